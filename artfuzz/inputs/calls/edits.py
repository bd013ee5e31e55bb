"""Sequences of calls to the methods of one object."""

import json
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

from artfuzz.inputs.source import Step
from artfuzz.inputs.typed.drawing import Values, encode
from artfuzz.inputs.typed.edits import ArgumentSource
from artfuzz.inputs.typed.forms.form import Form, atoms_of, root
from artfuzz.worker.loading.classes import CONSTRUCTOR

MAX_CALLS = 40
REUSE = 0.6  # a key is of interest mostly when it was used before
_WITHIN_A_CALL = 0.15


class CallSource:
    def __init__(self, values: Values, methods: Mapping[str, Form], whole: Form, max_calls: int) -> None:
        self.values = values
        self.methods = methods
        self.max_calls = max_calls
        self._names = [name for name in methods if name != CONSTRUCTOR]
        self._arguments = ArgumentSource(values, whole)

    def candidates(self, steps: Sequence[Step], width: int) -> list[str]:
        """Most steps change which calls are made. The others edit the arguments of one."""
        is_within = [bool(step.edits) and self.values.rng.random() < _WITHIN_A_CALL for step in steps]
        within = iter(self._arguments.candidates(list(compress(steps, is_within)), width))
        return [
            next(within) if edits_arguments else encode(self._edited(step) if step.edits else self._fresh())
            for step, edits_arguments in zip(steps, is_within, strict=True)
            for _ in range(width)
        ]

    def _call(self, name: str) -> dict[str, Any]:
        self.values.refill()
        return {"call": name, "args": self.methods[name].draw(self.values, 0)}

    def _fresh(self) -> list[Any]:
        rng = self.values.rng
        # Leaving some methods out of a test lets the others build up state that these would undo.
        names = rng.sample(self._names, rng.randint(min(2, len(self._names)), len(self._names)))
        length = rng.randint(1, rng.choice((min(8, self.max_calls), self.max_calls)))
        self.values.begin()
        return [self._call(name) for name in [CONSTRUCTOR, *rng.choices(names, k=length)]]

    def _edited(self, step: Step) -> list[Any]:
        rng = self.values.rng
        calls: list[Any] = json.loads(step.parent.value)
        self.values.begin(atoms_of(*(root(call["args"], self.methods[call["call"]]) for call in calls)))
        for _ in range(step.edits):
            at, roll = rng.randrange(len(calls)), rng.random()
            if roll < 0.55:
                calls[at + 1 : at + 1] = [self._call(name) for name in rng.choices(self._names, k=rng.randint(1, 3))]
            elif roll < 0.8 or at == 0:
                calls[at] = self._call(calls[at]["call"])
            elif roll < 0.9:
                calls.insert(rng.randint(1, len(calls)), calls[at])
            else:
                del calls[at]
        return calls[: self.max_calls + 1]
