"""Make candidate sequences of calls to the methods of one object."""

import json
from collections.abc import Mapping, Sequence
from itertools import compress, islice

from artfuzz.inputs.calls.steps import Call, Steps
from artfuzz.inputs.source import Source, Step
from artfuzz.inputs.typed.drawing import Values
from artfuzz.inputs.typed.edits import ArgumentSource
from artfuzz.inputs.typed.forms.fields import Arguments
from artfuzz.inputs.typed.forms.form import root, values_within
from artfuzz.inputs.typed.stored import encode
from artfuzz.worker.protocol.interface import CONSTRUCTOR

_ARGUMENT_SHARE = 0.15  # of steps, which edit arguments; bugs of state depend more on which calls are made
_SHORT = 8  # Half the new sequences have at most this many calls, since short ones run and shrink faster.
# One roll picks the edit of a sequence. Growth is the likeliest, since it builds up state. Below each threshold:
_INSERT = 0.55
_REDRAW = 0.8
_REPEAT = 0.9  # From here on, a call is deleted.


class CallSource(Source):
    """The `Source` for call sequences."""

    def __init__(self, values: Values, methods: Mapping[str, Arguments], max_calls: int) -> None:
        self.values = values
        self.methods = methods
        self.max_calls = max_calls  # not counting the constructor
        self._names = [name for name in methods if name != CONSTRUCTOR]
        self._argument_source = ArgumentSource(values, Steps(methods))

    def candidates(self, steps: Sequence[Step], width: int) -> list[str]:
        """Return `width` candidates for each step. Most steps change which calls are made, and some their arguments."""
        on_arguments = [step.edits > 0 and self.values.rng.random() < _ARGUMENT_SHARE for step in steps]
        with_other_arguments = iter(self._argument_source.candidates(list(compress(steps, on_arguments)), width))
        candidates: list[str] = []
        for step, edits_arguments in zip(steps, on_arguments, strict=True):
            if edits_arguments:
                candidates += islice(with_other_arguments, width)
            elif step.edits:
                candidates += [encode(self._edited(step)) for _ in range(width)]
            else:
                candidates += [encode(self._new()) for _ in range(width)]
        return candidates

    def _call(self, name: str) -> Call:
        self.values.refill()
        return {"call": name, "args": self.methods[name].draw(self.values, 0)}

    def _new(self) -> list[Call]:
        rng = self.values.rng
        # Leaving some methods out of a sequence lets the others build up state that these would undo.
        method_count = rng.randint(min(2, len(self._names)), len(self._names))
        names = rng.sample(self._names, method_count)
        longest = rng.choice((min(_SHORT, self.max_calls), self.max_calls))
        length = rng.randint(1, longest)
        self.values.begin()
        return [self._call(name) for name in [CONSTRUCTOR, *rng.choices(names, k=length)]]

    def _edited(self, step: Step) -> list[Call]:
        rng = self.values.rng
        calls: list[Call] = json.loads(step.parent.value)
        self.values.begin(values_within(root(call["args"], self.methods[call["call"]]) for call in calls))
        for _ in range(step.edits):
            position = rng.randrange(len(calls))
            roll = rng.random()
            if roll < _INSERT:
                names = rng.choices(self._names, k=rng.randint(1, 3))
                calls[position + 1 : position + 1] = map(self._call, names)
            elif roll < _REDRAW or position == 0:  # The constructor is neither repeated nor deleted.
                calls[position] = self._call(calls[position]["call"])
            elif roll < _REPEAT:
                calls.insert(rng.randint(1, len(calls)), calls[position])
            else:
                del calls[position]
        return calls[: 1 + self.max_calls]
