"""Run the target, the oracle and the properties on one input, and decide whether it fails."""

from __future__ import annotations

import _thread
from typing import Any

from ..channel import ORACLE, OURS, TARGET, Progress
from ..messages import Remark, Topic
from ..protocol.basics import Input
from ..protocol.failures import FailureKind, Signature
from ..results.outcomes import RAISED, RETURNED, of_error, portable
from ..results.paths import place_of
from ..running.subjects import Subjects
from .faults import Fault, Scales
from .properties import Properties, key_fault
from .threads import ThreadErrors

UNSTEADY = "the target disagrees with itself"
_ORACLE_UNSTEADY = "The oracle disagrees with itself"
_INDEX, _SIDE = Progress.INDEX, Progress.SIDE


class Judge:
    def __init__(self, subjects: Subjects, folder: str, progress: Progress) -> None:
        self.recipe = subjects.recipe
        self.subjects = subjects
        self.state = progress.state
        target, oracle = subjects.target, subjects.oracle
        self.target = target.runner(subjects.kind, subjects.shape, folder, progress, _classes(oracle))
        self.oracle = oracle and oracle.runner(subjects.kind, subjects.shape, folder, progress, _classes(target))
        self.scales = Scales(self.recipe, subjects.kind, bool(oracle) and target.program != oracle.program)
        self.properties = Properties(subjects, progress, self.target, folder)
        self.remarks: list[Remark] = []  # for the session to send
        self._threads = ThreadErrors()
        self._rechecked: set[Signature] = set()
        self._is_unsteady = False

    def __call__(self, value: Input) -> tuple[Any, Fault | None]:
        """The target's outcome (one for each step of a sequence), and the fault if there is one."""
        got, fault = self.run_target(value), None
        if self.oracle:
            fault = self._against_oracle(value, got)
        elif self.scales.stepwise or got.status >= RAISED:
            fault = self.scales.weigh(value, got, None)
        if fault is None and self.properties.tests:
            fault = self.properties.broken(value, got)
        return got, fault

    def run_target(self, value: Input) -> Any:
        self.state[_SIDE] = TARGET
        outcome = self.target(value)
        if _thread._count() or self._threads.errors:
            outcome = self._with_thread_errors(outcome, self.subjects.target)
        self.state[_SIDE] = OURS
        return outcome

    def run_oracle(self, value: Input) -> Any:
        self.state[_SIDE] = ORACLE
        outcome = self.oracle(value)
        if _thread._count() or self._threads.errors:
            outcome = self._with_thread_errors(outcome, self.subjects.oracle)
        self.state[_SIDE] = OURS
        return outcome

    def _with_thread_errors(self, outcome: Any, side: Any) -> Any:
        raised = [of_error(error, getattr(side, "allowed", ())) for error in self._threads.take()]
        error = next((each for each in raised if each.status == RAISED), None)
        if error is None:
            return outcome
        error.value += " (in a thread)"
        return [*outcome[:-1], error] if isinstance(outcome, list) else error

    def _against_oracle(self, value: Input, got: Any) -> Fault | None:
        expected = self.run_oracle(value)
        fault = self._weigh(value, got, expected)
        if (
            fault
            and fault.kind == FailureKind.MISMATCH
            and (self._is_unsteady or not self._rechecked.issuperset(fault.symptoms))
        ):
            self._rechecked.update(fault.symptoms)
            return self._recheck(value, fault, got, expected)
        return fault

    def _weigh(self, value: Input, got: Any, expected: Any) -> Fault | None:
        if self.subjects.key and not self.scales.stepwise and got.status == RETURNED == expected.status:
            got, expected = self.properties.keyed(got), self.properties.keyed(expected)
            if got.status != RETURNED or expected.status != RETURNED:
                return key_fault(got, expected)
        return self.scales.weigh(value, got, expected)

    def _recheck(self, value: Input, fault: Fault, got: Any, expected: Any) -> Fault | None:
        """Run both again. Where the oracle has no one answer, there is none for the target to match."""
        if not self.subjects.key:
            portable(got), portable(expected)  # the second calls may change what the first ones returned
        self.state[Progress.ROUND] += 1
        ours = _places(self._weigh(value, got, self.run_target(value)))
        theirs = _places(self._weigh(value, expected, self.run_oracle(value)))
        for signature, leaf in list(fault.symptoms.items()):
            place = place_of(leaf[0]) if leaf else "whether it rejects"
            if place not in ours | theirs:
                continue
            self._is_unsteady = True
            del fault.symptoms[signature]
            if place in theirs:
                who = f"{UNSTEADY.capitalize()}, as does the oracle," if place in ours else _ORACLE_UNSTEADY
                text = f"{who} in {place}. What changes between two calls is not compared; --key can leave it out."
                self.remarks.append(Remark(Topic.UNSTEADY, text, self.state[_INDEX]))
            else:
                field = next((str(name) for step, name in reversed(leaf[0]) if step != "index"), "") if leaf else ""
                fault.symptoms[Signature(UNSTEADY, f"in {field}" if field and field not in str(value) else "")] = leaf
                fault.breach = None
        return fault if fault.symptoms else None


def _places(fault: Fault | None) -> set[str]:
    return {place_of(leaf[0]) if leaf else "whether it rejects" for leaf in fault.symptoms.values()} if fault else set()


def _classes(side: Any) -> dict[str, Any]:
    return dict(side.reader.classes) if hasattr(side, "reader") else {}
