"""Predict from an input's 3-grams whether the target will accept it.

One wrong place is enough for a parser to reject a text. So an input is taken to be as likely as its worst 3-gram, and
a 3-gram as likely as the earlier inputs that had it. Logistic regression, 4-grams and the balance of brackets predicted
no better.
"""

from typing import NamedTuple

import numpy as np

from artfuzz.qgrams.grams import hashed_grams
from artfuzz.qgrams.packed import Array, Packed

_Q = 3
_BITS = 18  # The 3-grams are hashed into tables of this size, which keeps memory flat.


class Forecast(NamedTuple):
    """Two numbers for each input."""

    chance: Array  # from 0 to 1; it rises with the chance of being accepted
    precedents: Array  # how often accepted inputs have had its rarest 3-gram


class Acceptance:
    def __init__(self) -> None:
        self._tried = np.zeros(1 << _BITS, np.float32)
        self._accepted = np.zeros(1 << _BITS, np.float32)
        # Of the inputs that brought a new 3-gram. They start at even odds.
        self._novel_tried = 2
        self._novel_accepted = 1

    def forecast(self, tokens: Packed) -> Forecast:
        grams = hashed_grams(tokens, _Q, _BITS)
        accepted = self._accepted.take(grams.values)
        # Each 3-gram starts as if it had been tried once, with the luck that new ones have had.
        luck = self._novel_accepted / self._novel_tried
        rates = (accepted + luck) / (self._tried.take(grams.values) + 1)
        return Forecast(_lowest_of_each(rates, grams), _lowest_of_each(accepted, grams))

    def learn(self, tokens: Packed, were_accepted: Array) -> None:
        grams = hashed_grams(tokens, _Q, _BITS)
        is_novel = _lowest_of_each(self._tried.take(grams.values), grams) == 0
        self._novel_tried += int(is_novel.sum())
        self._novel_accepted += int(were_accepted[is_novel].sum())
        one = np.float32(1)  # With any other type, adding is many times slower.
        np.add.at(self._tried, grams.values, one)
        np.add.at(self._accepted, grams.values[np.repeat(were_accepted, grams.lengths)], one)


def _lowest_of_each(values: Array, grams: Packed) -> Array:
    lowest: Array = np.minimum.reduceat(values, grams.offsets[:-1])  # With its padding, no row is empty.
    return lowest
