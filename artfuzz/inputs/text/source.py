"""The source of candidates for text: recombination along the structure that has been learnt, and edits."""

import random
from collections.abc import Sequence

from artfuzz.inputs.source import Source, Step, made_by
from artfuzz.inputs.text.mutator import Mutator
from artfuzz.inputs.text.recombining import Recombiner
from artfuzz.worker.protocol.basics import Input

# A recombination moves about as far as one or two edits. It takes the place of this share of such steps.
_RECOMBINED_SHARE = 0.4
_LIKE_EDITS = (1, 2)


class TextSource(Source):
    """Parents may be bytes, of which each then stands for one character."""

    def __init__(self, rng: random.Random, max_len: int, mutator: Mutator, recombiner: Recombiner | None) -> None:
        self._rng = rng
        self._max_len = max_len
        self._mutator = mutator
        self._recombiner = recombiner

    def candidates(self, steps: Sequence[Step], width: int) -> list[str]:
        roll = self._rng.random
        made = {}
        if self._recombiner:
            for number, (parent, edits) in enumerate(steps):
                is_recombined = parent.is_accepted and edits in _LIKE_EDITS and roll() < _RECOMBINED_SHARE
                if is_recombined and (texts := self._recombiner.variants(parent, width)):
                    made[number] = [text[: self._max_len] for text in texts]
        return made_by(made, self._mutator.candidates, steps, width)

    def learn(self, accepted: Sequence[Input]) -> None:
        if self._recombiner:
            self._recombiner.learn(accepted)
