"""What must hold of the target's result, with no oracle: a check, a round trip, or idempotence."""

from __future__ import annotations

import json
import re
from typing import Any, Callable  # noqa: UP035

from ..channel import CHECK, OURS, TARGET, Progress
from ..protocol import Input
from ..results.difference import differences
from ..results.outcomes import RETURNED, Outcome
from ..results.plain import plain, show
from .faults import Fault, reason_of
from .functions import attempt
from .subjects import Subjects

Arguments = Callable[[Input], tuple[Any, ...]]  # decodes afresh, since a call may change what it is given


class Properties:
    def __init__(self, subjects: Subjects, progress: Progress, arguments: Arguments, again: Any) -> None:
        """`again(value, first)` calls the target with `first` in place of its first argument."""
        self.subjects = subjects
        self.state = progress.state
        self.arguments = arguments
        self.again = again
        tests = [(subjects.check, self._check), (subjects.inverse, self._round_trip)]
        tests.append((subjects.recipe.idempotent, self._idempotence))
        self.tests = [test for is_asked, test in tests if is_asked]

    def broken(self, value: Input, got: Any) -> Fault | None:
        if (got[-1] if isinstance(got, list) else got).status != RETURNED:
            return None
        return next(filter(None, (test(value, got) for test in self.tests)), None)

    def keyed(self, outcome: Outcome) -> Outcome:
        """The outcome with only what --key says matters."""
        if self.subjects.key is None or outcome.status != RETURNED:
            return outcome
        keyed = self._timed(CHECK, attempt, (), self.subjects.key, outcome.value)
        keyed.arguments = outcome.arguments
        return keyed

    def _timed(self, side: int, function: Any, *args: Any) -> Outcome:
        self.state[Progress.ROUND] += 1
        self.state[Progress.SIDE] = side
        outcome: Outcome = function(*args)
        self.state[Progress.SIDE] = OURS
        return outcome

    def _check(self, value: Input, got: Any) -> Fault | None:
        def handed() -> tuple[Any, Any]:
            if isinstance(got, list):
                return json.loads(value), [step.value for step in got]
            return self.arguments(value) if self.subjects.kind == "args" else value, got.value

        verdict = self._timed(CHECK, attempt, (), self.subjects.check, *handed())
        # numpy's False is not the built-in one
        said_no = type(verdict.value).__name__ in ("bool", "bool_") and not verdict.value
        if verdict.status == RETURNED and not said_no:
            return None
        signature = ("the check returns False", "") if said_no else verdict.signature
        fault = Fault("property", {signature: None}, got[-1] if isinstance(got, list) else got, None)
        given = ", ".join(show(plain(part), 60) for part in handed())
        fault.frames, fault.remark = verdict.frames, f"check({given}) {verdict}"
        return fault

    def _round_trip(self, value: Input, got: Outcome) -> Fault | None:
        first = Outcome(RETURNED, plain(got.value))
        back = self._timed(CHECK, attempt, (), self.subjects.inverse, got.value)
        arguments = self.arguments(value)
        # With several arguments, the inverse may give back all of them, or the first and take the rest as options.
        gives_all = len(arguments) > 1 and type(back.value) is tuple and type(arguments[0]) is not tuple
        given = Outcome(RETURNED, arguments if gives_all else arguments[0])
        fault = self._compare(value, back, given, "the round trip", "the inverse")
        if fault:
            fault.got, fault.steps = first, [("target", first), ("inverse", back), ("wanted", given)]
        return fault

    def _idempotence(self, value: Input, got: Outcome) -> Fault | None:
        once = self._timed(TARGET, self.again, value, ())  # a copy, since the second call may change the first's result
        twice = self._timed(TARGET, self.again, value, (got.value,))
        fault = self._compare(value, twice, once, "a second call", "the target")
        if fault:
            fault.got, fault.steps = once, [("once", once), ("twice", twice)]
        return fault

    def _compare(self, value: Input, got: Outcome, wanted: Outcome, step: str, who: str) -> Fault | None:
        if got.status != RETURNED:
            fault = Fault("property", {(f"{who} rejects the target's result", got.signature[0]): None}, got, None)
            fault.reason = reason_of(got)
            return fault
        got, wanted = self.keyed(got), self.keyed(wanted)
        if got.status != RETURNED or wanted.status != RETURNED:
            return key_fault(got, wanted)
        found = differences(got.value, wanted.value, self.subjects.recipe.tolerance, value)
        symptoms: Any = {
            (f"{family} after {step}", re.sub("the target('s)?", "it", detail)): leaf
            for (family, detail), leaf in found.items()
        }
        return Fault("property", symptoms, got, None) if symptoms else None


def key_fault(got: Outcome, expected: Outcome) -> Fault:
    """--key raised on one of two results."""
    culprit = got if got.status != RETURNED else expected
    fault = Fault("property", {("the key fails", culprit.signature[0]): None}, culprit, None, "check")
    fault.remark = f"the key {culprit}"
    return fault
