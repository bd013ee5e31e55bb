"""A run that goes on in turns, with its processes idle in between."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from artfuzz.engine.campaign import Campaign
from artfuzz.engine.clock import Clock
from artfuzz.engine.events import Event, Executed
from artfuzz.engine.run import Run
from artfuzz.execution.worker import Worker, wait
from artfuzz.jobs.survey.targets import Target

_OVERTIME = 5  # timeouts, for triage to finish what a turn has begun
_LAST_OVERTIME = 1.0  # seconds, once the whole survey's time is up


class _TurnClock(Clock):
    """It stands still between turns."""

    overtime = 0.0
    deadline = math.inf

    def go_on(self, paused_at: float, seconds: float) -> None:
        assert self._budget_began is not None
        pause = time.monotonic() - paused_at
        self.started += pause
        self._budget_began += pause
        self.budget = self.elapsed + seconds

    @property
    def is_overdue(self) -> bool:
        return -self.left > (self.overtime if time.monotonic() < self.deadline else _LAST_OVERTIME)


class _Pausing(Campaign):
    paused_at: float | None = None

    def drive(self, workers: list[Worker], generate: bool = True) -> Iterator[Event]:
        while not self.stopped:
            yield from super().drive(workers, generate)
            # Nothing may be left running: nobody would hold it to the limits.
            for worker in workers if self.clock.is_overdue else ():
                worker.stop()
            while self.triage.workers and not self.stopped and not self._is_last():
                for worker, report in wait(self.triage.workers, 0.1):
                    self.triage.take_report(worker, report)
            self.paused_at = time.monotonic()
            yield Executed([], [], self.executions + 1)

    def _is_last(self) -> bool:
        assert isinstance(self.clock, _TurnClock)
        return time.monotonic() > self.clock.deadline


class Turns:
    """The first turn loads the target, and raises UsageError if that fails."""

    def __init__(self, target: Target, first_seconds: float, deadline: float) -> None:
        self.run = Run(replace(target.settings, time=first_seconds), kind=_Pausing)
        self._clock = _TurnClock(first_seconds, time.monotonic())
        self._clock.deadline = deadline
        self._campaign: _Pausing | None = None
        self._events = self.run.events(self._drive)

    def _drive(self, campaign: _Pausing) -> Iterator[Event]:
        self._campaign, campaign.clock = campaign, self._clock
        self._clock.overtime = _OVERTIME * campaign.host.timeout
        return campaign.events()

    def take(self, seconds: float) -> Iterator[Event]:
        if self._campaign and self._campaign.paused_at:
            self._clock.go_on(self._campaign.paused_at, seconds)
            self._campaign.paused_at = None
        for event in self._events:
            if self._campaign and self._campaign.paused_at:
                return
            yield event

    def finish(self) -> None:
        """After this the run has its result."""
        if self._campaign:
            self._campaign.stopped = True
            if self._campaign.paused_at:
                self._clock.go_on(self._campaign.paused_at, 0.0)
            for _ in self._events:  # notices, which the result holds too
                pass

    def abandon(self) -> None:
        with suppress(KeyboardInterrupt):  # a second Ctrl-C must not lose the other targets' findings
            self._events.close()
