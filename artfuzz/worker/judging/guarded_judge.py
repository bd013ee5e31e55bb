"""An input on which the guard stopped anything counts as rejected, whatever the target made of being stopped."""

from __future__ import annotations

import os
from contextlib import suppress

from ..channel import Progress
from ..guard import complaints
from ..guard.guard import STDERR_TAIL, Guard, overhear
from ..guard.mailbox import HAS_CREATED, STATE, GuardState
from ..guard.sites import site_of_exception
from ..messages import Topic
from ..protocol.basics import Input, InputKind
from ..results.outcomes import RETURNED, Outcome, Outcomes, steps_of, stopped_outcome
from ..running.sides.side import Runner
from .faults import Fault
from .judge import Judge

_exit = os._exit  # taken now, since the target may replace it
_STDERR = 2


class GuardedJudge:
    """Stands in for a judge, and overrules it where the guard has stepped in."""

    def __init__(self, judge: Judge, guard: Guard) -> None:
        self.remarks = judge.remarks
        self._judge = judge
        self._judge_input = judge.__call__  # A bound method is quicker to call than an object.
        self._guard = guard
        self._mail = guard.mailbox.memory
        self._fatal = guard.rules.fatal
        self._told: set[tuple[Topic, str]] = set()

    def __call__(self, value: Input) -> tuple[Outcomes, Fault | None]:
        if self._fatal and value in self._fatal:
            return self._as_rejected(stopped_outcome())
        self._mail[HAS_CREATED] = 0
        verdict = self._judge_input(value)
        got, fault = verdict
        if fault:
            sides = [fault.got, fault.expected] if fault.expected else [fault.got]
            self._listen(sides + [outcome for _, outcome in fault.steps])
        elif isinstance(got, list):
            self._listen(got)
        elif self._guard.has_started_a_program or (
            got.status != RETURNED and ("denied" in got.value or "database" in got.value)
        ):
            self._listen([got])
        if not self._mail[STATE]:
            return verdict
        self.remarks.clear()  # They describe a call that was cut short.
        return self._as_rejected(self._take_stop())

    def run_target(self, value: Input) -> Outcomes:
        return self._run_guarded(self._judge.run_target, value)

    def run_oracle(self, value: Input) -> Outcomes:
        return self._run_guarded(self._judge.run_oracle, value)

    def _as_rejected(self, rejection: Outcome) -> tuple[Outcomes, None]:
        """Make the verdict on a stopped input. The edges that a walk took are read from its list of steps."""
        if self._judge.subjects.kind == InputKind.PAGES:
            return [rejection], None
        return rejection, None

    def _run_guarded(self, run: Runner, value: Input) -> Outcomes:
        if value in self._fatal:
            rejection = stopped_outcome()
        else:
            self._mail[HAS_CREATED] = 0
            got = run(value)
            self._listen(steps_of(got))
            if not self._mail[STATE]:
                return got
            rejection = self._take_stop()
        return [rejection] if self._judge.subjects.kind.is_sequence else rejection

    def _listen(self, outcomes: list[Outcome]) -> None:
        """Look for signs that Landlock refused something."""
        for outcome in outcomes:
            if outcome.status != RETURNED and (complaint := complaints.in_outcome(outcome)):
                self._guard.note_refusal(complaint, site_of_exception(outcome.frames))
        if self._guard.has_started_a_program:  # It writes to our log.
            self._guard.has_started_a_program = False
            with suppress(OSError):
                start = max(0, os.fstat(_STDERR).st_size - STDERR_TAIL)
                overhear(os.pread(_STDERR, STDERR_TAIL, start))
                os.ftruncate(_STDERR, 0)

    def _take_stop(self) -> Outcome:
        """Empty the mailbox, and tell the user what was stopped."""
        if self._guard.mailbox.state is GuardState.ASKING:  # A fork of the target, or a remote oracle, has asked.
            _exit(0)
        remark = self._guard.mailbox.take().remark(self._judge.state[Progress.INDEX])
        if remark.key not in self._told:
            self._told.add(remark.key)
            self.remarks.append(remark)
        return stopped_outcome()
