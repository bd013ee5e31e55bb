"""Triage's queue of work.

A `Job` is a generator. It sets a worker going and yields it, and is sent that worker's report when there is one. So a
job reads like plain code, `report = yield from ask(worker, request)`, while the loop goes on with the search.
"""

import itertools
import time
from collections.abc import Generator
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any, TypeVar

from artfuzz.execution.reports import Answered
from artfuzz.execution.watchdog import Limits
from artfuzz.execution.worker import Worker
from artfuzz.worker.messages import Request

Answer = TypeVar("Answer")
Job = Generator[Worker, Answered[Any], Answer]


class Urgency(IntEnum):
    """The sorts of job. The first three take turns, the most urgent first."""

    CONFIRM = auto()
    SHRINK = auto()
    EXAMINE = auto()
    STALL = auto()  # Waiting out a hang takes seconds, so it goes on beside the others.


def ask(worker: Worker, request: Request[Answer], limits: Limits | None = None) -> Job[Answered[Answer]]:
    """Have a worker carry out a request, and return its report."""
    worker.submit(request, limits)
    return (yield worker)


def complete(job: Job[Answer]) -> Answer:
    """Do a job here and now."""
    try:
        worker = next(job)
        while True:
            worker = job.send(worker.finish())
    except StopIteration as stop:
        answer: Answer = stop.value
        return answer
    finally:
        job.close()


@dataclass(eq=False)
class _Entry:
    urgency: Urgency
    number: int  # in the order of arrival
    job: Job[None]
    report: Answered[Any] | None = None  # that the job has yet to be sent
    running_since: float = 0.0

    def resume(self) -> Worker:
        """Run the job until it sets a worker going. Raises StopIteration if it ends instead."""
        self.running_since = time.monotonic()
        return next(self.job) if self.report is None else self.job.send(self.report)


class Agenda:
    """If it is `in_order`, jobs run one at a time in the order of their arrival, so that a seeded run repeats."""

    def __init__(self, in_order: bool) -> None:
        self.in_order = in_order
        # What each sort of job has cost so far.
        self.seconds = dict.fromkeys(Urgency, 0.0)
        self.executions = dict.fromkeys(Urgency, 0)
        self._waiting: list[_Entry] = []
        self._running: dict[Worker, _Entry] = {}
        self._numbers = itertools.count()

    def add(self, urgency: Urgency, job: Job[None]) -> None:
        self._waiting.append(_Entry(urgency, next(self._numbers), job))

    def has(self, *urgencies: Urgency) -> bool:
        """Whether any job of these sorts is waiting or running."""
        return any(entry.urgency in urgencies for entry in (*self._waiting, *self._running.values()))

    @property
    def is_empty(self) -> bool:
        return not self._waiting and not self._running

    @property
    def workers(self) -> list[Worker]:
        """Those that a job is waiting for."""
        return list(self._running)

    def take_report(self, worker: Worker, report: Answered[Any]) -> None:
        entry = self._running.pop(worker)
        entry.report = report
        self.seconds[entry.urgency] += time.monotonic() - entry.running_since
        self.executions[entry.urgency] += len(report.verdicts)
        self._waiting.append(entry)

    def advance(self) -> bool:
        """Set the next jobs going. Returns True as soon as one ends, so the caller can pass on what came of it."""
        while entry := min(filter(self._may_run, self._waiting), key=self._rank, default=None):
            self._waiting.remove(entry)
            try:
                self._running[entry.resume()] = entry
            except StopIteration:
                return True
        return False

    def close(self) -> None:
        """Abandon every job, which ends its workers."""
        entries = [*self._running.values(), *self._waiting]
        self._waiting = []
        self._running = {}
        for entry in entries:
            entry.job.close()

    def _rank(self, entry: _Entry) -> tuple[int, ...]:
        return (entry.number,) if self.in_order else (entry.urgency, entry.number)

    def _may_run(self, entry: _Entry) -> bool:
        """There are two lanes, one of them for stalls, and each has one job running at a time."""
        if self.in_order:
            return not self._running
        is_stall = entry.urgency is Urgency.STALL
        return all((other.urgency is Urgency.STALL) != is_stall for other in self._running.values())
