"""The pieces that edits put into a text, and the ways to define one.

A piece is made for all the sites of a batch that want it at once, so that the common ones need no Python loop.
"""

import random
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.text.spans import Spans, Unit
from artfuzz.inputs.text.stock import Shelf, Stock
from artfuzz.qgrams.packed import Array

Texts = list[str] | Array

# There is no end of numbers, and making one is slow. So they are drawn from a pool, of which each draw renews a little.
_NUMBER_POOL = 128
_DRAWS_PER_NEW_NUMBER = 8


class Kit:
    """What pieces are made with. All randomness must come from here, so that a seeded run repeats."""

    def __init__(self, rng: random.Random, dictionary: Dictionary, stock: Stock, max_len: int) -> None:
        self.rng = rng
        self.array_rng = np.random.default_rng(rng.getrandbits(64))
        self.dictionary = dictionary
        self.stock = stock
        self.max_len = max_len
        self._pools = {shelf: np.array(pieces, object) for shelf, pieces in stock.shelves.items()}
        self._pools[Shelf.NUMBER] = np.array(stock.draw(Shelf.NUMBER, _NUMBER_POOL), object)

    def from_stock(self, shelf: Shelf, count: int) -> Array:
        pool = self._pools[shelf]
        if shelf is Shelf.NUMBER:
            renewed = self.array_rng.integers(len(pool), size=1 + count // _DRAWS_PER_NEW_NUMBER)
            pool[renewed] = self.stock.draw(shelf, len(renewed))
        return pool.take(self.array_rng.integers(len(pool), size=count))


class Sites(NamedTuple):
    """The places that want a piece. The arrays have one item for each."""

    spans: Spans
    rows: Array  # which of the texts in `spans` is being edited
    starts: Array  # of the span that the edit has picked
    ends: Array
    longest: Array  # how many units a piece that is cut from an input may have
    nearby: Array  # the dictionary's groups that suit the text

    @property
    def size(self) -> int:
        return len(self.rows)

    def only(self, indices: Array) -> "Sites":
        spans, rows, starts, ends, longest, nearby = self
        return Sites(spans, rows[indices], starts[indices], ends[indices], longest[indices], nearby[indices])

    def span_texts(self) -> list[str]:
        return self.spans.cut(self.starts, self.ends)

    def random_rows(self, kit: Kit) -> Array:
        return kit.array_rng.integers(len(self.spans.rows), size=self.size)


class Piece(NamedTuple):
    name: str  # A batch's pieces are made in the order of their names, which must differ.
    make: Callable[[Sites, Kit], Texts]


class Around(NamedTuple):
    """All that there is to go by at one site."""

    own: str  # the input that is being edited
    span: str
    other: str  # another input
    literal: str  # a word from the dictionary


ITSELF = Piece("itself", lambda sites, kit: sites.span_texts())
LITERAL = Piece("literal", lambda sites, kit: kit.dictionary.draw(sites.nearby.tolist()))


@cache
def stocked(shelf: Shelf) -> Piece:
    """A random piece from the stock."""
    return Piece(shelf.value, lambda sites, kit: kit.from_stock(shelf, sites.size))


@cache
def own(unit: Unit) -> Piece:
    """A copy of some other span of the same input."""
    return Piece(f"own {unit.name.lower()}", lambda sites, kit: _cut_from(sites.rows, unit, sites, kit))


@cache
def other(unit: Unit) -> Piece:
    """A span of any input in the batch."""
    return Piece(f"other {unit.name.lower()}", lambda sites, kit: _cut_from(sites.random_rows(kit), unit, sites, kit))


def _cut_from(rows: Array, unit: Unit, sites: Sites, kit: Kit) -> list[str]:
    starts, ends = sites.spans.pick(kit.array_rng, rows, np.full(sites.size, unit.value), sites.longest)
    return sites.spans.cut(starts, ends)


def from_span(function: Callable[[str, Kit], str]) -> Piece:
    """A decorator that makes a piece of a function of the span's text. That text may be empty."""
    return Piece(function.__name__, lambda sites, kit: [function(text, kit) for text in sites.span_texts()])


def from_surroundings(function: Callable[[Around, random.Random], str]) -> Piece:
    """A decorator that makes a piece of a function of all that is around a site."""

    def make(sites: Sites, kit: Kit) -> list[str]:
        texts = sites.spans.rows
        owns = [texts[row] for row in sites.rows.tolist()]
        others = [texts[row] for row in sites.random_rows(kit).tolist()]
        arounds = map(Around, owns, sites.span_texts(), others, LITERAL.make(sites, kit))
        return [function(around, kit.rng) for around in arounds]

    return Piece(function.__name__, make)


def joined(pieces: list[str], ends: list[int]) -> list[str]:
    """Join the pieces into several texts. `ends` has the index after the last piece of each."""
    stretches = map(slice, [0, *ends], ends)
    return list(map("".join, map(pieces.__getitem__, stretches)))
