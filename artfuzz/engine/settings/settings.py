"""The options of a run, checked once for the command line, the API and pyproject.toml alike."""

import difflib
import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.execution.interpreters import python_path
from artfuzz.execution.revisions.against import pinned
from artfuzz.qgrams.choices import STRATEGIES, TOKENS
from artfuzz.triage.findings.store import spec_of
from artfuzz.worker.loading.specs import is_graph
from artfuzz.worker.protocol.basics import Code, InputKind
from artfuzz.worker.protocol.recipe import CODE_FIELDS, Recipe

DEFAULT_SECONDS = 10.0
INPUTS: tuple[str, ...] = tuple(InputKind)
# There is no part called "mix" to switch off, but scripts may name it.
FEATURES = ("literals", "text-edits", "feedback", "branches", "comparisons", "mix", "adaptive-w", "avoidance")


@dataclass(frozen=True)
class Settings(Recipe):
    """A recipe, and how to search with it."""

    seeds: tuple[Path, ...] = ()
    examples: tuple[Any, ...] = ()
    from_tests: tuple[Path, ...] = ()
    dict: tuple[Path, ...] = ()
    generator: Code | None = None
    surrogates: bool = False
    strategy: str | None = None
    tokens: str | None = None
    q: int = 2
    candidates: int | None = None
    without: tuple[str, ...] = ()
    runs: int | None = None
    time: float | None = None
    first: bool = False
    max_len: int | None = None
    seed: int | None = None
    jobs: int = 1
    cluster: str | None = None
    out: Path | None = None
    junit: Path | None = None
    # Not options: where the paths in specs start, and where imports are looked for.
    cwd: str = field(default_factory=os.getcwd)
    pythonpath: str = field(default_factory=python_path)
    recorded: tuple[str, ...] = ()  # nor are the calls that `from_tests` made

    def uses(self, feature: str) -> bool:
        return feature not in self.without and not (feature == "branches" and "feedback" in self.without)

    @property
    def seconds(self) -> float:
        return self.time or (DEFAULT_SECONDS if self.runs is None else math.inf)

    @property
    def folder(self) -> Path:
        if self.out:
            return self.out
        spec = str(spec_of(self.target)).replace(os.getcwd() + os.sep, "").replace(".py:", ".")
        return Path(".artfuzz", re.sub(r"[^\w.]+", "-", spec).strip("-.")[-100:].lstrip("."))

    def recipe(self) -> Recipe:
        shared = {each.name: getattr(self, each.name) for each in fields(Recipe)}
        if is_graph(self.target):
            shared["model"] = self.target
        shared["face_value"] |= self.generator is not None  # it makes text
        return Recipe(**shared)


def make_settings(target: Code, **options: Any) -> Settings:
    settings = Settings(**checked({"target": target, **options}))
    if settings.against is not None:
        if settings.cluster:
            raise UsageError("--against cannot run on a cluster. Use --jobs.")
        return replace(settings, against=pinned(settings))
    if settings.oracle is None and (settings.oracle_python or settings.ignore_rejected):
        raise UsageError("--oracle-python and --ignore-rejected need an --oracle.")
    if settings.key and not (settings.oracle or settings.inverse or settings.idempotent):
        raise UsageError("--key says what to compare, so it needs --oracle, --inverse or --idempotent.")
    return settings


def checked(options: dict[str, Any], extra: dict[str, Callable[[Any], Any]] | None = None) -> dict[str, Any]:
    readers = _READERS | (extra or {})
    values = {}
    for name, value in options.items():
        if name not in readers:
            close = difflib.get_close_matches(name, readers, 1)
            raise UsageError(f"There is no option {name!r}." + (f" Did you mean {close[0]!r}?" if close else ""))
        try:
            if value is not None:
                values[name] = readers[name](value)
        except (TypeError, ValueError, OverflowError) as remedy:
            raise UsageError(f"--{name.replace('_', '-')} cannot be {value!r}: {remedy}.") from None
    return values


