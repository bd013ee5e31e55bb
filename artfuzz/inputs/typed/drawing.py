"""Draw new numbers and short texts for typed arguments, and keep each new value small."""

import math
import random
import sys
from typing import TypeVar

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.picking import pick
from artfuzz.inputs.text.stock import Shelf, Stock
from artfuzz.inputs.typed.stored import storable
from artfuzz.worker.protocol.shapes import Json, NumberShape

MAX_DEPTH = 20  # Past this many levels, a value is as shallow as its type allows.

# How many items one new value may have in all its collections together. Without such a budget, a recursive type would
# grow without end. Most budgets are small, since small inputs run and shrink faster.
_ROOM = (3, 3, 6, 6, 10, 10, 16, 30)
# The rates of the exponential distribution of a collection's size. Inner collections multiply, so they are smaller.
_OUTER_SIZE_RATE, _INNER_SIZE_RATE = 0.35, 0.6

_PIECES_IN_A_TEXT = (0, 1, 1, 1, 1, 2, 2, 3, 5, 9)  # A new text is short, since edits make it grow.
_SHELVES = (
    Shelf.WORD,
    Shelf.WORD,
    Shelf.WORD,
    Shelf.CHARACTER,
    Shelf.CHARACTER,
    Shelf.NUMBER,
    Shelf.MARK,
    Shelf.SPACE,
    Shelf.UNUSUAL,
)
_LITERAL_SHARE = 0.3  # of the pieces of a text, which come from the target's code
_RAW_BYTE_SHARE = 0.3  # of new bytes, which end in a random byte and so are often not UTF-8

_NEARBY_SHARE = 0.3  # of the edits of a number, which stay close to it or double it
# One roll picks the kind of a new number. Below each of these thresholds it is:
_SUGGESTED = 0.35  # zero, a bound, a literal or a number from elsewhere in the input, or next to one of those
_EXTREME = 0.45  # at the limit of a machine type
_AROUND_ZERO = 0.6  # small, even in a range; from here on, a range with two ends is drawn from evenly
_SMALL = 0.8  # up to 11 away from zero or a bound; from here on, of any magnitude
_POSITIVE_SHARE = 0.75
_INTEGER_BITS = (7, 8, 15, 16, 31, 32, 63, 64)
_FLOATS = (0.0, -0.0, 0.1, 0.5, 1.0, -1.0, 1e-9, 1e16, 5e-324, sys.float_info.max, math.inf, -math.inf, math.nan)

_Value = TypeVar("_Value")


class Earlier:
    """The values that one input holds so far, by the name of their type. A bug often needs the same value twice."""

    __slots__ = ("numbers", "scalars", "texts")

    def __init__(self) -> None:
        self.numbers: dict[str, list[float]] = {}
        self.texts: dict[str, list[str]] = {}
        self.scalars: dict[str, list[Json]] = {}


