"""What every strategy offers, and the two controls that look at no history."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple

import numpy as np

from artfuzz.qgrams.packed import Array, Item


class GramCounts(NamedTuple):
    keys: Array
    counts: Array  # how often each has run


class Strategy(Generic[Item]):
    """As it stands, this is `random`: every candidate is as good as the first."""

    def add(self, inputs: Sequence[Item]) -> None:
        """Take note of inputs that ran without being chosen here, such as seeds."""

    def scores(self, candidates: Sequence[Item]) -> Array:
        """Score each candidate against what has run. Higher is better."""
        return np.zeros(len(candidates))

    def choose(self, candidates: Sequence[Item], width: int) -> list[int]:
        """Return the index of the best in each group of `width`. Those count as run from now on."""
        chosen = []
        for start in range(0, len(candidates), width):
            best = start + int(self.scores(candidates[start : start + width]).argmax())
            self.add([candidates[best]])
            chosen.append(best)
        return chosen

    def counted(self) -> GramCounts:
        """Return the aggregate, for a run on another machine to `absorb`."""
        return GramCounts(np.zeros(0, np.uint64), np.zeros(0, np.int64))

    def absorb(self, keys: Array, counts: Array) -> None:
        """Add the counts of another run."""


def best_of_each(scores: Array, width: int) -> list[int]:
    """The index of the highest score in each group of `width`."""
    chosen: list[int] = (scores.reshape(-1, width).argmax(axis=1) + np.arange(0, len(scores), width)).tolist()
    return chosen


class Shortest(Strategy[Item]):
    """The control for the length effect."""

    def __init__(self, length: Callable[[Item], int]) -> None:
        self.length = length

    def scores(self, candidates: Sequence[Item]) -> Array:
        return -np.fromiter(map(self.length, candidates), float, len(candidates))

    def choose(self, candidates: Sequence[Item], width: int) -> list[int]:
        return best_of_each(self.scores(candidates), width)
