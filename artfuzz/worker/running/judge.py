"""Decide whether an input fails, from what the target, the oracle and the check did with it."""

from __future__ import annotations

import json
from typing import Any

from ..loading.decoding import Decoder
from ..protocol import CHECK, ORACLE, TARGET, Board, Failure, Input, Signature, as_bytes
from ..results.difference import differences, explain
from ..results.outcomes import DIED, RAISED, REFUSED, RETURNED, Outcome
from .functions import attempt
from .objects import BROKEN_INVARIANT, GUARDED
from .subjects import Subjects

MAX_FRAMES = 40


class Fault:
    """A failure that is put into words only if it turns out to be new."""

    def __init__(
        self, kind: str, symptoms: dict[Signature, Any], got: Outcome, expected: Outcome | None, side: str
    ) -> None:
        self.kind = kind
        self.symptoms = symptoms
        self.got = got
        self.expected = expected
        self.side = side
        self.frames = (expected if side == "oracle" and expected else got).frames
        self.remark = ""

    def describe(self) -> Failure:
        return {
            "kind": self.kind,
            "side": self.side,
            "signatures": list(self.symptoms),
            "differences": [explain(leaf) if leaf else self.remark for leaf in self.symptoms.values()],
            "target": str(self.got),
            "oracle": str(self.expected) if self.expected else None,
            "frames": list(self.frames[-MAX_FRAMES:]),
        }


class Judge:
    def __init__(self, subjects: Subjects, folder: str, state: memoryview) -> None:
        self.recipe = subjects.recipe
        self.kind = subjects.kind
        self.state = state
        self.check = subjects.check
        target, oracle = subjects.target, subjects.oracle
        self.target = target.runner(self.kind, subjects.shape, folder, state, _classes(oracle))
        self.oracle = oracle and oracle.runner(self.kind, subjects.shape, folder, state, _classes(target))
        self.decoder = Decoder(_classes(target))
        self.program_and_function = bool(oracle) and target.program != oracle.program
        self.stepwise = self.kind in ("calls", "pages")

    def __call__(self, value: Input) -> tuple[Any, Fault | None]:
        """The target's outcome (one for each step of a sequence), and the fault if there is one."""
        got = self.target(value)
        expected = None
        if self.oracle:
            self.state[Board.SIDE] = ORACLE
            expected = self.oracle(value)
            self.state[Board.SIDE] = TARGET
        fault = self.weigh(value, got, expected)
        if self.check and fault is None:
            self.state[Board.SIDE] = CHECK
            fault = self._apply_check(value, got)
            self.state[Board.SIDE] = TARGET
        return got, fault

    def weigh(self, value: Input, got: Any, expected: Any) -> Fault | None:
        if not self.stepwise:
            return self._weigh_one(value, got, expected)
        calls = [step["call"] for step in json.loads(value)]
        names = ["setup", *calls, "teardown"] if self.kind == "pages" else [*calls, "teardown"]
        for index, (name, ours) in enumerate(zip(names, got)):
            theirs = expected[index] if expected and index < len(expected) else None
            if GUARDED in (ours.error, theirs and theirs.error):
                return None
            fault = self._weigh_one(value, ours, theirs)
            if fault:
                if fault.kind == "mismatch":
                    fault.symptoms = {(f"{name}: {a}", b): leaf for (a, b), leaf in fault.symptoms.items()}
                return fault
        return None

    def _weigh_one(self, value: Input, got: Outcome, expected: Outcome | None) -> Fault | None:
        if got.status >= RAISED:
            agrees = expected and got.status == RAISED and expected.error == got.error != BROKEN_INVARIANT
            return None if agrees else _own_fault(got, got, expected, "target")
        if expected is None:
            return None
        if expected.status == DIED or expected.error in ("MemoryError", BROKEN_INVARIANT):
            return _own_fault(expected, got, expected, "oracle")
        symptoms: dict[Signature, Any]
        if got.status == RETURNED == expected.status:
            if self.program_and_function:
                got, expected = (Outcome(RETURNED, as_output(side.value)) for side in (got, expected))
            symptoms = differences(got.value, expected.value, self.recipe.tolerance, value)
        elif self.recipe.ignore_rejected or RETURNED not in (got.status, expected.status):
            return None
        elif got.status == REFUSED:
            symptoms = {("only the target rejects", got.signature[0]): None}
        else:
            symptoms = {("only the oracle rejects", expected.signature[0]): None}
        return Fault("mismatch", symptoms, got, expected, "target") if symptoms else None

    def _apply_check(self, value: Input, got: Any) -> Fault | None:
        last = got[-1] if self.stepwise else got
        if last.status != RETURNED:
            return None
        if self.stepwise:
            verdict = attempt((), self.check, json.loads(value), [step.value for step in got])
        else:
            verdict = attempt((), self.check, self.decoder.whole(value) if self.kind == "args" else value, got.value)
        # numpy's False is not the built-in one
        said_no = type(verdict.value).__name__ in ("bool", "bool_") and not verdict.value
        if verdict.status == RETURNED and not said_no:
            return None
        signature = ("the check returns False", "") if said_no else verdict.signature
        fault = Fault("property", {signature: None}, last, None, "target")
        fault.frames, fault.remark = verdict.frames, f"the check {verdict}"
        return fault


def _classes(side: Any) -> dict[str, Any]:
    return dict(side.reader.classes) if hasattr(side, "reader") else {}


def _own_fault(culprit: Outcome, got: Outcome, expected: Outcome | None, side: str) -> Fault:
    kinds = {"MemoryError": "memory", BROKEN_INVARIANT: "property"}
    kind = "crash" if culprit.status == DIED else kinds.get(culprit.error, "exception")
    return Fault(kind, {culprit.signature: None}, got, expected, side)


def as_output(result: Any) -> bytes:
    """A function's result as a program would print it, less the line end that programs add."""
    try:
        output = as_bytes(result if isinstance(result, (str, bytes)) else str(result))
    except Exception:
        output = b"<cannot be printed>"
    return output.removesuffix(b"\n")
