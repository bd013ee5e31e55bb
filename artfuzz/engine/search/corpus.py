"""The inputs that are worth editing, and which of them to edit next."""

from collections.abc import Iterable, Sequence

import numpy as np

from artfuzz.inputs.source import Parent
from artfuzz.worker.protocol.basics import Input

MAX_PARENTS = 20_000  # Picking costs time in proportion, and a corpus this large gains little from more.
# A seed is valid and meaningful, which few of its descendants are, so it is picked this many times as often.
_SEED_APPEAL = 20
# However large the corpus grows, the seeds keep this share of the picks. Many bugs lie one rare edit away from one.
_LEAST_SEED_SHARE = 0.25
# Short inputs run faster, and an edit to one is likelier to touch the part that matters. An input of this length has
# half the appeal of an empty one.
_HALVING_LENGTH = 8
# A parent's appeal fades with the square root of its picks, counted in these, so that newcomers get their turn.
_FADING_PICKS = 20


class Corpus:
    def __init__(self, rng: np.random.Generator, seeds: Iterable[Input]) -> None:
        """`seeds` only tells which inputs are seeds. They are added like any others, once they have run."""
        self.parents: list[Parent] = []
        self.seeds = set(seeds)
        self._rng = rng
        self._known: set[Input] = set()
        self._seed_indices: list[int] = []
        self._appeal = np.zeros(MAX_PARENTS)
        self._picks = np.zeros(MAX_PARENTS)

    def __len__(self) -> int:
        return len(self.parents)

    def inputs(self) -> list[Input]:
        return [parent.value for parent in self.parents]

    def add(self, value: Input, literals: Sequence[list[str]] = (), focus: int = -1, is_accepted: bool = False) -> None:
        """Add an input, unless it is there or the corpus is full. `Parent` explains the other arguments."""
        if value in self._known or len(self) == MAX_PARENTS:
            return
        appeal = _SEED_APPEAL if value in self.seeds else 1
        if value in self.seeds:
            self._seed_indices.append(len(self))
        self._appeal[len(self)] = appeal / (1 + len(value) / _HALVING_LENGTH)
        self._known.add(value)
        self.parents.append(Parent(value, literals, focus, is_accepted))

    def favour(self, index: int, factor: float) -> None:
        """Pick this parent so many times as often, for a reason that the search does not know."""
        self._appeal[index] *= factor

    def pick(self, count: int) -> list[Parent]:
        """Draw parents at random, with repeats, each in proportion to what is left of its appeal."""
        size = len(self)
        weights = self._appeal[:size] / np.sqrt(1 + self._picks[:size] / _FADING_PICKS)
        if self._seed_indices:
            of_seeds = weights[self._seed_indices].sum()
            least = (weights.sum() - of_seeds) * _LEAST_SEED_SHARE / (1 - _LEAST_SEED_SHARE)
            weights[self._seed_indices] *= max(1, least / of_seeds)
        bounds = np.cumsum(weights)
        picked = np.searchsorted(bounds, self._rng.random(count) * bounds[-1])
        np.add.at(self._picks, picked, 1)
        return [self.parents[index] for index in picked.tolist()]
