"""Shrink a failing input while it stays the same failure."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.inputs.passes import Pass
from artfuzz.triage.agenda import Job, ask
from artfuzz.triage.experiments import run_alone, shows
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.symptom import Symptom
from artfuzz.triage.shrinking.shrinker import Shrinker
from artfuzz.worker.messages import FindFailing, Trace
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Failure

MAX_SECONDS = 60
# A variant that takes much longer than calls usually do is taken to hang. The floor allows for a busy machine.
_TIMES_THE_USUAL = 10
_LEAST_PATIENCE = 0.025
_CHECKPOINT_SECONDS = 0.5  # So often, the best input so far is verified and stored.
_BISECTION_TIMEOUTS = 3


@dataclass
class Reduced:
    """The simplest input so far that is known to fail by itself."""

    value: Input
    failure: Failure
    is_complete: bool = False

    def copy_to(self, finding: Finding) -> None:
        finding.value = self.value
        finding.failure = self.failure
        finding.shrunk = self.is_complete


def time_for(host: Host, timeouts: float) -> float:
    """Seconds for a piece of work. A slow target gets more, as its --timeout says, and a quick one no less."""
    return min(max(host.timeout, 1) * timeouts, MAX_SECONDS)


class Reduction:
    """The shrinking of one input. All its variants run in one worker, and `verify` then tries the result alone."""

    def __init__(
        self, worker: Worker, passes: list[Pass], symptom: Symptom, value: Input, usual_seconds: float
    ) -> None:
        self.is_complete = False
        # A caller that wants to stay with one cause can narrow the steps with these.
        self.trace: Trace | None = None  # of the last step
        self.keeps_to_trace = False  # whether a step may take no branch that the last one did not
        self.admits: Callable[[Input], bool] = lambda value: True

        self._worker = worker
        self._host = worker.host
        self._symptom = symptom
        self._shrinker = Shrinker(value, passes)
        self._batches = self._shrinker.batches()
        self._pending: list[Input] = []  # a batch that there was no time for
        self._verified = 0  # the index of the latest step that is known to fail by itself
        patience = max(_LEAST_PATIENCE, _TIMES_THE_USUAL * usual_seconds)
        self._limits = worker.limits(seconds=min(self._host.timeout, patience))

    @property
    def value(self) -> Input:
        """The latest step, which may not be verified."""
        return self._shrinker.steps[-1]

    def advance(self, seconds: float, executions: float = math.inf) -> Job[None]:
        """Shrink for this long. Time in which other jobs have their turn does not count."""
        batch = self._pending or next(self._batches, [])
        while batch and seconds > 0 and executions > 0:
            untried = [index for index, value in enumerate(batch) if self.admits(value)]
            while untried and seconds > 0:
                report = yield from ask(self._worker, self._request([batch[index] for index in untried]), self._limits)
                seconds -= report.seconds
                executions -= len(report.verdicts)
                last = len(report.verdicts) - 1
                has_stopped_at_it = report.died or report.answer is not None
                if has_stopped_at_it and shows(report.failures.get(last), self._symptom):
                    self._shrinker.accept(untried[last])
                    self.trace = report.answer
                    break
                untried = untried[last + 1 :]
            batch = next(self._batches, [])
        self._pending = batch
        self.is_complete = not batch

    def verify(self, reduced: Reduced, seconds: float | None = None) -> Job[bool]:
        """Return whether the last step fails by itself. `reduced` gets it, or the latest that bisection finds in time.

        The steps shared a process, so one of them may have failed only for the state that it found there.
        """
        steps = self._shrinker.steps
        deadline = time.monotonic() + time_for(self._host, _BISECTION_TIMEOUTS)
        first_bad = len(steps)
        trying = len(steps) - 1
        while trying > self._verified:
            report = yield from run_alone(self._host, steps[trying], seconds=seconds)
            failure = report.failures.get(0)
            if failure and shows(failure, self._symptom):
                reduced.value = steps[trying]
                reduced.failure = failure
                self._verified = trying
            else:
                first_bad = trying
            if time.monotonic() > deadline:
                break
            trying = (self._verified + first_bad) // 2
        return self._verified == len(steps) - 1

    def finish(self, reduced: Reduced, seconds: float, on_step: Callable[[], None] = lambda: None) -> Job[None]:
        """Shrink to the end, or for `seconds`, bringing `reduced` up to date on the way."""
        while not reduced.is_complete and seconds > 0:
            yield from self.advance(min(seconds, _CHECKPOINT_SECONDS))
            seconds -= _CHECKPOINT_SECONDS
            holds = yield from self.verify(reduced)
            reduced.is_complete = self.is_complete or not holds
            on_step()

    def _request(self, variants: list[Input]) -> FindFailing:
        within = self.trace if self.keeps_to_trace else None
        return FindFailing(variants, self._symptom.signature, self._symptom.reason, within)
