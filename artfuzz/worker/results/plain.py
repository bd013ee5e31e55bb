"""Any result as built-in values that compare by content, print, and cross between interpreters."""

from __future__ import annotations

import enum
import numbers
from collections import deque
from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple, Union

from .fields import visible_fields, without_addresses

Atom = Union[None, bool, int, float, complex, str, bytes]
Plain = Union[Atom, list["Plain"], tuple["Plain", ...], dict["Plain", "Plain"], frozenset["Plain"]]
ATOMS = (type(None), bool, int, float, complex, str, bytes)

# Any other object becomes the tuple (OBJECT, class name, fields or text), which `as_object` reads. It is a built-in
# tuple because the user's own --check and --key may be handed one.
OBJECT = "<object>"
DERIVED = "<derived>"  # among an object's fields: the names of those that are not plain public attributes

SHOWN = 2000  # characters of a result
MAX_DEPTH = 150  # each level takes up to four frames, which must fit under Python's default limit of 1,000
MAX_NODES = 1_000_000  # a value that shares its parts can be exponentially larger when it is written out
_MAX_KEY_TEXT = 1_000_000  # a key's text stands for the key, so it is cut only where it would be enormous
_MAX_CLASS_NAME = 200
_MAX_DECIMAL_BITS = 10_000  # Python refuses to write much longer integers in decimal


class PlainObject(NamedTuple):
    """The parts of an object's plain form."""

    class_name: str
    content: str | dict[Plain, Plain]  # its fields by name, or its text if it shows none


def as_object(value: Plain) -> PlainObject | None:
    """The parts of a plain value that stands for an object, or None for any other plain value."""
    if type(value) is not tuple or len(value) != 3:
        return None
    mark, class_name, content = value
    if type(mark) is str and mark == OBJECT and isinstance(class_name, str) and isinstance(content, (str, dict)):
        return PlainObject(class_name, content)
    return None


def plain(value: object) -> Plain:
    """A copy of a value that is made of built-in types alone.

    It never raises. A part that is cyclic, too deep or cannot be read becomes a placeholder.
    """
    return _Flattener().flatten(value)


def plain_arguments(arguments: dict[str, Any]) -> dict[str, Plain]:
    """The plain form of each of a call's arguments. They share one allowance of depth and size."""
    flattened = plain(arguments)
    assert isinstance(flattened, dict)
    return {str(name): value for name, value in flattened.items()}


class _Flattener:
    """Makes the plain form of one value."""

    def __init__(self) -> None:
        self._enclosing: set[int] = set()  # the ids of the values that the current one lies within
        self._nodes_left = MAX_NODES

    def flatten(self, value: Any) -> Plain:
        if type(value) in ATOMS:
            atom: Atom = value
            return atom
        self._nodes_left -= 1
        enclosing = self._enclosing
        if id(value) in enclosing or len(enclosing) > MAX_DEPTH or self._nodes_left < 0:
            return OBJECT, "", "..."
        enclosing.add(id(value))
        try:
            return self._convert(value)
        except Exception:
            return OBJECT, type(value).__name__, "<cannot be read>"
        finally:
            enclosing.discard(id(value))

    def _convert(self, value: Any) -> Plain:
        flatten = self.flatten
        if isinstance(value, (list, deque)):
            return [flatten(item) for item in value]
        if isinstance(value, tuple):
            return tuple([flatten(item) for item in value])
        if isinstance(value, Mapping):
            return {_as_key(flatten(key)): flatten(item) for key, item in value.items()}
        if isinstance(value, Set):
            return frozenset(_as_key(flatten(item)) for item in value)
        if isinstance(value, enum.Enum):
            class_name = type(value).__name__
            return OBJECT, class_name, f"{class_name}.{value.name}"
        if isinstance(value, (bytes, bytearray, memoryview)):
            return bytes(value)
        if isinstance(value, str):
            return str.__str__(value)
        if hasattr(type(value), "tolist"):  # numpy's arrays and scalars, and array.array
            return flatten(value.tolist())
        if isinstance(value, numbers.Integral):
            return int(value)
        if isinstance(value, numbers.Number):
            return _plain_number(value)
        return OBJECT, type(value).__name__, self._content_of(value)

    def _content_of(self, value: Any) -> Plain:
        """The fields of an object, or its text if it shows none."""
        class_name = type(value).__name__
        if isinstance(value, BaseException):
            return {"args": self.flatten(value.args)}
        if class_name == "Element" and hasattr(value, "attrib"):  # ElementTree keeps its content in C.
            parts = {"tag": value.tag, "attrib": dict(value.attrib), "text": value.text, "tail": value.tail}
            return self.flatten({**parts, "children": list(value)})
        if not callable(value):
            public, derived = visible_fields(value)
            fields: dict[Plain, Plain] = {name: self.flatten(item) for name, item in {**public, **derived}.items()}
            if derived:
                fields[DERIVED] = tuple(derived)
            if fields:
                return fields
        text = without_addresses(repr(value))
        has_default_repr = text.endswith(f"{class_name} object>")  # That names its module, which two sides differ in.
        return f"{class_name}()" if has_default_repr else text


def _plain_number(number: Any) -> Plain:
    """A Decimal, a Fraction or the like as a float if that loses nothing, and otherwise by its text."""
    is_nan = number != number
    if is_nan or float(number) == number:
        return float(number)
    class_name = type(number).__name__
    if class_name == "Decimal":
        import decimal

        # Trailing zeros go, so that equal numbers have equal texts, and nothing is rounded on the way.
        number = number.normalize(decimal.Context(decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN))
    return OBJECT, class_name, repr(number)


def _as_key(value: Plain) -> Plain:
    """A plain value as a dict's key or a set's member. What its hash would not find again gives way to its text."""
    if type(value) is tuple and not as_object(value):
        return tuple(_as_key(item) for item in value)
    if type(value) in (list, dict, tuple) or value != value:  # The last is true of NaN.
        return OBJECT, "", show(value, _MAX_KEY_TEXT)
    return value


def show(value: Plain, limit: int = SHOWN) -> str:
    """Write a plain value much as Python would write the original, in about `limit` characters at most."""
    if parts := as_object(value):
        if isinstance(parts.content, str):
            return clip(parts.content, limit)
        fields = (f"{name!s}={show(item, limit)}" for name, item in parts.content.items() if name != DERIVED)
        return f"{clip(parts.class_name, _MAX_CLASS_NAME)}({_join(fields, limit)})"
    if isinstance(value, dict):
        pairs = (f"{show(key, limit)}: {show(item, limit)}" for key, item in value.items())
        return "{" + _join(pairs, limit) + "}"
    if isinstance(value, frozenset):
        members = sorted(show(item, limit) for item in value)
        return "{" + _join(members, limit) + "}" if members else "set()"
    if isinstance(value, (list, tuple)):
        items = _join((show(item, limit) for item in value), limit)
        if isinstance(value, list):
            return f"[{items}]"
        return f"({items},)" if len(value) == 1 else f"({items})"
    if isinstance(value, int) and value.bit_length() > _MAX_DECIMAL_BITS:
        return clip(hex(value), limit)
    return clip(repr(value), limit)


def _join(parts: Iterable[str], limit: int) -> str:
    """Join texts with commas, and take no more of them than the limit has room for."""
    text = ""
    for part in parts:
        if text:
            text += ", "
        text += part
        if len(text) > limit:
            break
    return clip(text, limit)


def clip(text: str, limit: int) -> str:
    """Cut a text at `limit` characters, and mark the cut with three dots."""
    return text if len(text) <= limit else text[:limit] + "..."
