"""Whatever the type, its values survive editing, storing, showing and shrinking, and obey their bounds."""

import collections
import datetime as dt
import io
import ipaddress
import json
import math
import random
import re
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from itertools import islice
from types import GenericAlias, SimpleNamespace
from typing import IO, Annotated, Any, Generic, Literal, NamedTuple, NewType, NotRequired, TypedDict, TypeVar, Union

import attrs
import pydantic
import pytest
from annotated_types import Ge, Gt, Interval, Le, Len, Lt, MaxLen, MinLen, MultipleOf, Predicate, Timezone

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.source import Parent, Step
from artfuzz.inputs.typed.edits import MAX_CHARACTERS
from artfuzz.inputs.typed.space import ArgumentSpace
from artfuzz.triage.exporting.imports import Imports
from artfuzz.worker.protocol.basics import LoadError
from artfuzz.worker.protocol.recipe import Recipe
from artfuzz.worker.typed.decoding import Decoder
from artfuzz.worker.typed.entries import Holds, class_named
from artfuzz.worker.typed.known_types import HOLDERS, SCALARS
from artfuzz.worker.typed.reading.parameters import ShapeReader

T = TypeVar("T")
Small = Annotated[int, Ge(0), Le(5)]
Name = NewType("Name", str)
Tree = Union[int, list["Tree"]]  # noqa: UP007


class Colour(Enum):
    RED = 1
    BLUE = 2


class Row(TypedDict):
    quantity: Small
    note: "NotRequired[str]"


class Pair(NamedTuple):
    left: int
    right: str = ""


@dataclass
class Node:
    left: "Node | None"
    right: "Node | None"
    more: list["Node"] = field(default_factory=list)


@dataclass
class Scaled:
    size: int
    factor: InitVar[Small]

    def __post_init__(self, factor):
        assert 0 <= factor <= 5


@dataclass
class Box(Generic[T]):
    content: T


class Order(pydantic.BaseModel):
    count: int = pydantic.Field(gt=0, le=9, multiple_of=3)
    code: str = pydantic.Field(alias="item-code", pattern=r"^[A-Z]{2}\d$")
    price: Decimal = pydantic.Field(ge=0, max_digits=5, decimal_places=2)
    parts: list["Order"] = []


@attrs.define
class Tank:
    _level: float = attrs.field(validator=[attrs.validators.ge(0), attrs.validators.lt(1)])
    unit: str = attrs.field(validator=attrs.validators.in_(["l", "gal"]))


def is_tree(value):
    return type(value) is int or all(map(is_tree, value))


def is_a(kind):
    return lambda value: type(value) is kind


def case_of(holder):
    """An annotation for an entry of HOLDERS, and a test that a value has its class."""
    cls = class_named(holder.name)
    brackets = {Holds.LIST: (int,), Holds.MEMBERS: (int,), Holds.DICT: (str, int)}.get(holder.holds)
    if cls is tuple:
        brackets = (int, ...)
    return GenericAlias(cls, brackets) if brackets else cls, lambda value: isinstance(value, cls)


