"""Weigh what the target did with an input against what the oracle did."""

from __future__ import annotations

import json
from typing import Any

from ..protocol.basics import Input, InputKind, Role, as_bytes
from ..protocol.failures import Breach, Failure, FailureKind, Signature
from ..protocol.recipe import Recipe
from ..results.difference import Difference, explain, outcome_differences
from ..results.novelty import wording
from ..results.outcomes import DIED, RAISED, REFUSED, RETURNED, Outcome
from ..running.objects import BROKEN_INVARIANT, GUARDED

MAX_FRAMES = 40
Symptoms = dict[Signature, "Difference | None"]


class Fault:
    """A failure that is put into words only if it turns out to be new."""

    def __init__(
        self, kind: FailureKind, symptoms: Symptoms, got: Outcome, expected: Outcome | None, side: Role = Role.TARGET
    ) -> None:
        self.kind = kind
        self.symptoms = symptoms
        self.got = got
        self.expected = expected
        self.side = side
        self.frames = (expected if side == Role.ORACLE and expected else got).frames
        self.remark = ""
        self.reason = ""
        self.breach: Breach | None = None
        self.steps: list[tuple[str, Outcome]] = []

    def describe(self) -> Failure:
        sides = [self.got, self.expected] if self.expected else [self.got]
        return Failure(
            kind=self.kind,
            side=self.side,
            signatures=list(self.symptoms),
            differences=[explain(leaf) if leaf else self.remark for leaf in self.symptoms.values()],
            target=str(self.got),
            oracle=str(self.expected) if self.expected else None,
            frames=list(self.frames[-MAX_FRAMES:]),
            reason=self.reason,
            allow=self.got.allow if self.kind == FailureKind.EXCEPTION else "",
            steps=[(label, str(outcome)) for label, outcome in self.steps],
            breach=self.breach,
            raised=tuple(outcome.error for outcome in sides if outcome.status == RAISED),
        )


class Scales:
    def __init__(self, recipe: Recipe, kind: InputKind, program_and_function: bool) -> None:
        self.recipe = recipe
        self.kind = kind
        self.program_and_function = program_and_function
        self.stepwise = kind.is_sequence

    def weigh(self, value: Input, got: Any, expected: Any) -> Fault | None:
        """For a sequence, each side has a list of outcomes."""
        if not self.stepwise:
            return self._weigh_one(value, got, expected)
        calls = [step["call"] for step in json.loads(value)]
        names = ["setup", *calls, "teardown"] if self.kind == InputKind.PAGES else [*calls, "teardown"]
        for index, (name, ours) in enumerate(zip(names, got)):
            theirs = expected[index] if expected and index < len(expected) else None
            if GUARDED in (ours.error, theirs and theirs.error):
                return None
            fault = self._weigh_one(value, ours, theirs)
            if fault:
                if fault.kind == FailureKind.MISMATCH:
                    fault.symptoms = {Signature(f"{name}: {a}", b): leaf for (a, b), leaf in fault.symptoms.items()}
                return fault
        return None

    def _weigh_one(self, value: Input, got: Outcome, expected: Outcome | None) -> Fault | None:
        if got.status >= RAISED:
            agrees = expected and got.status == RAISED and expected.error == got.error != BROKEN_INVARIANT
            return None if agrees else _own_fault(got, got, expected, Role.TARGET)
        if expected is None:
            return None
        if expected.status == DIED or expected.error in ("MemoryError", BROKEN_INVARIANT):
            return _own_fault(expected, got, expected, Role.ORACLE)
        if got.status == RETURNED == expected.status:
            if self.program_and_function:
                got, expected = (Outcome(RETURNED, as_output(side.value)) for side in (got, expected))
            symptoms: Any = outcome_differences(got, expected, self.recipe.tolerance, value)
            return Fault(FailureKind.MISMATCH, symptoms, got, expected) if symptoms else None
        if self.recipe.ignore_rejected or RETURNED not in (got.status, expected.status):
            return None
        who, rejection = ("target", got) if got.status == REFUSED else ("oracle", expected)
        fault = Fault(
            FailureKind.MISMATCH,
            {Signature(f"only the {who} rejects", rejection.signature.family): None},
            got,
            expected,
        )
        fault.reason = reason_of(rejection)
        fault.breach = Breach.ONE_SIDE_REJECTS
        return fault


def reason_of(rejection: Outcome) -> str:
    """C code and programs have nothing but their words to tell one rejection from another."""
    return wording(str(rejection.value)) if rejection.reason is None else rejection.reason


def _own_fault(culprit: Outcome, got: Outcome, expected: Outcome | None, side: Role) -> Fault:
    fault = Fault(FailureKind.EXCEPTION, {culprit.signature: None}, got, expected, side)
    if culprit.status == DIED:
        fault.kind = FailureKind.CRASH
    elif culprit.error == "MemoryError":
        fault.kind = FailureKind.MEMORY
    elif culprit.error == BROKEN_INVARIANT:
        fault.kind, fault.breach = FailureKind.PROPERTY, Breach.INVARIANT
    return fault


def as_output(result: Any) -> bytes:
    """A function's result as a program would print it, less the line end that programs add."""
    try:
        output = as_bytes(result if isinstance(result, (str, bytes)) else str(result))
    except Exception:
        output = b"<cannot be printed>"
    return output.removesuffix(b"\n")
