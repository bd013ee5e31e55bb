"""Weigh what the target did with an input against what the oracle did."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Optional

from ..protocol.basics import Input, InputKind, Role, as_bytes
from ..protocol.failures import Breach, Failure, FailureKind, Signature
from ..protocol.recipe import Recipe
from ..results.difference import Difference, explain, outcome_differences
from ..results.novelty import wording
from ..results.outcomes import DIED, RAISED, REFUSED, RETURNED, Cause, Outcome, Outcomes, steps_of

MAX_FRAMES = 40  # the innermost ones; a stack that overflowed has a thousand

# Each way in which an input fails, with the place where the results differ if there is one.
Symptoms = dict[Signature, Optional[Difference]]


class Fault:
    """A failure that is put into words only if it turns out to be new."""

    def __init__(
        self,
        kind: FailureKind,
        symptoms: Mapping[Signature, Difference | None],
        got: Outcome,
        expected: Outcome | None = None,
        side: Role = Role.TARGET,
    ) -> None:
        self.kind = kind
        self.symptoms: Symptoms = dict(symptoms)
        self.got = got
        self.expected = expected
        self.side = side
        self.frames = expected.frames if expected and side == Role.ORACLE else got.frames
        self.remark = ""  # stands in the report for a symptom that has no difference to show
        self.reason = ""
        self.breach: Breach | None = None
        self.steps: list[tuple[str, Outcome]] = []  # for a broken property, each step's label and outcome

    def describe(self) -> Failure:
        """Put the fault into words for the engine."""
        return Failure(
            kind=self.kind,
            side=self.side,
            signatures=list(self.symptoms),
            differences=[explain(each) if each else self.remark for each in self.symptoms.values()],
            target=str(self.got),
            oracle=str(self.expected) if self.expected else None,
            frames=list(self.frames[-MAX_FRAMES:]),
            reason=self.reason,
            allow=self.got.allow if self.kind == FailureKind.EXCEPTION else "",
            steps=[(label, str(outcome)) for label, outcome in self.steps],
            breach=self.breach,
        )


class Scales:
    """Decides whether the outcomes of the two sides amount to a fault."""

    def __init__(self, recipe: Recipe, kind: InputKind, program_and_function: bool) -> None:
        self._recipe = recipe
        self._kind = kind
        self._program_and_function = program_and_function

    def weigh(self, value: Input, got: Outcomes, expected: Outcomes | None) -> Fault | None:
        """Return the fault in the target's outcomes, if any. `expected` is None where there is no oracle."""
        if isinstance(got, Outcome) and not isinstance(expected, list):
            return self._weigh_call(value, got, expected)
        return self._weigh_sequence(value, steps_of(got), steps_of(expected) if expected else [])

    def _weigh_sequence(self, value: Input, got: Sequence[Outcome], expected: Sequence[Outcome]) -> Fault | None:
        """Return the fault of the first step that has one."""
        names = [step["call"] for step in json.loads(value)] + ["teardown"]
        if self._kind == InputKind.PAGES:
            names.insert(0, "setup")  # A sequence of calls names its construction, and a walk does not.
        for index, (name, ours) in enumerate(zip(names, got)):
            theirs = expected[index] if index < len(expected) else None
            if ours.cause is Cause.FORBIDDEN_STEP or (theirs and theirs.cause is Cause.FORBIDDEN_STEP):
                return None
            fault = self._weigh_call(value, ours, theirs)
            if fault is None:
                continue
            if fault.kind == FailureKind.MISMATCH:
                fault.symptoms = {
                    Signature(f"{name}: {family}", detail): difference
                    for (family, detail), difference in fault.symptoms.items()
                }
            return fault
        return None

    def _weigh_call(self, value: Input, got: Outcome, expected: Outcome | None) -> Fault | None:
        if got.status >= RAISED:
            if expected and _raise_alike(got, expected):
                return None
            return _own_fault(got, got, expected, Role.TARGET)
        if expected is None:
            return None
        if expected.status >= RAISED and _is_never_a_rejection(expected):
            return _own_fault(expected, got, expected, Role.ORACLE)
        if got.status == RETURNED and expected.status == RETURNED:
            return self._weigh_results(value, got, expected)
        both_reject = got.status != RETURNED and expected.status != RETURNED
        if both_reject or self._recipe.ignore_rejected:
            return None
        return _one_side_rejects(got, expected)

    def _weigh_results(self, value: Input, got: Outcome, expected: Outcome) -> Fault | None:
        if self._program_and_function:
            got = Outcome(RETURNED, as_output(got.value))
            expected = Outcome(RETURNED, as_output(expected.value))
        found = outcome_differences(got, expected, self._recipe.tolerance, value)
        return Fault(FailureKind.MISMATCH, found, got, expected) if found else None


def _raise_alike(got: Outcome, expected: Outcome) -> bool:
    """Whether the target's exception is the right answer, since the oracle raises one of the same class."""
    return got.status == RAISED and got.error == expected.error and got.cause is not Cause.BROKEN_INVARIANT


def _is_never_a_rejection(outcome: Outcome) -> bool:
    """Whether the oracle itself is at fault. Any other exception of the oracle's says that the input is invalid."""
    return outcome.status == DIED or outcome.error == "MemoryError" or outcome.cause is Cause.BROKEN_INVARIANT


def _one_side_rejects(got: Outcome, expected: Outcome) -> Fault:
    who, rejection = (Role.TARGET, got) if got.status == REFUSED else (Role.ORACLE, expected)
    signature = Signature(f"only the {who} rejects", rejection.signature.family)
    fault = Fault(FailureKind.MISMATCH, {signature: None}, got, expected)
    fault.reason = reason_of(rejection)
    fault.breach = Breach.ONE_SIDE_REJECTS
    return fault


def reason_of(rejection: Outcome) -> str:
    """Return what tells a rejection from others at the same place.

    A `raise` statement has one reason. C code and programs have nothing but their words to tell theirs apart.
    """
    return "" if rejection.from_raise else wording(str(rejection.value))


def _own_fault(culprit: Outcome, got: Outcome, expected: Outcome | None, side: Role) -> Fault:
    """Make the fault of a side that raised or died, whatever the other side did."""
    fault = Fault(FailureKind.EXCEPTION, {culprit.signature: None}, got, expected, side)
    if culprit.status == DIED:
        fault.kind = FailureKind.CRASH
    elif culprit.error == "MemoryError":
        fault.kind = FailureKind.MEMORY
    elif culprit.cause is Cause.BROKEN_INVARIANT:
        fault.kind = FailureKind.PROPERTY
        fault.breach = Breach.INVARIANT
    return fault


def as_output(result: object) -> bytes:
    """Write a function's result as a program would print it, less the line end that programs add."""
    try:
        output = as_bytes(result if isinstance(result, (str, bytes)) else str(result))
    except Exception:
        output = b"<cannot be printed>"
    return output.removesuffix(b"\n")