START, END = dt.date(2024, 2, 27), dt.date(2024, 3, 2)
CASES = [
    *((class_named(entry.name), is_a(class_named(entry.name))) for entry in SCALARS.values()),
    *(case_of(holder) for holder in HOLDERS.values() if holder.holds is not Holds.FILE_CONTENT),
    (Annotated[Small, Le(100)], lambda n: 0 <= n <= 5),
    (Annotated[int, Ge(10), Gt(0)], lambda n: n >= 10),
    (Annotated[int, MultipleOf(2), MultipleOf(3), Interval(gt=0.5, lt=13)], lambda n: n in (6, 12)),
    (Annotated[float, Gt(0), Le(2), MultipleOf(0.5)], lambda x: x in (0.5, 1, 1.5, 2)),
    (Annotated[float, pydantic.Field(allow_inf_nan=False)], math.isfinite),
    (Annotated[int | None, pydantic.Field(ge=3), Lt(math.inf)], lambda n: n is None or n >= 3),
    (Annotated[Literal[1, 2, 3], Ge(2)], lambda n: n > 1),
    (Annotated[Name, MinLen(2), Len(0, 3)], lambda text: len(text) in (2, 3)),
    (Annotated[bytes, MaxLen(2)], lambda data: len(data) <= 2 and type(data) is bytes),
    (pydantic.constr(pattern="^a+b$", min_length=3), lambda text: re.match("aa+b$", text)),
    (Annotated[dt.date, Interval(gt=START, le=END)], lambda day: START < day <= END),
    (Annotated[Decimal, Gt(0), Lt(1)], lambda amount: 0 < amount < 1),
    (Annotated[Fraction, Ge(2), MultipleOf(2)], lambda n: n >= 2 and n % 2 == 0),
    (Annotated[dt.datetime, Timezone(...)], lambda moment: moment.tzinfo),
    (Annotated[set[Small], MinLen(4)], lambda items: len(items) >= 4 and type(items) is set),
    (Annotated[dict[Colour, bytes], MinLen(2)], lambda items: len(items) == 2),
    (frozenset[tuple[int, str]], is_a(frozenset)),
    (collections.deque[bytearray], is_a(collections.deque)),
    (Sequence[Mapping[uuid.UUID, ipaddress.IPv4Address]], is_a(list)),
    (Iterator[bool], lambda items: set(items) <= {False, True}),
    (tuple[IO[str], IO[bytes]], lambda pair: list(map(type, pair)) == [io.StringIO, io.BytesIO]),
    (dict[str, Any], lambda document: json.dumps(document, allow_nan=False)),
    (Tree, is_tree),
    (list[int] | list[str] | float, lambda value: type(value) is not list or len(set(map(type, value))) < 2),
    (Row, lambda row: 0 <= row["quantity"] <= 5 and row.keys() <= {"quantity", "note"}),
    (Pair, is_a(Pair)),
    (Node, is_a(Node)),
    (Scaled, is_a(Scaled)),
    (tuple[Box[Small], Box[str]], lambda pair: 0 <= pair[0].content <= 5 and type(pair[1].content) is str),
    (Order, is_a(Order)),  # these two raise as they are built, if a value is out of bounds
    (Tank, is_a(Tank)),
]


def space_of(annotation):
    def f(value): ...

    f.__annotations__["value"] = annotation
    reader = ShapeReader(own_module=__name__)
    return ArgumentSpace("f", SimpleNamespace(interface=reader.parameters(f, "f"), hooks=[], browser=False)), Decoder(
        reader.classes
    )


def source_of(space):
    rng = random.Random(0)
    return space.source(rng, Dictionary(rng, False), 50, set())


def text_of(value):
    return re.sub(" at 0x[0-9a-f]+", "", repr(value))


@pytest.mark.parametrize(("annotation", "holds"), CASES, ids=[str(case[0])[-50:] for case in CASES])
def test_values(annotation, holds):
    space, decoder = space_of(annotation)
    source = source_of(space)
    fresh = source.candidates([Step(Parent(""), 0)], 20)
    edited = source.candidates([Step(Parent(text), 1 + at % 4) for at, text in enumerate(fresh)], 2)
    shrunk = [each for text in edited[:4] for simplify in space.passes() for each in islice(simplify(text), 10)]
    inputs = [*fresh, *edited, *shrunk]
    assert len(set(inputs)) > 1
    assert len(space.tokenizers(None)["values"](inputs).lengths) == len(inputs)
    scope = {**globals(), "f": lambda value: value}
    imports = Imports(Recipe("own:f"), space)
    imports.add_types_of_arguments(own_module="own")
    exec("\n".join(line for line in imports.lines if " own " not in line), scope)
    for text in inputs:
        assert space.load(text.encode()) == text
        (value,) = decoder.whole(text)
        assert text_of(eval(space.show(text), scope)) == text_of(value) or isinstance(value, set | frozenset)
        if annotation not in (Scaled, Iterator[bool], Iterator[int]):  # which do not keep what they were made from
            assert text_of(decoder.whole(space.from_seed({"value": value}, [])[0])[0]) == text_of(
                value
            ) or value == eval(space.show(text), scope)
        assert holds(value), text


