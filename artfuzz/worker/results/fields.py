"""Which parts of an object count when it is compared: those that a user of the object can see."""

from __future__ import annotations

import enum
import functools
import numbers
import operator
import re
from typing import Any, Callable, NamedTuple

_SCALAR_TYPES = (type(None), int, float, str, bytes, enum.Enum, numbers.Number)
# Special methods through which an object hands out its state, as a public method does.
_REVEALING = ("__getitem__", "__getattr__", "__iter__", "__len__", "__contains__", "__call__", "__int__", "__float__")
_BOOKKEEPING = "cache|memo|lock"  # a private attribute with such a name is no part of the object's value
_SIMPLE_DEPTH = 3  # of containers within containers; the bound also ends the walk through one that holds itself


class _Interface(NamedTuple):
    """What a class shows of its objects."""

    readers: dict[str, Callable[[object], object]]  # for each public property, and for the object's text
    revealed: set[str]  # the private names that its public methods use


def visible_fields(value: object) -> tuple[dict[str, Any], dict[str, Any]]:
    """An object's public attributes, and then the derived fields: those that show its private state.

    The derived ones are its properties, its text, and the private attributes that its public methods use. They are
    read only if the public attributes are not the whole of its state.
    """
    stored = _stored_attributes(value)
    owner: type = type(value)
    readers, revealed = _interface_of(owner)
    public = {name: item for name, item in stored.items() if not str(name).startswith("_") and name not in readers}
    if len(public) == len(stored) and (stored or not readers):
        return public, {}
    derived = {name: item for name, item in stored.items() if name in revealed}
    for name, read in readers.items():
        try:
            item = read(value)
        except Exception as error:
            item = f"<raises {type(error).__name__}>"
        # A property may make a new object each time, whose properties do the same without end.
        if _is_simple(item) or any(item is each for each in stored.values()):
            derived[name] = item
    if not public and not derived and type(value).__repr__ is object.__repr__:
        return public, stored  # It is opaque, so only its state can tell two apart.
    return public, derived


def without_addresses(text: str) -> str:
    """A repr without the memory addresses in it, which differ between equal objects."""
    return re.sub(r" at 0x[0-9a-f]+", "", text)


def _stored_attributes(value: object) -> dict[str, Any]:
    """What an object holds in its dict and its slots. Of a dataclass, only the fields that it compares."""
    declared = getattr(value, "__dataclass_fields__", None)
    if declared:
        compared = [name for name, field in declared.items() if field.compare]
        return {name: getattr(value, name) for name in compared if hasattr(value, name)}
    stored = dict(getattr(value, "__dict__", {}))
    for base in type(value).__mro__:
        slots = vars(base).get("__slots__", ())
        if isinstance(slots, str):
            slots = [slots]
        for slot in slots:
            if not slot.startswith("__") and hasattr(value, slot):
                stored[slot] = getattr(value, slot)
    return stored


@functools.lru_cache(maxsize=1000)
def _interface_of(owner: type) -> _Interface:
    members: dict[str, object] = {}
    for base in reversed(owner.__mro__[:-1]):  # All but `object`, and bases first so that overrides win.
        members.update(vars(base))

    readers: dict[str, Callable[[object], object]] = {}
    used: list[str] = []
    for name, member in members.items():
        is_public = not name.startswith("_")
        if is_public and isinstance(member, (property, functools.cached_property)):
            readers[name] = operator.attrgetter(name)
        elif is_public or name in _REVEALING:
            used += _names_used(member)
    if "__str__" in members:
        readers["str()"] = lambda value: without_addresses(str(value))

    for name in used:  # The list grows as it is read, to take in what private helper methods use.
        if name.startswith("_"):
            used += [each for each in _names_used(members.get(name)) if each not in used]
    revealed = {name for name in used if name.startswith("_") and not re.search(_BOOKKEEPING, name)}
    return _Interface(readers, revealed)


def _names_used(member: object) -> list[str]:
    """The attributes and globals that a method names. Any other member of a class names none."""
    code = getattr(member, "__code__", None)
    return list(getattr(code, "co_names", ()))


def _is_simple(value: object, depth: int = _SIMPLE_DEPTH) -> bool:
    """Whether a value is a scalar, a date or a shallow container of those, and so leads to no further objects."""
    if isinstance(value, (list, tuple, set, frozenset, dict)):
        parts = value.items() if isinstance(value, dict) else value
        return depth > 0 and all(_is_simple(part, depth - 1) for part in parts)
    return isinstance(value, _SCALAR_TYPES) or type(value).__module__ == "datetime"
