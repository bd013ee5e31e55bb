"""Shapes: descriptions of the values that an annotation allows.

A worker reads the target's annotations into shapes and sends them to the engine, which makes values from them without
importing any of the user's classes. The shape of a recursive type contains itself, so shapes compare by identity.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Union

from .basics import Word

# A value in the form in which it is sent and stored. What JSON lacks is an object with one key, such as "$bytes".
Json = Union[None, bool, int, float, str, list["Json"], dict[str, "Json"]]


class Carrier(Word):
    """A way in which text reaches a function other than as itself. Each is also the tag of a known type."""

    FILE = "file"
    TEXT_STREAM = "text_stream"
    BINARY_STREAM = "binary_stream"


class BoundKind(Word):
    """What a bound demands of a value. The words are those of annotated-types and pydantic."""

    GE = "ge"
    GT = "gt"
    LE = "le"
    LT = "lt"
    MIN_LENGTH = "min_length"
    MAX_LENGTH = "max_length"
    MULTIPLE_OF = "multiple_of"
    PATTERN = "pattern"
    UUID_VERSION = "uuid_version"
    FINITE = "finite"
    OPTIONS = "options"  # one of the listed values
    TIMEZONE = "tz"
    CODE = "code"  # whatever a function of the user's accepts


class Limit(NamedTuple):
    """A bound on a date, a decimal or another scalar."""

    kind: BoundKind
    content: Json  # the limiting value, written as its type is stored


class Pattern(NamedTuple):
    """A regular expression that a text must match."""

    source: str
    flags: int


class Home(NamedTuple):
    """Where an exported test finds a class."""

    module: str  # empty for the target's own module
    qualified_name: str  # empty if the module itself is to be imported


class Shape:
    """The base of all shapes."""

    # How many levels the shallowest value has. By this, generation finds its way out of a recursive type.
    depth: float = 1

    def parts(self) -> list[Shape]:
        """Return the shapes that lie directly within this one."""
        return []


@dataclass(eq=False, repr=False)
class ChoiceShape(Shape):
    """One of a few constants: None, a bool, a `Literal` or a member of an enum."""

    values: list[Json]
    homes: dict[str, Home] = field(default_factory=dict)  # of the enums, by their stored names


@dataclass(eq=False, repr=False)
class NumberShape(Shape):
    """An int or a float. Both bounds are inclusive, and any bound at all rules out NaN."""

    is_whole: bool
    low: float | None = None
    high: float | None = None
    step: float | None = None  # every value is a multiple of this
    is_finite: bool = False

    @property
    def type_name(self) -> str:
        return "int" if self.is_whole else "float"

    @property
    def is_bounded(self) -> bool:
        return self.is_finite or (self.low, self.high, self.step) != (None, None, None)


@dataclass(eq=False, repr=False)
class TextShape(Shape):
    """A str or a bytes."""

    is_binary: bool = False
    min_length: int | None = None
    max_length: int | None = None
    patterns: tuple[Pattern, ...] = ()

    @property
    def type_name(self) -> str:
        return "bytes" if self.is_binary else "str"

    @property
    def is_bounded(self) -> bool:
        return bool(self.patterns) or (self.min_length, self.max_length) != (None, None)


@dataclass(eq=False, repr=False)
class ScalarShape(Shape):
    """A known type that is put together from a few numbers, such as a date."""

    tag: str  # its key in `known_types.SCALARS`
    limits: tuple[Limit, ...] = ()


@dataclass(eq=False, repr=False)
class HeldShape(Shape):
    """A known type that is made from a list, a dict or a text, such as a set or a file."""

    tag: str  # its key in `known_types.HOLDERS`
    inner: Shape

    def parts(self) -> list[Shape]:
        return [self.inner]


@dataclass(eq=False, repr=False)
class UnionShape(Shape):
    """A value of one of several shapes. A union of one option is how a recursive type refers to itself."""

    options: list[Shape]
    is_any: bool = False  # whether it stands for an annotation that allows anything

    def parts(self) -> list[Shape]:
        return self.options


@dataclass(eq=False, repr=False)
class ListShape(Shape):
    """Any number of items of one shape."""

    item: Shape
    is_unique: bool = False
    min_length: int | None = None
    max_length: int | None = None

    def parts(self) -> list[Shape]:
        return [self.item]


@dataclass(eq=False, repr=False)
class DictShape(Shape):
    """Any number of keys of one shape, each with an item of another."""

    key: Shape
    item: Shape
    min_length: int | None = None
    max_length: int | None = None

    def parts(self) -> list[Shape]:
        return [self.key, self.item]


@dataclass(eq=False, repr=False)
class TupleShape(Shape):
    """A fixed number of items, each of its own shape."""

    items: list[Shape]

    def parts(self) -> list[Shape]:
        return self.items


@dataclass(eq=False, repr=False)
class RecordShape(Shape):
    """Named fields: those of a typed dict, or the arguments from which an object is built."""

    name: str  # for an object, the name under which its class is stored
    fields: dict[str, Shape]
    optional: list[str]  # the fields that a value may lack
    home: Home | None = None  # of the class; None for a typed dict, whose values are plain dicts

    def parts(self) -> list[Shape]:
        return list(self.fields.values())


_CARRIERS = {carrier.value: carrier for carrier in Carrier}


def carrier_in(shape: Shape) -> Carrier | None:
    """Return which file or stream a shape stands for, if it is one."""
    return _CARRIERS.get(shape.tag) if isinstance(shape, HeldShape) else None


def is_any(shape: Shape) -> bool:
    """Say whether a shape was read from an annotation that allows anything."""
    return isinstance(shape, UnionShape) and shape.is_any


def is_none(shape: Shape) -> bool:
    """Say whether None is the only value of a shape."""
    return isinstance(shape, ChoiceShape) and shape.values == [None]


def all_within(shapes: Iterable[Shape]) -> list[Shape]:
    """Return these shapes and all that they contain, each once, the outermost first."""
    found = list(dict.fromkeys(shapes))
    seen = set(found)
    for shape in found:  # The list grows while it is read.
        for part in shape.parts():
            if part not in seen:
                seen.add(part)
                found.append(part)
    return found