class Values:
    """What forms draw from: the random generator, the target's literals, and the state of the input being made."""

    def __init__(self, rng: random.Random, dictionary: Dictionary, max_len: int, reuse: float = 0.25) -> None:
        self.rng = rng
        self.dictionary = dictionary
        self.max_len = max_len  # of one text
        self.reuse = reuse  # how often a value is a copy of an earlier one
        self.earlier = Earlier()
        self.room = 0  # how many more items the value being made may get
        self._stock = Stock(rng, dictionary)

    def begin(self, earlier: Earlier | None = None) -> None:
        """Start on another input, which for an edit already holds some values."""
        self.earlier = earlier or Earlier()
        self.refill()

    def refill(self) -> None:
        """Give the next value a new budget of items."""
        self.room = pick(_ROOM, self.rng)

    def is_cramped(self, depth: int) -> bool:
        """Say whether what is drawn at this depth has to be as small as its type allows."""
        return self.room <= 0 or depth >= MAX_DEPTH

    def size(self, depth: int) -> int:
        """Draw how many items a new collection gets beyond those that it must have, and take them from the budget."""
        if self.is_cramped(depth):
            return 0
        rate = _OUTER_SIZE_RATE if depth < 2 else _INNER_SIZE_RATE
        size = min(int(self.rng.expovariate(rate)), self.room)
        self.room -= size
        return size

    def maybe_one_of(self, used: list[_Value]) -> _Value | None:
        """Sometimes return one of the values that were used before. None means that a new one should be drawn."""
        if used and self.rng.random() < self.reuse:
            return self.rng.choice(used)
        return None

    def text(self, is_binary: bool) -> str:
        """Draw a short text. For bytes, it has one character for each byte."""
        rng = self.rng
        text = ""
        for _ in range(rng.choice(_PIECES_IN_A_TEXT)):
            if rng.random() < _LITERAL_SHARE:
                text += self.dictionary.draw([()])[0]
            else:
                text += self._stock.draw(rng.choice(_SHELVES), 1)[0]
        if not is_binary:
            return storable(text)
        text = text.encode("utf-8", "surrogatepass").decode("latin-1")
        raw_byte = chr(rng.randrange(256))
        return text + raw_byte if rng.random() < _RAW_BYTE_SHARE else text

    def number(self, shape: NumberShape, near: float | None = None) -> float:
        """Draw a number within the bounds of a shape. For an edit, `near` is the number that it replaces."""
        step = shape.step
        while True:
            try:
                if near is not None and self.rng.random() < _NEARBY_SHARE:
                    change = self.rng.choice((-1, 1, -1, 1, -2, 2, near, -2 * near))
                    value = near + change * (step or 1)
                else:
                    value = self._any_number(shape)
                value = int(value) if shape.is_whole else float(value)
                if step:
                    value -= value % step
            except (OverflowError, ValueError):  # An int cannot be infinite, nor a float as large as some ints.
                continue
            if in_range(value, shape):
                return value

    def _any_number(self, shape: NumberShape) -> float:
        """Draw a number that is likely to be within bounds."""
        rng, low, high = self.rng, shape.low, shape.high
        roll = rng.random()
        if roll < _SUGGESTED:
            return self._suggested_number(shape)
        if roll < _EXTREME:
            if not shape.is_whole:
                return rng.choice(_FLOATS)
            return rng.choice((-1, 1)) * (1 << rng.choice(_INTEGER_BITS)) - rng.randrange(2)

        spans_zero = False
        if low is not None and high is not None:
            spans_zero = low < 0 < high
            if high - low < math.inf and (roll > _AROUND_ZERO or not spans_zero):
                return rng.randint(int(low), int(high)) if shape.is_whole else rng.uniform(low, high)

        if roll < _SMALL:
            distance = rng.uniform(0, 11)
        else:
            least_exponent = 0 if shape.is_whole else -20
            distance = 2 ** rng.uniform(least_exponent, rng.choice((10, 70)))
        distance = int(distance) if shape.is_whole else round(distance, rng.choice((0, 1, 2, 30)))
        start = 0 if spans_zero else _first_finite_bound(shape)
        return start + distance if rng.random() < _POSITIVE_SHARE else start - distance

    def _suggested_number(self, shape: NumberShape) -> float:
        """Draw a number at which the target's behaviour may well change, or the one just above or below it."""
        rng = self.rng
        suggestions: list[float] = [0]
        if shape.low is not None:
            suggestions.append(shape.low)
        if shape.high is not None:
            suggestions.append(shape.high)
        if used := self.earlier.numbers.get(shape.type_name):
            suggestions += [sum(rng.choices(used, k=2)), rng.choice(used)]
        if self.dictionary.numbers:
            suggestions += rng.choices(self.dictionary.numbers, k=3)
        number = rng.choice(suggestions)
        direction = rng.choice((-1, 0, 0, 1))
        if shape.is_whole or not direction:
            return number + direction
        return math.nextafter(number, direction * math.inf)


def in_range(value: float, shape: NumberShape) -> bool:
    """Say whether a number obeys the bounds of a shape. NaN obeys none."""
    if shape.is_finite and not -math.inf < value < math.inf:
        return False
    if shape.low is not None and not value >= shape.low:
        return False
    if shape.high is not None and not value <= shape.high:
        return False
    return shape.step is None or value % shape.step == 0


def _first_finite_bound(shape: NumberShape) -> float:
    """Return the lower bound if it is finite, or else the upper one, or else zero."""
    for bound in (shape.low, shape.high):
        if bound is not None and abs(bound) < math.inf:
            return bound
    return 0
