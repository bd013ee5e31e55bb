"""Triage's queue. A job is a generator that yields each worker it has set going, and is sent that worker's report."""

import time
from collections.abc import Generator
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeVar

from artfuzz.execution.reports import Answered, Report
from artfuzz.execution.watchdog import Limits
from artfuzz.execution.worker import Worker, wait
from artfuzz.worker.messages import Request

Answer = TypeVar("Answer")
Job = Generator[Worker, Answered[Any], Answer]
CONFIRM, SHRINK, EXAMINE, STALL = range(4)  # the first three take turns, most urgent first


def ask(worker: Worker, request: Request[Answer], limits: Limits | None = None) -> Job[Answered[Answer]]:
    worker.submit(request, limits)
    return (yield worker)


def complete(job: Job[Answer]) -> Answer:
    """Do a job here and now."""
    try:
        worker = next(job)
        while True:
            worker = job.send(wait([worker])[0][1])
    except StopIteration as stop:
        answer: Answer = stop.value
        return answer
    finally:
        job.close()


@dataclass(eq=False)
class _Entry:
    urgency: int
    number: int
    job: Job[None]
    report: Any = None
    since: float = 0.0


class Agenda:
    """Waiting out a hang takes seconds, so it goes on beside the other jobs, unless they must run in order."""

    def __init__(self, in_order: bool) -> None:
        self.in_order = in_order
        self.seconds = [0.0] * 4  # by urgency
        self.executions = [0] * 4
        self._waiting: list[_Entry] = []
        self._running: dict[Worker, _Entry] = {}
        self._numbers = count()

    def add(self, urgency: int, job: Job[None]) -> None:
        self._waiting.append(_Entry(urgency, next(self._numbers), job))

    def has(self, *urgencies: int) -> bool:
        return any(entry.urgency in urgencies for entry in (*self._waiting, *self._running.values()))

    def __bool__(self) -> bool:
        return bool(self._waiting or self._running)

    @property
    def workers(self) -> list[Worker]:
        return list(self._running)

    def take_report(self, worker: Worker, report: Report) -> None:
        entry = self._running.pop(worker)
        entry.report = report
        self.seconds[entry.urgency] += time.monotonic() - entry.since
        self.executions[entry.urgency] += len(report.verdicts)
        self._waiting.append(entry)

    def advance(self) -> bool:
        """Set the next jobs going. True as soon as one ends, so that the caller can pass on what came of it."""
        while entry := min(filter(self._is_free, self._waiting), key=self._turn, default=None):
            self._waiting.remove(entry)
            entry.since = time.monotonic()
            try:
                self._running[entry.job.send(entry.report)] = entry
            except StopIteration:
                return True
        return False

    def _turn(self, entry: _Entry) -> tuple[int, int]:
        return 0 if self.in_order else entry.urgency, entry.number

    def _is_free(self, entry: _Entry) -> bool:
        return not any(
            self.in_order or (each.urgency == STALL) == (entry.urgency == STALL) for each in self._running.values()
        )

    def close(self) -> None:
        entries, self._waiting, self._running = [*self._running.values(), *self._waiting], [], {}
        for entry in entries:
            entry.job.close()
