"""Any result as built-in values that compare by content, print, and cross between interpreters.

This file imports nothing of artfuzz, because generated tests embed its text.
"""

from __future__ import annotations

import enum
import numbers
import re
from collections import deque
from collections.abc import Mapping, Set
from typing import Any

OBJECT = "<object>"  # an object becomes (OBJECT, class name, fields or text)
MAX_DEPTH = 150
MAX_NODES = 1_000_000
ATOMS = (type(None), bool, int, float, complex, str, bytes)


def plain(value: Any) -> Any:
    return _plain(value, set(), [MAX_NODES])


def _plain(value: Any, path: set[int], budget: list[int]) -> Any:
    if type(value) in ATOMS:
        return value
    budget[0] -= 1
    if id(value) in path or len(path) > MAX_DEPTH or budget[0] < 0:
        return OBJECT, "", "..."
    path.add(id(value))
    try:
        return _convert(value, lambda part: _plain(part, path, budget))
    except Exception:
        return OBJECT, type(value).__name__, "<cannot be read>"
    finally:
        path.discard(id(value))


def _convert(value: Any, inner: Any) -> Any:
    name = type(value).__name__
    if isinstance(value, (list, deque)):
        return [inner(item) for item in value]
    if isinstance(value, tuple):
        return tuple([inner(item) for item in value])
    if isinstance(value, Mapping):
        return {_key(inner(key)): inner(item) for key, item in value.items()}
    if isinstance(value, Set):
        return frozenset(_key(inner(item)) for item in value)
    if isinstance(value, enum.Enum):
        return OBJECT, name, f"{name}.{value.name}"
    if isinstance(value, (bytes, bytearray, memoryview)):
        return bytes(value)
    if isinstance(value, str):
        return str.__str__(value)
    if hasattr(type(value), "tolist"):  # numpy arrays and scalars, array.array
        return inner(value.tolist())
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Number):
        number: Any = value
        if number != number or float(number) == number:
            return float(number)
        return OBJECT, name, repr(number.normalize() if name == "Decimal" else number)
    if isinstance(value, BaseException):
        return OBJECT, name, {"args": inner(value.args)}
    if name == "Element" and hasattr(value, "attrib"):  # ElementTree keeps its content in C
        return OBJECT, name, inner({"tag": value.tag, "attrib": dict(value.attrib), "text": value.text,
                                    "tail": value.tail, "children": list(value)})  # fmt: skip
    fields = {} if callable(value) else _fields(value)
    if fields:
        return OBJECT, name, {key: inner(item) for key, item in fields.items()}
    text = re.sub(r" at 0x[0-9a-f]+", "", repr(value))
    return OBJECT, name, f"{name}()" if text.endswith(f"{name} object>") else text


def _fields(value: Any) -> dict[str, Any]:
    declared = getattr(value, "__dataclass_fields__", None)
    if declared:
        return {key: getattr(value, key) for key, field in declared.items() if field.compare}
    fields = dict(getattr(value, "__dict__", {}))
    for base in type(value).__mro__:
        slots = vars(base).get("__slots__", ())
        for slot in [slots] if isinstance(slots, str) else slots:
            if not slot.startswith("__") and hasattr(value, slot):
                fields[slot] = getattr(value, slot)
    return fields


def _key(value: Any) -> Any:
    """A stand-in for a key or member that would not be found again by its hash."""
    if type(value) is tuple and not is_object(value):
        return tuple(_key(item) for item in value)
    if type(value) in (list, dict, tuple) or value != value:
        return OBJECT, "", show(value, 10**6)
    return value


def is_object(value: Any) -> bool:
    return type(value) is tuple and len(value) == 3 and type(value[0]) is str and value[0] == OBJECT


def show(value: Any, limit: int = 2000) -> str:
    """A plain value, written much as Python would write the original."""
    if is_object(value):
        _, name, content = value
        if isinstance(content, str):
            return clip(content, limit)
        return f"{name}({_join((f'{key}={show(item, limit)}' for key, item in content.items()), limit)})"
    if isinstance(value, dict):
        pairs = (f"{show(key, limit)}: {show(item, limit)}" for key, item in value.items())
        return "{" + _join(pairs, limit) + "}"
    if isinstance(value, frozenset):
        return "{" + _join(sorted(show(item, limit) for item in value), limit) + "}" if value else "set()"
    if isinstance(value, (list, tuple)):
        items = _join((show(item, limit) for item in value), limit)
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' if len(value) == 1 else ''})"
    if isinstance(value, int) and value.bit_length() > 10_000:  # Python refuses to write these in decimal
        return clip(hex(value), limit)
    return clip(repr(value), limit)


def _join(parts: Any, limit: int) -> str:
    text = ""
    for part in parts:
        text += ", " + part if text else part
        if len(text) > limit:
            break
    return clip(text, limit)


def clip(text: str, limit: int) -> str:
    return text if len(text) <= limit else text[:limit] + "..."
