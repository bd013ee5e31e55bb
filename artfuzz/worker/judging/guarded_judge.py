"""An input on which the guard stopped anything counts as rejected, whatever the target made of being stopped."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

from ..channel import Progress
from ..guard import complaints
from ..guard.guard import Guard, overhear
from ..guard.mailbox import ASKING, HAS_CREATED, STATE
from ..messages import Topic
from ..protocol.basics import Input, InputKind
from ..protocol.failures import Frame, Signature
from ..results.outcomes import REFUSED, RETURNED, Outcome
from .faults import Fault
from .judge import Judge

STOPPED_MESSAGE = "stopped by the guard"
_exit = os._exit


class GuardedJudge:
    """Stands in for the judge."""

    def __init__(self, judge: Judge, guard: Guard) -> None:
        self.remarks, self.recipe, self.oracle = judge.remarks, judge.recipe, judge.oracle
        self._judge = judge
        self._call = judge.__call__
        self._guard = guard
        self._mail = guard.mailbox.memory
        self._fatal = guard.rules.fatal
        self._told = set[tuple[Topic, str]]()

    def __call__(self, value: Input) -> tuple[Any, Fault | None]:
        if self._fatal and value in self._fatal:
            return self._as_verdict(stopped_outcome())
        self._mail[HAS_CREATED] = 0
        verdict = got, fault = self._call(value)
        if fault:
            self._listen(fault.got, fault.expected, *(outcome for _, outcome in fault.steps))
        elif (
            type(got) is list
            or self._guard.has_started_a_program
            or (got.status != RETURNED and ("denied" in got.value or "database" in got.value))  # a quick first look
        ):
            self._listen(got)
        if not self._mail[STATE]:
            return verdict
        self.remarks.clear()  # they describe a call that was cut short
        return self._as_verdict(self._rejection())

    def _as_verdict(self, rejection: Outcome) -> tuple[Any, None]:
        return [rejection] if self._judge.subjects.kind == InputKind.PAGES else rejection, None

    def run_target(self, value: Input) -> Any:
        return self._reviewed(self._judge.run_target, value)

    def run_oracle(self, value: Input) -> Any:
        return self._reviewed(self._judge.run_oracle, value)

    def _reviewed(self, run: Any, value: Input) -> Any:
        if value not in self._fatal:
            self._mail[HAS_CREATED] = 0
            self._listen(got := run(value))
            if not self._mail[STATE]:
                return got
        rejection = stopped_outcome() if value in self._fatal else self._rejection()
        return [rejection] if self._judge.scales.stepwise else rejection

    def _listen(self, *outcomes: Any) -> None:
        """Look for signs that Landlock refused something."""
        for outcome in outcomes:
            if type(outcome) is list:
                self._listen(*outcome)
            elif outcome and outcome.status != RETURNED and (path := complaints.in_outcome(outcome)) is not None:
                self._guard.note_refusal(
                    path, tuple(Frame(file[-300:], line, "") for file, line, _ in outcome.frames[-1:])
                )
        if self._guard.has_started_a_program:  # it writes to our log
            self._guard.has_started_a_program = False
            with suppress(OSError):
                overhear(os.pread(2, 1 << 14, max(0, os.fstat(2).st_size - (1 << 14))))
                os.ftruncate(2, 0)

    def _rejection(self) -> Outcome:
        if self._mail[STATE] == ASKING:  # from a process that the target forked, or from a remote oracle
            _exit(0)
        remark = self._guard.mailbox.take().remark(self._judge.state[Progress.INDEX])
        if remark.key not in self._told:
            self._told.add(remark.key)
            self.remarks.append(remark)
        return stopped_outcome()


def stopped_outcome() -> Outcome:
    return Outcome(REFUSED, STOPPED_MESSAGE, "PermissionError", Signature("PermissionError"))
