"""Put a Python value into its JSON form, and say what annotation would describe some values."""

from __future__ import annotations

import enum
import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .known_types import FILE, HOLDERS, SCALARS, TAGS, name_of
from .namespaces import Unsupported
from .records import fields_of
from .shapes import stored_name

MAX_FILE = 1 << 20
_ATOMS = (bool, int, float, str, bytes)


def float_form(value: float) -> Any:
    return value if math.isfinite(value) else {"$float": str(value)}


def encoded(value: Any) -> Any:
    kind = type(value)
    if isinstance(value, enum.Enum):
        return {"$enum": [kind.__name__, value.name]}
    if isinstance(value, float):
        return float_form(float(value))
    if isinstance(value, bytes):
        return {"$bytes": value.decode("latin-1")}
    if value is None or isinstance(value, _ATOMS):
        return value
    fields = fields_of(kind)
    if fields is not None:
        present = [each for each in fields if hasattr(value, each.attribute)]
        return {
            "$class": [stored_name(kind), {each.keyword: encoded(getattr(value, each.attribute)) for each in present}]
        }
    tag = TAGS.get(name_of(kind))
    if tag in SCALARS:
        return {f"${'aware_' * _is_aware(value)}{tag}": SCALARS[tag].write(value)}
    if tag == FILE and not (isinstance(value, Path) and value.is_file() and value.stat().st_size <= MAX_FILE):
        raise Unsupported(f"the path {value}, which is no file of up to 1 MiB")
    if tag:
        return {f"${tag}": encoded(HOLDERS[tag].content(value))}
    if isinstance(value, io.IOBase) and isinstance(getattr(value, "name", None), str):  # an open file
        data = encoded(Path(value.name))["$file"]  # type: ignore[attr-defined]
        return {"$text_stream" if isinstance(value, io.TextIOBase) else "$binary_stream": data}
    if isinstance(value, Mapping):
        return {"$dict": [[encoded(key), encoded(item)] for key, item in value.items()]}
    if isinstance(value, (list, range)) and len(value) <= MAX_FILE:
        return list(map(encoded, value))
    raise Unsupported(f"a value of type {kind.__name__}")


def _is_aware(value: Any) -> bool:
    return name_of(type(value)) == "datetime.datetime" and value.tzinfo is not None


def annotation_for(values: list[Any], visible: dict[str, Any]) -> str:
    """`visible` holds the names that the annotation can use as they are."""
    by_kind: dict[type, list[Any]] = {}
    for value in values:
        by_kind.setdefault(type(value), []).append(value)
    options = {_annotation(kind, each, visible): None for kind, each in by_kind.items()}
    return " | ".join(sorted(options, key=lambda option: option == "None")) or "Any"


def _annotation(kind: Any, values: list[Any], visible: dict[str, Any]) -> str:
    def of(parts: Any) -> str:
        return annotation_for(list(parts), visible)

    if kind is type(None):
        return "None"
    if issubclass(kind, io.IOBase):
        kind = io.StringIO if issubclass(kind, io.TextIOBase) else io.BytesIO
    elif issubclass(kind, Path):
        kind = Path
    elif issubclass(kind, (Mapping, list, range)) and name_of(kind) not in TAGS:
        kind = dict if issubclass(kind, Mapping) else list
    elif not issubclass(kind, enum.Enum):
        kind = next((atom for atom in _ATOMS if issubclass(kind, atom)), kind)
    is_visible = kind.__module__ == "builtins" or visible.get(kind.__name__) is kind
    name = kind.__name__ if is_visible else f"_module({kind.__module__!r}).{kind.__qualname__}"
    if any(map(_is_aware, values)):
        return "_aware_datetime"
    if issubclass(kind, Mapping):
        keys, items = (key for each in values for key in each), (item for each in values for item in each.values())
        return f"{name}[{of(keys)}, {of(items)}]"
    if kind is tuple and len(set(map(len, values))) == 1 and values[0]:
        return f"tuple[{', '.join(map(of, zip(*values)))}]"
    tag = TAGS.get(name_of(kind))
    if kind is list or (tag in HOLDERS and HOLDERS[tag].holds in ("list", "members")):
        return f"{name}[{of(item for each in values for item in each)}{', ...' * (kind is tuple)}]"
    return str(name)
