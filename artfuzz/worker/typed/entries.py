"""The two kinds of entry in the tables of `known_types.py`, and the names by which they refer to classes."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from enum import Enum, auto
from typing import Any, Callable, NamedTuple

from ..protocol.shapes import Json, NumberShape


def class_named(dotted_name: str) -> Any:
    """Import and return a class, given a name such as "decimal.Decimal"."""
    module, _, name = dotted_name.rpartition(".")
    return getattr(importlib.import_module(module), name)


def lookup_key(dotted_name: str) -> str:
    """Shorten the dotted name of a class to its top package and its own name.

    Python moves classes between private modules from one release to the next. `pathlib._local.Path` and `_io.BytesIO`
    have the keys "pathlib.Path" and "io.BytesIO" in all of them.
    """
    module, _, name = dotted_name.rpartition(".")
    package = module.partition(".")[0].lstrip("_")
    return f"{package}.{name}"


def key_of(annotation: Any) -> str:
    """Return the `lookup_key` of a class. Other annotations get a key that is in no table."""
    package = str(getattr(annotation, "__module__", "")).partition(".")[0].lstrip("_")
    return f"{package}.{getattr(annotation, '__name__', '')}"


class Scalar(NamedTuple):
    """A type whose values are put together from a few numbers, their parts.

    The content of a value is what is stored for it, usually its `str`. `join` and `parse` get the class as their first
    argument, so that `known_types.py` need not import it.
    """

    name: str  # the dotted name of the class
    parts: tuple[NumberShape, ...]  # the range of each part; shrinking takes each towards zero
    split: Callable[[Any], tuple[float, ...]]  # from a value to its parts
    join: Callable[..., Any] = lambda cls, *parts: cls(*parts)  # from the class and the parts to a value
    write: Callable[[Any], Json] = str  # from a value to its content
    parse: Callable[..., Any] = lambda cls, content: cls(content)  # from the class and the content to a value
    source: Callable[[Any], str] = repr  # from a value to Python source
    special: tuple[Json, ...] = ()  # contents worth trying that drawing the parts would seldom or never give

    def value_of(self, content: Json) -> Any:
        """Return the value that is stored as this content."""
        return self.parse(class_named(self.name), content)

    def content_of(self, parts: Iterable[float]) -> Json:
        """Return what is stored for the value that has these parts."""
        return self.write(self.join(class_named(self.name), *parts))


class Holds(Enum):
    """What the values of a `Holder` are made from."""

    LIST = auto()  # whose items have the type in the annotation's brackets
    MEMBERS = auto()  # such a list without repeats
    DICT = auto()  # whose keys and items have the two types in the brackets
    STR = auto()
    BYTES = auto()
    FILE_CONTENT = auto()  # str or bytes, whichever the target reads


_PLAIN_TYPES = {Holds.LIST: list, Holds.MEMBERS: list, Holds.DICT: dict, Holds.STR: str, Holds.BYTES: bytes}


class Holder(NamedTuple):
    """A type whose values are made from one list, dict, str or bytes, their content."""

    name: str  # the dotted name of the class
    holds: Holds
    also_for: tuple[str, ...] = ()  # other annotations that get values of this class
    make: Callable[..., Any] | None = None  # from the content to a value; by default, the class
    unpack: Callable[..., Any] | None = None  # from a value to its content; by default `list`, `dict`, `str` or `bytes`
    source: str = ""  # Python source for a value, with {} for the content; by default, a call of the class
    is_mutable: bool = True  # if so, what a call leaves in such an argument counts as part of its outcome

    def content_of(self, value: Any) -> Any:
        """Return the list, dict, str or bytes that a value of this type holds."""
        unpack = self.unpack or _PLAIN_TYPES[self.holds]
        return unpack(value)
