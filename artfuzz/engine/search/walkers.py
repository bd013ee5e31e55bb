"""Accepted inputs that serve as parents for a while, though they reached nothing new.

A strict format leaves the corpus with few valid inputs, and several edits at once seldom keep one valid. From parents
that keep being replaced by their accepted children, the search gets far from the corpus in valid steps.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from artfuzz.inputs.source import Parent
from artfuzz.worker.protocol.basics import Input

_MOST = 64
_SHARE = 0.3  # of the parents, if the target rejects all else; none if it rejects nothing
# Working out a parent's structure costs as much as a few dozen candidates, so only one in so many executions joins.
_EXECUTIONS_PER_NEWCOMER = 64
_MOST_NEWCOMERS = 16  # between two batches
_RIVALS = 3  # The shortest of so many joins, since edits lengthen inputs more often than they shorten them.


class Walkers:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._parents: deque[Parent] = deque(maxlen=_MOST)
        self._accepted: list[Input] = []  # since the last pick
        self._executions = 0  # likewise
        self._rejected_share = 0.0

    def note(self, accepted: Sequence[Input], executions: int) -> None:
        """Of so many executions, these were accepted and passed."""
        self._accepted += accepted
        self._executions += executions

    def pick(self, batch_size: int) -> list[Parent]:
        """Draw this batch's share of parents. It is the larger, the more the target rejects."""
        self._take_newcomers()
        if not self._parents:
            return []
        count = self._rng.binomial(batch_size, _SHARE * self._rejected_share)
        return [self._parents[index] for index in self._rng.integers(len(self._parents), size=count).tolist()]

    def _take_newcomers(self) -> None:
        if self._executions < _EXECUTIONS_PER_NEWCOMER:
            return
        accepted = self._accepted
        self._rejected_share = 1 - len(accepted) / self._executions
        count = min(self._executions // _EXECUTIONS_PER_NEWCOMER, _MOST_NEWCOMERS, len(accepted))
        for rivals in self._rng.integers(len(accepted) or 1, size=(count, _RIVALS)).tolist():
            self._parents.append(Parent(min((accepted[index] for index in rivals), key=len), is_accepted=True))
        self._accepted, self._executions = [], 0
