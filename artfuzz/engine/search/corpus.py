"""The inputs worth mutating, and which of them to mutate next."""

from collections.abc import Sequence

import numpy as np

from artfuzz.inputs.source import Parent
from artfuzz.worker.protocol.basics import Input

MAX_PARENTS = 20_000
_SEED_APPEAL = 20  # a seed is valid and meaningful, which few of its descendants are


class Corpus:
    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.parents: list[Parent] = []
        self.seeds: set[Input] = set()
        self._known: set[Input] = set()
        self._appeal = np.zeros(MAX_PARENTS)
        self._picks = np.zeros(MAX_PARENTS)

    def __len__(self) -> int:
        return len(self.parents)

    def add(self, value: Input, literals: Sequence[list[str]] = (), focus: int = -1) -> None:
        if value in self._known or len(self) == MAX_PARENTS:
            return
        # Short inputs run faster, and an edit to one is likelier to touch the part that matters.
        self._appeal[len(self)] = (_SEED_APPEAL if value in self.seeds else 1) / (1 + len(value) / 8)
        self._known.add(value)
        self.parents.append(Parent(value, literals, focus))

    def favour(self, index: int, factor: float) -> None:
        """Pick this parent so many times as often, for a reason that the search does not know."""
        self._appeal[index] *= factor

    def pick(self, count: int) -> list[Parent]:
        """Newcomers are favoured until they have had their turn."""
        size = len(self)
        weights = np.cumsum(self._appeal[:size] / np.sqrt(1 + self._picks[:size] / 20))
        picked = np.searchsorted(weights, self.rng.random(count) * weights[-1])
        np.add.at(self._picks, picked, 1)
        return [self.parents[index] for index in picked.tolist()]
