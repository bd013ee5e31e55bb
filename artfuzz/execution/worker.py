"""The engine's handle on a worker: it hands over a request, and gets a report whatever becomes of the process."""

import math
import select
import time
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, Self

from artfuzz.errors import UsageError
from artfuzz.execution.guard.negotiation import Negotiator
from artfuzz.execution.host import Host
from artfuzz.execution.monitor import Monitor
from artfuzz.execution.reports import Answered
from artfuzz.execution.stacks import death_failure
from artfuzz.execution.watchdog import Limits
from artfuzz.execution.worker_process import WorkerDied, WorkerProcess
from artfuzz.worker.channel import MAX_BATCH
from artfuzz.worker.guard.actions import Action
from artfuzz.worker.messages import (
    FAILED,
    Answer,
    Done,
    Failed,
    Feature,
    Fork,
    NewCode,
    NoteComparisons,
    Novel,
    Refused,
    Remark,
    Request,
    RunAll,
    RunBatch,
    Topic,
    Watch,
)
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Failure

_DEFAULT_OPTIONS = Fork()
_RESTART_SECONDS = 0.003  # what forking a new process is taken to cost, when the time lost to a crash is added up
_MAX_LAST_WORDS = 300  # characters of the log that are quoted when a worker dies while setting up


class SetupError(UsageError):
    """A worker could not load or set up its target."""


class Worker:
    """Runs requests, one at a time, in a process that it starts when needed and replaces when it dies.

    `run` waits for the report. To keep several workers busy, `submit` to each and then call `wait`.
    """

    # These describe the latest request, and exist from the first one on. Only the request knows its answer's type.
    _request: Request[Any]
    _report: Answered[Any]
    _submitted_at: float

    def __init__(
        self,
        host: Host,
        options: Fork = _DEFAULT_OPTIONS,
        known: Iterable[Feature] = (),
        negotiator: Negotiator | None = None,
    ) -> None:
        """Make a worker, which has no process until its first request.

        `known` holds the features that are no news. It may grow, and is read whenever a process starts.
        """
        self.host = host
        self.options = options
        self._known = known
        self._negotiator = negotiator or Negotiator(host, _run_aside, options.mutant)
        self._monitor: Monitor | None = None
        self._process: WorkerProcess | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def limits(
        self,
        *,
        seconds: float | None = None,
        memory: int | None = None,
        lenient: bool = False,
        known_stalls: Collection[str] = (),
        usual_seconds: float = 0.0,
    ) -> Limits:
        """Return limits for a request. The time and the memory are the host's, unless they are given."""
        return Limits(
            seconds=self.host.timeout if seconds is None else seconds,
            memory=self.host.memory if memory is None else memory,
            lenient=lenient,
            known_stalls=known_stalls,
            usual_seconds=usual_seconds,
        )

    def run(self, request: Request[Answer], limits: Limits | None = None) -> Answered[Answer]:
        """Submit a request, and wait for its report."""
        self.submit(request, limits)
        return self.finish()

    def submit(self, request: Request[Any], limits: Limits | None = None) -> None:
        """Set the worker going on a request. The report comes from `finish`, `poll` or `wait`."""
        self._submitted_at = time.monotonic()
        process = self._ready_process()
        self._request = request
        self._report = Answered(pid=process.pid)
        self._monitor = Monitor(process, limits or self.limits(), self._submitted_at)
        process.send(request)

    def finish(self) -> Answered[Any]:
        """Wait for the report on the request that was submitted."""
        [(_, report)] = wait([self])
        return report

    def poll(self) -> Answered[Any] | None:
        """Take in the worker's messages and check its limits. Return the report if the request has ended."""
        process = self._busy.process
        try:
            while process.has_message():
                message = process.receive()
                if isinstance(message, Done):
                    self._report.answer = message.answer
                    self._report.peak_memory = message.peak_memory
                    self._conclude(message.count)
                    self._report.busy_seconds = message.seconds
                    if process.is_bloated() or self._negotiator.can_confine_more_tightly():
                        self.stop()
                    return self._report
                self._take(message)
            if self._negotiator.has_question():
                return self._lose_process(None)
            overrun = self._busy.check()
        except WorkerDied:
            return self._lose_process(None)
        return self._lose_process(overrun) if overrun else None

    def stop(self) -> None:
        """End the process, if there is one. The next request gets a fresh one."""
        if self._process:
            self._process.end()

    @property
    def stalled_seconds(self) -> float:
        """The own time of the call that it is on, or 0 if it has not been seen to stay on one."""
        return self._monitor.stalled_seconds if self._monitor else 0.0

    @property
    def poll_seconds(self) -> float:
        """How soon a busy worker should be polled again, unless a message comes first."""
        return self._busy.poll_seconds

    def fileno(self) -> int:
        """Return the descriptor on which the messages of a busy worker arrive."""
        return self._busy.process.fileno()

    @property
    def _busy(self) -> Monitor:
        """The monitor of the request that is under way."""
        assert self._monitor is not None
        return self._monitor

    def _ready_process(self) -> WorkerProcess:
        """Return the process that the last request left, or else a new one."""
        can_be_watched = self.host.can_be_watched
        if self._process and self._process.watch != Watch.OFF and not can_be_watched:
            self.stop()
        if self._process is None or self._process.is_ended:
            options = self.options._replace(known=frozenset(each for each in self._known if type(each) is int))
            if not can_be_watched:
                options = options._replace(watch=Watch.OFF, hurried=False)
            self._process = WorkerProcess(self.host, options, self._negotiator)
        return self._process

    def _take(self, message: object) -> None:
        """Note a message that came before the end of the request."""
        match message:
            case Refused():
                raise SetupError(message.message)
            case Novel():
                self._report.novelties.append(message)
            case NewCode():
                self._report.new_code.append(message)
            case Remark():
                self._report.remarks.append(message)
            case Failed():
                self._busy.process.announced[message.number] = message.failure

    def _conclude(self, count: int) -> None:
        """Fill in the report for the first `count` inputs, which are those that were run to their end."""
        monitor, report = self._busy, self._report
        monitor.end_call()
        if count > 0:
            self.host.has_answered = True
        report.slowest = monitor.slowest
        report.seconds = report.busy_seconds = time.monotonic() - self._submitted_at
        report.verdicts = monitor.process.verdicts(count)
        report.failures = monitor.process.failures(report.verdicts)

    def _lose_process(self, overrun: Failure | None) -> Answered[Any] | None:
        """End a process that has died, has a question from the guard, or has passed a limit as `overrun` says.

        Return the report, or None if the request goes on after all.
        """
        monitor = self._busy
        process = monitor.process
        position = process.position()
        if overrun and (position != monitor.position or process.has_message()):
            return None  # It moved on at the last moment.
        log = process.log.read()
        status = process.end()
        index = max(position.input_index, 0)

        if self._negotiator.has_question():
            if not self._negotiator.answer(self._request.inputs, index):
                return Answered(died=True)
            self.submit(self._request, monitor.limits)
            return None
        if position.has_started:
            if stopped := self._negotiator.stopped_action(log):
                self._start_again_without(index, stopped)
                return None
        elif not self.options.mutant:  # A mutant may well die on import, and that kills it.
            raise UsageError(f"A worker died while setting up, with status {status}. {log[-_MAX_LAST_WORDS:]}")

        self._blame(index, overrun or death_failure(status, position.side, log))
        unseen_seconds = monitor.poll_seconds if overrun else _RESTART_SECONDS
        self._report.lost_seconds = time.monotonic() - monitor.moved_at + unseen_seconds
        return self._report

    def _blame(self, index: int, failure: Failure) -> None:
        """End the report with the failure of the input that cost the process its life."""
        self._conclude(index)
        self._report.verdicts.append(FAILED)
        self._report.failures[index] = failure
        self._report.died = True

    def _start_again_without(self, index: int, stopped: Action) -> None:
        """Repeat the request in a process that rejects the input at `index` without running it.

        That input hung or died after the guard had stopped it, which is no bug of the target's.
        """
        request = self._request
        remark = stopped.remark(index)
        remarks = [*self._report.remarks, remark]
        self._negotiator.bar(request.inputs[index], remark)
        if isinstance(request, RunBatch | NoteComparisons):
            # These may be cut short. A batch that is full of such inputs would otherwise never report.
            request = replace(request, inputs=request.inputs[: index + 1])
        self.submit(request, self._busy.limits)
        self._report.remarks += remarks


