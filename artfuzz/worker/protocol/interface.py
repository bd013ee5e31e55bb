"""What a target that takes no plain text can be called with: parameters, methods, or the edges of a graph."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple, Union

from .shapes import Carrier, RecordShape, Shape, UnionShape, carrier_in

RECEIVER = "self"  # the name under which an input holds the object that a method is called on
CONSTRUCTOR = "__init__"  # the name of the first call of a sequence


class Passing(Enum):
    """How an argument is passed."""

    BY_POSITION = auto()
    BY_KEYWORD = auto()
    STAR = auto()  # as *items
    DOUBLE_STAR = auto()  # as **items


class Parameter(NamedTuple):
    """A parameter that gets generated values."""

    name: str
    shape: Shape  # for *args a list, and for **kwargs a dict
    passing: Passing = Passing.BY_POSITION
    is_optional: bool = False
    is_receiver: bool = False  # whether it is a method's object, which is built from generated values too

    @property
    def carrier(self) -> Carrier | None:
        """The file or stream that it takes, alone or as the first such option of a union."""
        options = self.shape.options if isinstance(self.shape, UnionShape) else [self.shape]
        return next(filter(None, map(carrier_in, options)), None)


def first_parameter(parameters: list[Parameter]) -> Parameter:
    """Return the parameter that a property is about. That is a method's object only if there is no other."""
    return next((parameter for parameter in parameters if not parameter.is_receiver), parameters[0])


def receiver_shape(parameters: list[Parameter]) -> RecordShape:
    """Return the shape of the object that a method is called on, which is its first parameter."""
    shape = parameters[0].shape
    assert isinstance(shape, RecordShape)
    return shape


@dataclass(frozen=True)
class Edge:
    """A method of one Page Object that may return another. Pages go by the names of their classes."""

    source: str
    call: str
    destination: str
    parameters: list[Parameter]


@dataclass(frozen=True)
class Graph:
    """A navigation graph. An edge is known by its position in `edges`, so that parallel ones stay apart."""

    index: str  # the page at which every walk starts
    edges: list[Edge]

    @cached_property
    def leaving(self) -> dict[str, list[int]]:
        """The edges that leave each page. A dead end is absent."""
        leaving: dict[str, list[int]] = {}
        for number, edge in enumerate(self.edges):
            leaving.setdefault(edge.source, []).append(number)
        return leaving

    @cached_property
    def reachable(self) -> list[int]:
        """The edges that a walk from the index can take."""
        pages = self.routes_from(self.index)
        return [number for number, edge in enumerate(self.edges) if edge.source in pages]

    def routes_from(self, start: str) -> dict[str, list[int]]:
        """Return the edges of a shortest way from `start` to each page that it can reach."""
        routes: dict[str, list[int]] = {start: []}
        frontier = [start]
        for page in frontier:  # The list grows while it is read.
            for number in self.leaving.get(page, ()):
                destination = self.edges[number].destination
                if destination not in routes:
                    routes[destination] = [*routes[page], number]
                    frontier.append(destination)
        return routes


Methods = dict[str, list[Parameter]]  # the parameters of each method of a class, with the constructor first

# A function's parameters for `InputKind.ARGS`, methods for `CALLS`, a graph for `PAGES`. Text needs none.
Interface = Union[list[Parameter], Methods, Graph, None]
