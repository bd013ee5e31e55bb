"""Put a Python value into its JSON form. `decoding.py` is the way back."""

from __future__ import annotations

import enum
import io
import math
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

from ..protocol.shapes import Json
from .entries import key_of
from .known_types import FILE, HOLDERS, SCALARS, TAGS
from .namespaces import Unsupported
from .records import fields_of, stored_name

MAX_SIZE = 1 << 20  # the bytes of a file, or the items of a list or range; anything larger makes a useless seed


def encoded_float(value: float) -> Json:
    """Return the JSON form of a float. JSON has no NaN and no infinities."""
    return value if math.isfinite(value) else {"$float": str(value)}


def encoded(value: Any) -> Json:
    """Return the JSON form of a value, or raise `Unsupported`. A file or a stream is stored as what it holds."""
    cls = type(value)
    if isinstance(value, enum.Enum):
        return {"$enum": [cls.__name__, value.name]}
    if isinstance(value, float):
        return encoded_float(float(value))
    if isinstance(value, bytes):
        return {"$bytes": value.decode("latin-1")}
    if value is None or isinstance(value, (int, str)):
        return value
    fields = fields_of(cls)
    if fields is not None:
        present = [field for field in fields if hasattr(value, field.attribute)]
        arguments = {field.keyword: encoded(getattr(value, field.attribute)) for field in present}
        return {"$class": [stored_name(cls), arguments]}
    tag = "aware_datetime" if is_aware_datetime(value) else TAGS.get(key_of(cls), "")
    if tag in SCALARS:
        return {f"${tag}": SCALARS[tag].write(value)}
    if tag == FILE:
        return {f"${tag}": _file_content(value)}
    if tag in HOLDERS:
        return {f"${tag}": encoded(HOLDERS[tag].content_of(value))}
    if isinstance(value, io.IOBase):
        file_name = getattr(value, "name", None)
        if isinstance(file_name, str):
            marked_tag = "$text_stream" if isinstance(value, io.TextIOBase) else "$binary_stream"
            return {marked_tag: _file_content(Path(file_name))}
    if isinstance(value, Mapping):
        return {"$dict": [[encoded(key), encoded(item)] for key, item in value.items()]}
    if isinstance(value, (list, range)) and len(value) <= MAX_SIZE:
        return [encoded(item) for item in value]
    raise Unsupported(f"a value of type {cls.__name__}")


def _file_content(path: PurePath) -> Json:
    if not (isinstance(path, Path) and path.is_file() and path.stat().st_size <= MAX_SIZE):
        raise Unsupported(f"the path {path}, which is no file of up to 1 MiB")
    return encoded(HOLDERS[FILE].content_of(path))


def is_aware_datetime(value: Any) -> bool:
    """Say whether a value is a datetime with a time zone, which has a tag of its own."""
    return key_of(type(value)) == "datetime.datetime" and value.tzinfo is not None