def wait(workers: Sequence[Worker], seconds: float = math.inf) -> list[tuple[Worker, Answered[Any]]]:
    """Watch busy workers until at least one has a report, or `seconds` have passed. Return each with its report."""
    deadline = time.monotonic() + seconds
    while True:
        _await_message(workers, min(worker.poll_seconds for worker in workers))
        finished = []
        for worker in workers:
            if report := worker.poll():
                finished.append((worker, report))
        if finished or time.monotonic() > deadline:
            return finished


def stopped_by_guard(host: Host, inputs: Sequence[Input]) -> str | None:
    """Run these inputs in a new worker, and return what the guard says if it stops any of them."""
    with Worker(host) as worker:
        report = worker.run(RunAll(inputs[-MAX_BATCH:]))
    return next((remark.text for remark in report.remarks if remark.topic is Topic.GUARD), None)


def _await_message(workers: Iterable[Worker], seconds: float) -> None:
    poller = select.poll()
    for worker in workers:
        poller.register(worker, select.POLLIN)
    poller.poll(seconds * 1000)


def _run_aside(host: Host, inputs: Sequence[Input], negotiator: Negotiator | None) -> None:
    """Run inputs in a worker of their own, for a negotiator that wants to see what they ask of the guard."""
    with Worker(host, negotiator=negotiator) as worker:
        worker.run(RunAll(inputs))