def _quantity(value: Any, units: dict[str, float], examples: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*([a-z]*)", str(value).strip().lower())
    if not match or match[2] not in units or not 0 < float(match[1]) < 1e15:
        raise ValueError(f"give a positive amount such as {examples}")
    return float(match[1]) * units[match[2]]


def duration(value: Any) -> float:
    return _quantity(value, {"": 1, "ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}, "500ms, 30s or 5m")


def _size(value: Any) -> int:
    powers = {"": 0, "k": 10, "m": 20, "g": 30, "t": 40}
    units = {prefix + tail: float(1 << bits) for prefix, bits in powers.items() for tail in ("", "b", "ib")}
    size = int(_quantity(value, units, "512M or 2G"))
    if size < 32 << 20:
        raise ValueError("Python itself needs 32M; give a size such as 512M or 2G")
    return size


def integer(least: int, most: int = 1 << 63) -> Callable[[Any], int]:
    def read(value: Any) -> int:
        if not re.fullmatch(r"\d[\d_]*", str(value)) or not least <= int(value) <= most:
            raise ValueError(f"give a whole number from {least}" + (f" to {most}" if most < 1 << 63 else " up"))
        return int(value)

    return read


def fraction(value: Any) -> float:
    if not re.fullmatch(r"[\d.]+(e-?\d+)?", str(value).lower()) or not 0 <= float(value) < math.inf:
        raise ValueError("give a number from 0 up, such as 1e-9")
    return float(value)


def one_of(choices: tuple[str, ...]) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        name = getattr(value, "__name__", value)
        if name not in choices:
            raise ValueError(f"choose from {', '.join(choices)}")
        return str(name)

    return read


def _typed(description: str, *types: Any) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        if not isinstance(value, types):
            raise TypeError(f"give {description}")
        return value

    return read


def _several(read: Callable[[Any], Any], commas: bool = False) -> Callable[[Any], tuple[Any, ...]]:
    def read_all(value: Any) -> tuple[Any, ...]:
        items = list(value) if isinstance(value, list | tuple | set) else [value]
        if commas:
            items = [part for item in items for part in (item.split(",") if isinstance(item, str) else [item])]
        return tuple(map(read, items))

    return read_all


def _exception_name(value: Any) -> str:
    if isinstance(value, type) and issubclass(value, BaseException):
        return f"{value.__module__}.{value.__qualname__}".removeprefix("builtins.")
    return str(_typed("an exception or its name", str)(value)).strip()


def _path(value: Any) -> Path:
    return Path(_typed("a path", str, os.PathLike)(value))


_flag, _text = _typed("true or false", bool), _typed("text", str)
_code = _typed("a callable, or a spec such as file.py:function", str, Callable)
_READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys((*CODE_FIELDS, "generator"), _code),
    **dict.fromkeys(("ignore_rejected", "surrogates", "first", "idempotent", "no_guard"), _flag),
    **dict.fromkeys(
        ("model", "python", "oracle_python"), lambda value: os.fspath(_typed("a path", str, os.PathLike)(value))
    ),
    **dict.fromkeys(("seeds", "dict", "from_tests"), _several(_path)),
    **dict.fromkeys(("time", "timeout"), duration),
    "allow": _several(_exception_name, commas=True),
    "exclude": _several(_text, commas=True),
    "examples": _several(lambda value: value),
    "vary": _several(_text, commas=True),
    "without": _several(one_of(FEATURES), commas=True),
    "input": lambda value: InputKind(one_of(INPUTS)(value)),
    "strategy": one_of(STRATEGIES),
    "tokens": one_of(TOKENS),
    "tolerance": fraction,
    "q": integer(1, 64),
    "candidates": integer(1, 100_000),
    "runs": integer(0),
    "memory": _size,
    "max_len": integer(1, 1 << 24),
    "seed": integer(0),
    "jobs": integer(1, 256),
    "cluster": _text,
    "out": _path,
    "junit": _path,
    "against": _text,
}
