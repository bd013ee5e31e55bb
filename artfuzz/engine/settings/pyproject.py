"""Settings and named targets from [tool.artfuzz] in pyproject.toml."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from artfuzz.engine.settings.from_tests import with_tests
from artfuzz.engine.settings.options import Options, checked, make_settings
from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes, read_text
from artfuzz.worker.loading.specs import file_of
from artfuzz.worker.protocol.basics import Code
from artfuzz.worker.protocol.recipe import CODE_FIELDS

_PATH_LISTS = ("seeds", "dict", "from_tests")
_PATHS = ("out", "junit", "model")
_INTERPRETERS = ("python", "oracle_python")
_SPECS = (*CODE_FIELDS, "generator")


class _Table(NamedTuple):
    """What [tool.artfuzz] holds."""

    shared: Options
    targets: dict[str, Options]  # by name


def configured(target: Code, options: Options, start: Path | None = None) -> Settings:
    """Make settings from these options and from the nearest pyproject.toml at or above `start`.

    Options that are given win over a named target's, which win over the table's own.
    """
    given = {name: value for name, value in options.items() if value is not None}
    file = _find_file(start or Path.cwd())
    settings = make_settings(target, **given) if file is None else _with_file(file, target, given)
    return with_tests(settings)


def _find_file(start: Path) -> Path | None:
    """The nearest pyproject.toml, if it mentions artfuzz. One that does not is none of our business, even if broken."""
    for folder in (start, *start.parents):
        file = folder / "pyproject.toml"
        if file.is_file():
            without_padding = read_bytes(file).replace(b"\0", b"")  # It may be UTF-16.
            return file if b"artfuzz" in without_padding else None
    return None


def _with_file(file: Path, target: Code, given: Options) -> Settings:
    table = _read_table(file)
    if isinstance(target, str) and target in table.targets:
        defaults = table.shared | {"out": _beside(file, Path(".artfuzz", target))}
        settings = make_settings(**(defaults | table.targets[target] | given))
        # A module or a program is looked for from the project's folder. A file's path is already whole.
        return settings if file_of(settings.target) else replace(settings, cwd=str(file.parent))
    looks_like_a_name = isinstance(target, str) and ":" not in target and not file_of(target)
    if looks_like_a_name and table.targets:
        raise UsageError(f"{file} names no target {target!r}. It has {', '.join(table.targets)}.")
    return make_settings(target, **(table.shared | given))


def _read_table(file: Path) -> _Table:
    import tomllib

    try:
        table = tomllib.loads(read_text(file)).get("tool", {}).get("artfuzz", {})
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{file} is not valid TOML: {error}.") from None
    targets = table.pop("targets", {}) if isinstance(table, dict) else None
    if not isinstance(targets, dict) or not all(map(_is_named_target, targets.values())):
        raise UsageError(f'{file}: write each target as [tool.artfuzz.targets.NAME] with target = "file.py:function".')
    if "target" in table:
        raise UsageError(f"{file}: target belongs under [tool.artfuzz.targets.NAME].")
    named = {name: _read_options(file, f"tool.artfuzz.targets.{name}", each) for name, each in targets.items()}
    return _Table(_read_options(file, "tool.artfuzz", table), named)


def _is_named_target(value: object) -> bool:
    return isinstance(value, dict) and "target" in value


def _read_options(file: Path, heading: str, table: Options) -> Options:
    """Check the options under one heading, and make their paths start from the file's folder."""
    try:
        options = checked({key.replace("-", "_"): value for key, value in table.items()})
    except UsageError as error:
        raise UsageError(f"{file}, [{heading}]: {error}") from None
    for name, value in options.items():
        is_interpreter_path = name in _INTERPRETERS and os.sep in value
        is_spec_with_file = name in _SPECS and file_of(value)
        if name in _PATH_LISTS:
            options[name] = [_beside(file, path) for path in value]
        elif name in _PATHS or is_interpreter_path or is_spec_with_file:
            options[name] = _beside(file, value)
    return options


def _beside(file: Path, path: Path | str) -> str:
    return str(path) if file.parent == Path.cwd() else str(file.parent / path)
