"""What every strategy offers, and the two controls that look at no history."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from artfuzz.qgrams.packed import Array


class Strategy:
    """As it stands, this is `random`: every candidate is as good as the first."""

    def add(self, inputs: Sequence[Any]) -> None:
        """Take note of inputs that ran without being chosen here, such as seeds."""

    def scores(self, candidates: Sequence[Any]) -> Array:
        return np.zeros(len(candidates))

    def choose(self, candidates: Sequence[Any], width: int) -> list[int]:
        """The index of the best in each group of `width`. The chosen count as run."""
        chosen = []
        for start in range(0, len(candidates), width):
            chosen.append(start + int(self.scores(candidates[start : start + width]).argmax()))
            self.add([candidates[chosen[-1]]])
        return chosen

    def counted(self) -> tuple[Array, Array]:
        """Keys and counts, for a run on another machine to `absorb`."""
        return np.zeros(0, np.uint64), np.zeros(0, np.int64)

    def absorb(self, keys: Array, counts: Array) -> None:
        """Add the counts of another run."""


def best_of_each(scores: Array, width: int) -> list[int]:
    chosen: list[int] = (scores.reshape(-1, width).argmax(axis=1) + np.arange(0, len(scores), width)).tolist()
    return chosen


class Shortest(Strategy):
    """The control for the length effect."""

    def __init__(self, length: Callable[[Any], int] = len) -> None:
        self.length = length

    def scores(self, candidates: Sequence[Any]) -> Array:
        return -np.fromiter(map(self.length, candidates), float, len(candidates))

    def choose(self, candidates: Sequence[Any], width: int) -> list[int]:
        return best_of_each(self.scores(candidates), width)
