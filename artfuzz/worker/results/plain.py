"""Any result as built-in values that compare by content, print, and cross between interpreters."""

from __future__ import annotations

import enum
import functools
import numbers
import operator
import re
from collections import deque
from collections.abc import Mapping, Set
from typing import Any

OBJECT = "<object>"  # an object becomes (OBJECT, class name, fields or text)
DERIVED = "<derived>"  # among an object's fields: the names of those that are not plain public attributes
SHOWN = 2000  # characters of a result
MAX_DEPTH = 150
MAX_NODES = 1_000_000
ATOMS = (type(None), bool, int, float, complex, str, bytes)
_REVEALING = ("__getitem__", "__getattr__", "__iter__", "__len__", "__contains__", "__call__", "__int__", "__float__")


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
        return OBJECT, name, _decimal_text(number) if name == "Decimal" else repr(number)
    if isinstance(value, BaseException):
        return OBJECT, name, {"args": inner(value.args)}
    if name == "Element" and hasattr(value, "attrib"):  # ElementTree keeps its content in C
        return OBJECT, name, inner({"tag": value.tag, "attrib": dict(value.attrib), "text": value.text,
                                    "tail": value.tail, "children": list(value)})  # fmt: skip
    fields = {} if callable(value) else _fields(value)
    if fields:
        return OBJECT, name, {key: item if key == DERIVED else inner(item) for key, item in fields.items()}
    text = re.sub(r" at 0x[0-9a-f]+", "", repr(value))
    return OBJECT, name, f"{name}()" if text.endswith(f"{name} object>") else text


def _decimal_text(number: Any) -> str:
    import decimal

    exact = decimal.Context(decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
    return repr(number.normalize(exact))


def _fields(value: Any) -> dict[str, Any]:
    """What a user of the object can see: public attributes, and whatever shows its private ones."""
    stored = _stored(value)
    kind: Any = type(value)
    properties, revealed = _interface(kind)
    fields = {key: item for key, item in stored.items() if str(key)[:1] != "_" and key not in properties}
    if len(fields) == len(stored) and (stored or not properties):
        return fields
    derived = {key: item for key, item in stored.items() if key in revealed}
    for name, read in properties.items():
        try:
            item = read(value)
        except Exception as error:
            item = f"<raises {type(error).__name__}>"
        # A property may make a new object each time, whose properties do the same without end.
        if _is_simple(item) or any(item is each for each in stored.values()):
            derived[name] = item
    if not fields and not derived and kind.__repr__ is object.__repr__:
        derived = stored  # it is opaque, so only its state can tell two apart
    return {**fields, **derived, DERIVED: tuple(derived)} if derived else fields


@functools.lru_cache(maxsize=1000)
def _interface(kind: Any) -> tuple[dict[str, Any], set[str]]:
    """A class's public properties and its text, and the private names that its public methods use."""
    members = {name: member for base in kind.__mro__[-2::-1] for name, member in vars(base).items()}
    properties: dict[str, Any] = {}
    used: list[str] = []
    for name, member in members.items():
        if name[0] != "_" and isinstance(member, (property, functools.cached_property)):
            properties[name] = operator.attrgetter(name)
        elif name[0] != "_" or name in _REVEALING:
            used += _names_used(member)
    if "__str__" in members:
        properties["str()"] = lambda value: re.sub(r" at 0x[0-9a-f]+", "", str(value))
    for name in used:  # and those that their private helpers use
        used += [each for each in _names_used(members.get(name)) if each not in used] if name[0] == "_" else ()
    return properties, {name for name in used if name[0] == "_" and not re.search("cache|memo|lock", name)}


def _names_used(function: Any) -> list[str]:
    return list(getattr(getattr(function, "__code__", None), "co_names", ()))


def _is_simple(value: Any, depth: int = 3) -> bool:
    if isinstance(value, (list, tuple, set, frozenset, dict)):
        parts = value.items() if isinstance(value, dict) else value
        return depth > 0 and all(_is_simple(part, depth - 1) for part in parts)
    return isinstance(value, (*ATOMS, enum.Enum, numbers.Number)) or type(value).__module__ == "datetime"


def _stored(value: Any) -> dict[str, Any]:
    declared = getattr(value, "__dataclass_fields__", None)
    if declared:
        return {key: getattr(value, key) for key, field in declared.items() if field.compare and hasattr(value, key)}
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


def show(value: Any, limit: int = SHOWN) -> str:
    """A plain value, written much as Python would write the original."""
    if is_object(value):
        _, name, content = value
        if isinstance(content, str):
            return clip(content, limit)
        fields = (f"{key}={show(item, limit)}" for key, item in content.items() if key != DERIVED)
        return f"{clip(name, 200)}({_join(fields, limit)})"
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
