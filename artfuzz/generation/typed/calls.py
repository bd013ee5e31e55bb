"""Sequences of calls to the methods of one object."""

import json
from collections.abc import Sequence
from typing import Any

from artfuzz.generation.source import Step
from artfuzz.generation.typed.drawing import Earlier, Values, encode, remember
from artfuzz.worker.loading.classes import CONSTRUCTOR
from artfuzz.worker.loading.signatures import Shape

MAX_CALLS = 40
_REUSE = 0.6  # a key is of interest mostly when it was used before


class CallSource:
    def __init__(self, values: Values, methods: dict[str, list[Shape]], max_calls: int) -> None:
        self.values = values
        self.methods = methods
        self.max_calls = max_calls
        self._names = [name for name in methods if name != CONSTRUCTOR]

    def candidates(self, steps: Sequence[Step], width: int) -> list[str]:
        return [encode(self._edited(step) if step.edits else self._fresh()) for step in steps for _ in range(width)]

    def _call(self, name: str, earlier: Earlier) -> dict[str, Any]:
        return {"call": name, "args": self.values.arguments(self.methods[name], earlier, _REUSE)}

    def _fresh(self) -> list[Any]:
        rng = self.values.rng
        # Leaving some methods out of a test lets the others build up state that these would undo.
        names = rng.sample(self._names, rng.randint(min(2, len(self._names)), len(self._names)))
        length = rng.randint(1, rng.choice((min(8, self.max_calls), self.max_calls)))
        earlier: Earlier = {}
        return [self._call(name, earlier) for name in [CONSTRUCTOR, *rng.choices(names, k=length)]]

    def _edited(self, step: Step) -> list[Any]:
        rng = self.values.rng
        calls: list[Any] = json.loads(step.parent.value)
        earlier: Earlier = {}
        remember([call["args"] for call in calls], earlier)
        for _ in range(step.edits):
            at, roll = rng.randrange(len(calls)), rng.random()
            if roll < 0.55:
                calls[at + 1 : at + 1] = [
                    self._call(name, earlier) for name in rng.choices(self._names, k=rng.randint(1, 3))
                ]
            elif roll < 0.8 or at == 0:
                calls[at] = self._call(calls[at]["call"], earlier)
            elif roll < 0.9:
                calls.insert(rng.randint(1, len(calls)), calls[at])
            else:
                del calls[at]
        return calls[: self.max_calls + 1]