@pytest.mark.parametrize("annotation", [Any, Node, Order, Row, set[Fraction], dict[dt.date, bytes], Pair | complex])
def test_any_json_either_loads_or_is_refused(annotation):
    space, _ = space_of(annotation)
    rng, refused = random.Random(0), 0
    odd = ["null", "1", '"x"', "[]", "[[1]]", "{}", '{"$class": 1}', '{"$dict": [1]}', '{"$date": []}', "1e999"]
    for text in source_of(space).candidates([Step(Parent(""), 0)], 150):
        part = rng.choice(list(re.finditer(r'"[^"]*"|-?\d+|\[[^][{}]*\]|\{[^{}]*\}|null', text)))
        try:
            loaded = space.load((text[: part.start()] + rng.choice(odd) + text[part.end() :]).encode())
        except ValueError:
            refused += 1
        else:
            assert space.show(loaded) and space.load(loaded.encode()) == loaded
    assert refused


def test_size_and_depth_stay_within_their_limits():
    space, _ = space_of(Tree)
    source = source_of(space)
    text = '{"value": []}'
    for _ in range(150):
        text = max([*source.candidates([Step(Parent(text), 2)], 2), text], key=len)
    assert 100 < len(text) <= MAX_CHARACTERS and space.load(text.encode())
    with pytest.raises(ValueError, match="nested more than 100"):
        space.load(b'{"value": ' + b"[" * 5000 + b"]" * 5000 + b"}")


@dataclass
class Endless:
    next: "Endless"


@pytest.mark.parametrize(
    ("annotation", "message"),
    [
        (list[Callable[[], int]], "unsupported type Callable. Annotate it as"),
        (Box[slice], "unsupported type slice"),
        (Annotated[int, Predicate(bool)], "a Predicate"),
        (Annotated[str, pydantic.AfterValidator(str.strip)], "AfterValidator"),
        (Annotated[str, Ge("a")], "the bound ge='a'"),
        (Annotated[Small, Ge(6)], "holds no value"),
        (Annotated[dt.date, Gt(END), Lt(START)], "holds no value"),
        (Endless, "Endless, which contains itself"),
        (list["Nowhere"], "Nowhere, which cannot be resolved"),  # noqa: F821
    ],
)
def test_what_cannot_be_made_is_refused_by_name(annotation, message):
    with pytest.raises(LoadError, match=message):
        space_of(annotation)


def test_inputs_of_the_first_release_load_and_show():
    @dataclass
    class Point:
        x: float
        colour: Colour

    def f(a: Point, b: dict[bytes, tuple[int, ...]], when: dt.date = START, *, c: bool = False): ...

    space = ArgumentSpace("f", SimpleNamespace(interface=ShapeReader().parameters(f, "f"), hooks=[], browser=False))
    stored = (
        '{"a": {"$class": ["Point", {"x": {"$float": "nan"}, "colour": {"$enum": ["Colour", "RED"]}}]}, '
        '"b": {"$dict": [[{"$bytes": "\\u00ff"}, {"$tuple": [1]}]]}, "c": true}'
    )
    assert space.load(stored.encode()) == stored
    assert space.show(stored) == "f(Point(x=float('nan'), colour=Colour.RED), {b'\\xff': (1,)}, c=True)"


def test_a_seed_may_be_plain_json():
    space, _ = space_of(dict[str, tuple[dt.date, set[int], Pair, Colour]])
    seed = space.load(b'{"value": {"a": ["2024-02-29", [1], {"left": 1}, "RED"]}}')
    assert space.show(seed) == "f({'a': (datetime.date(2024, 2, 29), {1}, Pair(left=1), Colour.RED)})"
