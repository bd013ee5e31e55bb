"""Settings and named targets from [tool.artfuzz] in pyproject.toml."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from artfuzz.engine.settings.from_tests import with_tests
from artfuzz.engine.settings.settings import Settings, checked, make_settings
from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes, read_text
from artfuzz.worker.loading.specs import file_of
from artfuzz.worker.protocol.basics import Code
from artfuzz.worker.protocol.recipe import CODE_FIELDS


def configured(target: Code, options: dict[str, Any], start: Path | None = None) -> Settings:
    """Options that are given win over a named target's, which win over the table's own."""
    return with_tests(_merged(target, options, start))


def _merged(target: Code, options: dict[str, Any], start: Path | None) -> Settings:
    given = {name: value for name, value in options.items() if value is not None}
    start = start or Path.cwd()
    file = next((path for folder in (start, *start.parents) if (path := folder / "pyproject.toml").is_file()), None)
    if file is None or b"artfuzz" not in read_bytes(file).replace(b"\0", b""):
        return make_settings(target, **given)
    shared, targets = _read(file)
    if isinstance(target, str) and target in targets:
        named = {"out": _near(file, Path(".artfuzz", target))} | targets[target]
        settings = make_settings(**(shared | named | given))
        # A module or a program is looked for from the project's folder; a file's path is already whole.
        return settings if file_of(settings.target) else replace(settings, cwd=str(file.parent))
    if isinstance(target, str) and targets and ":" not in target and not file_of(target):
        raise UsageError(f"{file} names no target {target!r}. It has {', '.join(targets)}.")
    return make_settings(target, **(shared | given))


def _read(file: Path) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    import tomllib

    try:
        table = tomllib.loads(read_text(file)).get("tool", {}).get("artfuzz", {})
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{file} is not valid TOML: {error}.") from None
    targets = table.pop("targets", {}) if isinstance(table, dict) else None
    if not isinstance(targets, dict) or not all(
        isinstance(each, dict) and "target" in each for each in targets.values()
    ):
        raise UsageError(f'{file}: write each target as [tool.artfuzz.targets.NAME] with target = "file.py:function".')
    if "target" in table:
        raise UsageError(f"{file}: target belongs under [tool.artfuzz.targets.NAME].")
    named = {name: _options(file, f"tool.artfuzz.targets.{name}", each) for name, each in targets.items()}
    return _options(file, "tool.artfuzz", table), named


def _options(file: Path, heading: str, table: dict[str, Any]) -> dict[str, Any]:
    try:
        options = checked({key.replace("-", "_"): value for key, value in table.items()})
    except UsageError as error:
        raise UsageError(f"{file}, [{heading}]: {error}") from None
    for name, value in options.items():
        if name in ("seeds", "dict", "from_tests"):
            options[name] = [_near(file, path) for path in value]
        elif (
            name in ("out", "junit", "model")
            or (name.endswith("python") and os.sep in value)
            or (name in (*CODE_FIELDS, "generator") and file_of(value))
        ):
            options[name] = _near(file, value)
    return options


def _near(file: Path, path: Path | str) -> str:
    """Paths in the file start from its folder, wherever the command is run."""
    return str(path) if file.parent == Path.cwd() else str(file.parent / path)
