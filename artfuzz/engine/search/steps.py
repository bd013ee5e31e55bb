"""Where the candidates of a batch start from: each step's parent, and how many edits away from it they lie."""

import numpy as np

from artfuzz.engine.search.corpus import Corpus
from artfuzz.engine.search.walkers import Walkers
from artfuzz.inputs.source import Parent, Step
from artfuzz.worker.protocol.basics import Input

# How many edits lie between a candidate and its parent, and how often. Most get one, which is likeliest to leave a
# valid input valid. A candidate with none is made from nothing, so that the search is never tied to its corpus.
EDIT_CHANCES = {0: 0.12, 1: 0.48, 2: 0.25, 4: 0.15}
# A small corpus soon runs out of near neighbours. So while much of a batch has run already, each step gets more edits.
_FRESH_SHARE_TO_GO_FURTHER = 0.6
_FRESH_SHARE_TO_COME_BACK = 0.85
_MOST_EXTRA_EDITS = 3
FROM_NOTHING = Step(Parent(""), edits=0)


class Stepper:
    def __init__(self, rng: np.random.Generator, corpus: Corpus, empty: Input | None) -> None:
        """`empty` is the parent while there is no other, if this kind of input has an empty one."""
        self.walkers = Walkers(rng)
        self._rng = rng
        self._corpus = corpus
        self._empty = empty
        self._extra_edits = 0

    def steps(self, count: int) -> list[Step]:
        if not len(self._corpus) and self._empty is None:
            return [FROM_NOTHING] * count
        walks = [Step(parent, edits=1) for parent in self.walkers.pick(count)]
        count -= len(walks)
        parents = self._corpus.pick(count) if len(self._corpus) else [Parent(self._empty)] * count
        edits = self._rng.choice(list(EDIT_CHANCES), count, p=list(EDIT_CHANCES.values()))
        edits[edits > 0] += self._extra_edits
        return [*map(Step, parents, edits.tolist()), *walks]

    def adapt(self, fresh_share: float) -> None:
        """Take note of how much of the last batch had not run before."""
        if fresh_share < _FRESH_SHARE_TO_GO_FURTHER:
            self._extra_edits = min(self._extra_edits + 1, _MOST_EXTRA_EDITS)
        elif fresh_share > _FRESH_SHARE_TO_COME_BACK:
            self._extra_edits = max(self._extra_edits - 1, 0)
