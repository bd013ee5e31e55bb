"""The default choice among candidates: narrow them to those that may be accepted, and let entropy choose among these.

Entropy alone runs the oddest candidate, which a parser mostly rejects at once. Only accepted inputs get deep into the
target, or are compared with an oracle.

Candidates come in *families*, which share a parent and a kind of edit. Narrowing first picks the families, and then
drops the unlikely members of each. Entropy chooses within a family only, or it would always favour the longest.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from artfuzz.engine.search.acceptance import Acceptance
from artfuzz.qgrams.packed import Array, Packed
from artfuzz.qgrams.strategies.batched import BatchedEntropy
from artfuzz.worker.protocol.basics import Input

# With fewer candidates for an input there is only one family, and nothing to narrow.
LEAST_WIDTH = 4
# Many crashes live among the inputs that look hopeless, so this share of a batch is chosen by entropy alone.
_UNNARROWED_SHARE = 0.15
# The next four were tuned together on benchmarks/search.py, for the most accepted inputs at no loss of branches.
_ODDS_IF_PARENT_IS_REJECTED = 0.3
_STALENESS = 0.15  # A candidate's promise falls with this power of its precedents.
_GREED = 4  # A family is picked in proportion to this power of its promise.
_NEARLY = 0.8  # A member stays if it has this share of the promise of the family's best.
# Nothing is learnt while W is 1. Of what has run by then, so many inputs are kept for when it rises.
_MOST_UNLEARNT = 8192


class Families(NamedTuple):
    """The candidates for one batch."""

    candidates: list[Input]  # family by family
    size: int  # of each family
    has_run: Array  # for each candidate
    is_of_accepted: Array  # for each family, whether the target accepts its parent


def family_size(width: int) -> int:
    """Small families give narrowing more to pick from, and large ones are cheaper to make."""
    return max(2, int(math.sqrt(width / 2)))


class Narrowing:
    def __init__(self, entropy: BatchedEntropy[Input], rng: np.random.Generator) -> None:
        self._entropy = entropy
        self._rng = rng
        self._acceptance = Acceptance()
        # What has run since the last choice. Learning waits until the next, when the worker may be busy again.
        self._unlearnt: deque[Input] = deque(maxlen=_MOST_UNLEARNT)
        self._were_accepted: deque[bool] = deque(maxlen=_MOST_UNLEARNT)

    def note(self, inputs: Sequence[Input], were_accepted: Sequence[bool]) -> None:
        self._unlearnt.extend(inputs)
        self._were_accepted.extend(were_accepted)

    def choose(self, families: Families, count: int) -> list[int]:
        """Return the indices of `count` candidates, each from another family, and count their q-grams."""
        self._catch_up()
        tokens = self._entropy.tokenize(families.candidates)
        promise = self._promise(tokens, families)
        best = promise.max(axis=1)

        unnarrowed = int(count * _UNNARROWED_SHARE)
        picked = self._pick_families(best, count, unnarrowed)
        bars = best[picked] * _NEARLY
        bars[:unnarrowed] = 0
        is_left = promise[picked] > bars[:, None]

        members = picked[:, None] * families.size + np.arange(families.size)
        entropies = np.full(members.shape, -np.inf)
        entropies[is_left] = self._entropy.scores_of_tokens(tokens.only(members[is_left]))
        chosen = np.sort(members[:, 0] + entropies.argmax(axis=1))
        self._entropy.add_tokens(tokens.only(chosen))
        indices: list[int] = chosen.tolist()
        return indices

    def _catch_up(self) -> None:
        if self._unlearnt:
            self._acceptance.learn(self._entropy.tokenize(list(self._unlearnt)), np.array(self._were_accepted))
            self._unlearnt.clear()
            self._were_accepted.clear()

    def _promise(self, tokens: Packed, families: Families) -> Array:
        """A row for each family. A candidate is promising if it may be accepted, and is unlike those that were."""
        chance, precedents = self._acceptance.forecast(tokens)
        promise = np.where(families.has_run, 0.0, chance / (1.0 + precedents) ** _STALENESS)
        odds = np.where(families.is_of_accepted, 1.0, _ODDS_IF_PARENT_IS_REJECTED)
        by_family: Array = promise.reshape(-1, families.size) * odds[:, None]
        return by_family

    def _pick_families(self, promise: Array, count: int, unnarrowed: int) -> Array:
        """The first families whatever they promise, and others by lot. They were made in random order."""
        # Dividing weights by exponential numbers, and taking the highest, is a weighted draw without repeats.
        lots = promise[unnarrowed:] ** _GREED / self._rng.exponential(size=len(promise) - unnarrowed)
        winners = unnarrowed + np.argsort(-lots)[: count - unnarrowed]
        return np.append(np.arange(unnarrowed), winners)
