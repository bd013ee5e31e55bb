"""Run the target, the oracle and the properties on one input, and decide whether it fails."""

from __future__ import annotations

import _thread

from ..channel import ORACLE, OURS, TARGET, Progress
from ..messages import Remark, Topic
from ..protocol.basics import Input
from ..protocol.failures import FailureKind, Signature
from ..results.difference import Difference
from ..results.outcomes import RAISED, RETURNED, Outcome, Outcomes, of_error, portable
from ..results.paths import innermost_name, place_of
from ..running.sides.side import Bench, Side
from ..running.subjects import Subjects
from ..typed.carriers import files_of_worker
from .faults import Fault, Scales
from .properties import Properties, key_fault
from .threads import ThreadErrors

UNSTEADY = "the target disagrees with itself"
_SIDE = Progress.SIDE  # A global is quicker to read than an attribute, and this is read for every input.


class Judge:
    """Judges inputs in one worker."""

    def __init__(self, subjects: Subjects, folder: str, progress: Progress) -> None:
        self.subjects = subjects
        self.state = progress.state
        target, oracle = subjects.target, subjects.oracle
        bench = Bench(subjects.kind, subjects.interface, folder, files_of_worker(folder), progress)
        self.target = target.runner(bench, oracle.classes if oracle else {})
        self.oracle = oracle.runner(bench, target.classes) if oracle else None
        self.remarks: list[Remark] = []  # for the session to send
        program_and_function = oracle is not None and bool(target.program) != bool(oracle.program)
        self._scales = Scales(subjects.recipe, subjects.kind, program_and_function)
        self._properties = Properties(subjects, progress, self.target, folder)
        self._threads = ThreadErrors()
        self._rechecked: set[Signature] = set()
        self._is_unsteady = False  # Once a side has disagreed with itself, every mismatch is checked again.

    def __call__(self, value: Input) -> tuple[Outcomes, Fault | None]:
        """Return what the target did with an input, and the fault if there is one."""
        got = self.run_target(value)
        fault = None
        if self.oracle:
            fault = self._against_oracle(value, got)
        elif isinstance(got, list) or got.status >= RAISED:
            fault = self._scales.weigh(value, got, None)
        if fault is None and self._properties.are_asked:
            fault = self._properties.broken(value, got)
        return got, fault

    def run_target(self, value: Input) -> Outcomes:
        self.state[_SIDE] = TARGET
        outcomes = self.target(value)
        if _thread._count() or self._threads.errors:
            outcomes = self._with_thread_errors(outcomes, self.subjects.target)
        self.state[_SIDE] = OURS
        return outcomes

    def run_oracle(self, value: Input) -> Outcomes:
        assert self.oracle is not None and self.subjects.oracle is not None
        self.state[_SIDE] = ORACLE
        outcomes = self.oracle(value)
        if _thread._count() or self._threads.errors:
            outcomes = self._with_thread_errors(outcomes, self.subjects.oracle)
        self.state[_SIDE] = OURS
        return outcomes

    def _with_thread_errors(self, outcomes: Outcomes, side: Side) -> Outcomes:
        """Let an exception that ended one of the call's threads take the place of the last outcome."""
        for error in self._threads.take():
            outcome = of_error(error, side.allowed)
            if outcome.status == RAISED:
                outcome.value += " (in a thread)"
                return [*outcomes[:-1], outcome] if isinstance(outcomes, list) else outcome
        return outcomes

    def _against_oracle(self, value: Input, got: Outcomes) -> Fault | None:
        expected = self.run_oracle(value)
        fault = self._weigh(value, got, expected)
        if fault is None or fault.kind != FailureKind.MISMATCH:
            return fault
        if self._rechecked.issuperset(fault.symptoms) and not self._is_unsteady:
            return fault
        self._rechecked.update(fault.symptoms)
        return self._recheck(value, fault, got, expected)

    def _weigh(self, value: Input, got: Outcomes, expected: Outcomes) -> Fault | None:
        if self.subjects.key and isinstance(got, Outcome) and isinstance(expected, Outcome):
            return self._weigh_by_key(value, got, expected)
        return self._scales.weigh(value, got, expected)

    def _weigh_by_key(self, value: Input, got: Outcome, expected: Outcome) -> Fault | None:
        if got.status == RETURNED and expected.status == RETURNED:
            got, expected = self._properties.keyed(got), self._properties.keyed(expected)
            if got.status != RETURNED or expected.status != RETURNED:
                return key_fault(got, expected)
        return self._scales.weigh(value, got, expected)

    def _recheck(self, value: Input, fault: Fault, got: Outcomes, expected: Outcomes) -> Fault | None:
        """Run both sides again, and take out of the fault whatever changes from one call to the next.

        Where the oracle has no one answer, there is none for the target to match. Where only the target wavers, that
        is the fault to report.
        """
        if not self.subjects.key:  # The second calls may change what the first ones returned.
            portable(got)
            portable(expected)
        self.state[Progress.ROUND] += 1
        unsteady_in_target = _places(self._weigh(value, got, self.run_target(value)))
        unsteady_in_oracle = _places(self._weigh(value, expected, self.run_oracle(value)))
        for signature, difference in list(fault.symptoms.items()):
            place = _place(difference)
            if place not in unsteady_in_target and place not in unsteady_in_oracle:
                continue
            self._is_unsteady = True
            del fault.symptoms[signature]
            if place in unsteady_in_oracle:
                self._remark_on_oracle(place, target_too=place in unsteady_in_target)
            else:
                fault.symptoms[_unsteady_signature(difference, value)] = difference
                fault.breach = None
        return fault if fault.symptoms else None

    def _remark_on_oracle(self, place: str, target_too: bool) -> None:
        who = f"{UNSTEADY.capitalize()}, as does the oracle," if target_too else "The oracle disagrees with itself"
        text = f"{who} in {place}. What changes between two calls is not compared; --key can leave it out."
        self.remarks.append(Remark(Topic.UNSTEADY, text, self.state[Progress.INDEX]))


def _place(difference: Difference | None) -> str:
    return place_of(difference.path) if difference else "whether it rejects"


def _places(fault: Fault | None) -> set[str]:
    return set(map(_place, fault.symptoms.values())) if fault else set()


def _unsteady_signature(difference: Difference | None, value: Input) -> Signature:
    """Name the field that wavers, unless its name comes from the input."""
    field = innermost_name(difference.path) if difference else ""
    if field and field not in str(value):
        return Signature(UNSTEADY, f"in {field}")
    return Signature(UNSTEADY)
