"""How coverage, diversity and length develop over a run."""

from typing import Any

import numpy as np

from artfuzz.engine.events import Executed
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.space import Space
from artfuzz.qgrams.strategies.entropy import Entropy
from artfuzz.worker.feedback.features import is_branch
from artfuzz.worker.protocol.basics import Input

_GROWTH = 1.15  # from one point to the next, so that a run of any length has few
_SAMPLE, _SAMPLE_CHARACTERS = 32, 1 << 15  # from each batch


class Timeline:
    """Diversity is the entropy, in bits, of the padded bigrams of an even sample of the inputs.

    It is worked out only when asked for, so that it costs a timed trial nothing.
    """

    def __init__(self, space: Space, dictionary: Dictionary) -> None:
        self.space = space
        self.reached: dict[int, int] = {}  # branch or edge → the execution that first reached it
        self._entropy = Entropy(next(iter(space.tokenizers(dictionary).values())))
        self._points: list[dict[str, Any]] = []
        self._pending: list[tuple[dict[str, Any], list[Input]]] = []
        self._closed_at = 0
        self._lengths = np.zeros(2)

    def add(self, event: Executed, seconds: float) -> None:
        self.reached.update({feature: execution for execution, feature in event.features if is_branch(feature)})
        if not event.inputs:
            return
        executions = event.first_execution + len(event.inputs) - 1
        if not self._points or self._points[-1]["executions"] >= self._closed_at * _GROWTH:
            self._closed_at = self._points[-1]["executions"] if self._points else 0
            self._points.append({})
            self._lengths = np.zeros(2)
        sample = event.inputs[:: 1 + len(event.inputs) // _SAMPLE]
        self._lengths += (sum(map(self.space.length, sample)), len(sample))
        length = float(self._lengths[0] / self._lengths[1])
        self._points[-1].update(executions=executions, seconds=seconds, coverage=len(self.reached), length=length)
        self._pending.append((self._points[-1], sample[:: 1 + sum(map(len, sample)) // _SAMPLE_CHARACTERS]))
        if len(self._pending) > 500:
            self.points()

    def points(self) -> list[dict[str, Any]]:
        samples: list[Input] = []
        for index, (point, sample) in enumerate(self._pending, 1):
            samples += sample
            if index == len(self._pending) or self._pending[index][0] is not point:
                self._entropy.add(samples)
                point["diversity"], samples = self._entropy.counts.entropy(), []
        self._pending.clear()
        return self._points
