"""Readers turn the value that a user gave for an option into the one that we use.

The value is text from the command line, or anything at all from Python or pyproject.toml. A reader that cannot use it
raises ValueError or TypeError, with the remedy as its message.
"""

import math
import os
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

from artfuzz.errors import UsageError
from artfuzz.worker.protocol.basics import Code

Value = TypeVar("Value")
Reader = Callable[[Any], Value]

_AMOUNT = re.compile(r"(?P<number>\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*(?P<unit>[a-z]*)")
_LARGEST_AMOUNT = 1e15  # More than this overflows the system's timers.
_NO_LIMIT = 1 << 63
_SECONDS_PER_UNIT = {"": 1, "ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_BYTES_PER_PREFIX = {"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40}
_LEAST_MEMORY = 32 << 20


def read_option(name: str, value: Any, reader: Reader[Value]) -> Value | None:
    """Read one option, unless it is absent. Raises a `UsageError` that names its flag."""
    if value is None:
        return None
    try:
        return reader(value)
    except (TypeError, ValueError, OverflowError) as remedy:
        raise UsageError(f"--{name.replace('_', '-')} cannot be {value!r}: {remedy}.") from None


def duration(value: object) -> float:
    """Read a time, in seconds."""
    return _amount(value, _SECONDS_PER_UNIT, examples="500ms, 30s or 5m")


def memory_size(value: object) -> int:
    """Read a size, in bytes. 2G, 2GB and 2GiB all mean the same."""
    units = {prefix + tail: size for prefix, size in _BYTES_PER_PREFIX.items() for tail in ("", "b", "ib")}
    size = int(_amount(value, units, examples="512M or 2G"))
    if size < _LEAST_MEMORY:
        raise ValueError("Python itself needs 32M; give a size such as 512M or 2G")
    return size


def _amount(value: object, units: Mapping[str, float], examples: str) -> float:
    match = _AMOUNT.fullmatch(str(value).strip().lower())
    if not match or match["unit"] not in units or not 0 < float(match["number"]) < _LARGEST_AMOUNT:
        raise ValueError(f"give a positive amount such as {examples}")
    return float(match["number"]) * units[match["unit"]]


def integer(least: int, most: int = _NO_LIMIT) -> Reader[int]:
    """Make a reader of whole numbers in this range."""

    def read(value: object) -> int:
        digits = str(value)
        if not re.fullmatch(r"\d[\d_]*", digits) or not least <= int(digits) <= most:
            upper = "up" if most == _NO_LIMIT else f"to {most}"
            raise ValueError(f"give a whole number from {least} {upper}")
        return int(digits)

    return read


def fraction(value: object) -> float:
    """Read a finite number that is not negative."""
    digits = str(value).lower()
    if not re.fullmatch(r"[\d.]+(e-?\d+)?", digits) or not 0 <= float(digits) < math.inf:
        raise ValueError("give a number from 0 up, such as 1e-9")
    return float(digits)


def one_of(choices: Collection[str]) -> Reader[str]:
    """Make a reader of names. A class stands for its name, as in `input=bytes`."""
    names = tuple(choices)

    def read(value: object) -> str:
        name = getattr(value, "__name__", value)
        if name not in names:
            raise ValueError(f"choose from {', '.join(names)}")
        return str(name)

    return read


def boolean(value: object) -> bool:
    if not isinstance(value, bool):
        raise TypeError("give true or false")
    return value


def text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError("give text")
    return value


def path_as_text(value: object) -> str:
    """Read a path, and keep its spelling: `./python` is a file, and `python` a command."""
    if not isinstance(value, str | os.PathLike):
        raise TypeError("give a path")
    return os.fspath(value)


def path(value: object) -> Path:
    return Path(path_as_text(value))


def code(value: object) -> Code:
    if isinstance(value, str) or callable(value):
        return value
    raise TypeError("give a callable, or a spec such as file.py:function")


def exception_name(value: object) -> str:
    if isinstance(value, type) and issubclass(value, BaseException):
        return f"{value.__module__}.{value.__qualname__}".removeprefix("builtins.")
    if not isinstance(value, str):
        raise TypeError("give an exception or its name")
    return value.strip()


def several(read_one: Reader[Value], *, commas: bool = False) -> Reader[tuple[Value, ...]]:
    """Make a reader that takes one value or a collection of them. With `commas`, "a,b" is two values."""

    def read(value: object) -> tuple[Value, ...]:
        items: list[object] = []
        for item in value if isinstance(value, list | tuple | set) else [value]:
            if commas and isinstance(item, str):
                items += item.split(",")
            else:
                items.append(item)
        return tuple(map(read_one, items))

    return read
