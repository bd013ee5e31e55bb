"""Shrink a failing input while it stays the same failure."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.inputs.passes import Pass
from artfuzz.triage.agenda import Job, ask
from artfuzz.triage.experiments import Symptom, run_alone, shows
from artfuzz.triage.shrinking.shrinker import Shrinker
from artfuzz.worker.messages import FindFailing
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Failure

MAX_SECONDS = 60
_LEAST_PATIENCE = 0.025
_CHECKPOINT_SECONDS = 0.5


@dataclass
class Reduced:
    """The simplest input so far that is known to fail by itself."""

    value: Input
    failure: Failure
    is_complete: bool = False


def time_for(host: Host, timeouts: float) -> float:
    return min(max(host.timeout, 1) * timeouts, MAX_SECONDS)


class Reduction:
    def __init__(
        self, worker: Worker, passes: list[Pass], symptom: Symptom, value: Input, usual_seconds: float
    ) -> None:
        self.worker = worker
        self.host = worker.host
        self.symptom = symptom
        self.shrinker = Shrinker(value, passes)
        self.is_complete = False
        self.trace: frozenset[int] | None = None  # of the last step
        self.keeps_to_trace = False  # whether a step may take no branch that the last one did not
        self.admits: Callable[[Input], bool] = lambda value: True
        self._batches = self.shrinker.batches()
        self._limits = worker.limits(seconds=min(self.host.timeout, max(_LEAST_PATIENCE, 10 * usual_seconds)))
        self._pending: list[Input] = []
        self._verified = 0

    @property
    def value(self) -> Input:
        value: Input = self.shrinker.steps[-1]
        return value

    def advance(self, seconds: float, executions: float = float("inf")) -> Job[None]:
        """Shrink for this long. Time in which other jobs have their turn does not count."""
        candidates = self._pending or next(self._batches, [])
        while candidates and seconds > 0 and executions > 0:
            indices = [index for index, value in enumerate(candidates) if self.admits(value)]
            while indices and seconds > 0:
                within = self.trace if self.keeps_to_trace else None
                request = FindFailing([candidates[index] for index in indices], *self.symptom[2:], within)
                report = yield from ask(self.worker, request, self._limits)
                seconds, executions = seconds - report.seconds, executions - len(report.verdicts)
                last = len(report.verdicts) - 1
                if (report.died or report.answer is not None) and shows(report.failures.get(last), self.symptom):
                    self.shrinker.accept(indices[last])
                    self.trace = report.answer
                    break
                indices = indices[last + 1 :]
            self._pending = candidates = next(self._batches, [])
        self.is_complete = not candidates

    def verify(self, reduced: Reduced, seconds: float | None = None, patience: float = 3.0) -> Job[bool]:
        """Whether the last step fails by itself. If not, `reduced` gets the latest that bisection finds in time.

        The steps shared a process, so one of them may have failed only for the state that it found there.
        """
        steps, deadline = self.shrinker.steps, time.monotonic() + time_for(self.host, patience)
        high, middle = len(steps), len(steps) - 1
        while middle > self._verified:
            failure = (yield from run_alone(self.host, steps[middle], seconds=seconds)).failures.get(0)
            if failure and shows(failure, self.symptom):
                reduced.value, reduced.failure, self._verified = steps[middle], failure, middle
            else:
                high = middle
            if time.monotonic() > deadline:
                break
            middle = (self._verified + high) // 2
        return self._verified == len(steps) - 1

    def finish(self, reduced: Reduced, seconds: float, on_step: Callable[[], None] = lambda: None) -> Job[None]:
        """Shrink to the end, or for `seconds`, bringing `reduced` up to date on the way."""
        while not reduced.is_complete and seconds > 0:
            yield from self.advance(min(seconds, _CHECKPOINT_SECONDS))
            seconds -= _CHECKPOINT_SECONDS
            holds = yield from self.verify(reduced)
            reduced.is_complete = self.is_complete or not holds
            on_step()
