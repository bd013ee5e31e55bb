"""The engine's handle on a worker: hand it a request, hold it to the limits, and replace it when it dies."""

import fcntl
import os
import select
import socket
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Self

from artfuzz.errors import UsageError
from artfuzz.execution.guard.permits import undo
from artfuzz.execution.host import LOAD_SECONDS, Host, scratch_file
from artfuzz.execution.processes import ProcessTree, Usage
from artfuzz.execution.stacks import death_failure, stall_failure
from artfuzz.execution.watchdog import Limits, Watchdog
from artfuzz.worker.channel import MAX_BATCH, Channel, Progress
from artfuzz.worker.guard import complaints, landlock
from artfuzz.worker.guard.mailbox import ASKING, NATIVE, STOPPED, Action, Mailbox, Site
from artfuzz.worker.messages import (
    FAILED,
    Answer,
    Done,
    Failed,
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
from artfuzz.worker.protocol.basics import DUMP_STACK, SAMPLE_STACK, Input
from artfuzz.worker.protocol.failures import Failure, FailureKind

POLL_SECONDS, EAGER_POLL_SECONDS = 0.02, 0.005
MAX_LEFTOVERS = 64
_NOT_STARTED = -1
_PLAIN = Fork()


class SetupError(UsageError):
    """A worker could not load or set up its target."""


@dataclass
class Report:
    """What came of a request. It may cover only the first of its inputs."""

    verdicts: list[int] = field(default_factory=list)
    failures: dict[int, Failure] = field(default_factory=dict)  # by index in the batch
    novelties: list[Novel] = field(default_factory=list)
    new_code: list[NewCode] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)

    seconds: float = 0.0
    slowest: float = 0.0  # the own time of the longest call, if that was long enough to be watched
    lost_seconds: float = 0.0  # spent on the input that cost the worker its life, and on replacing it
    died: bool = False
    pid: int = 0
    peak_memory: int = 0


@dataclass
class Answered(Report, Generic[Answer]):
    """A report, with the answer that its kind of request asks for."""

    answer: Answer | None = None  # None if the worker died first


class Worker:
    def __init__(self, host: Host, options: Fork = _PLAIN, known: Iterable[Any] = ()) -> None:
        """`known` holds the features that are no news. It may grow, and is read whenever a process starts."""
        self.host = host
        self.options = options
        self.pid = 0
        self._known = known
        self._watchdog: Watchdog | None = None
        self._asks = True  # whether the guard may ask about an action that is new
        self._watched: Site | None = None  # the place that this worker probes
        self._answer: Action | None = None
        self._fatal = frozenset[Input]()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def fileno(self) -> int:
        return self._channel.socket.fileno()

    @property
    def stalled_seconds(self) -> float:
        """The own time of the call that it is on."""
        return self._watchdog.seconds if self._watchdog else 0.0

    def _start(self) -> None:
        ours, theirs = socket.socketpair()
        self._channel = Channel(ours)
        self._log = scratch_file()
        fcntl.fcntl(self._log, fcntl.F_SETFL, os.O_APPEND)
        self._failures: dict[int, Failure] = {}
        self._spare_seconds = self.host.warm_up_seconds
        self._watch = self.options.watch if self.host.can_be_watched else Watch.OFF
        known = frozenset(each for each in self._known if type(each) is int)
        with theirs, scratch_file() as shared:
            shared.truncate(Progress.SIZE)
            self._progress = Progress(shared.fileno())
            rules = self.host.permits.rules(self.host.folder)._replace(
                asks=self._asks, watched=self._watched, fatal=self._fatal
            )
            self._mailbox, self._unborn = Mailbox(shared.fileno(), rules), self.host.permits.unborn()
            descriptors = [theirs.fileno(), shared.fileno(), self._log.fileno()]
            hurried = self.options.hurried and self.host.can_be_watched
            self.pid = self.host.fork(
                descriptors, replace(self.options, watch=self._watch, known=known, hurried=hurried)
            )
        self._tree = ProcessTree(self.pid)
        self._inspected = time.monotonic()

    def stop(self) -> int:
        """End the process, if there is one; the next request gets a fresh one."""
        if not self.pid:
            return 0
        pid, self.pid = self.pid, 0
        try:
            return self.host.reap(pid)
        finally:
            self._channel.socket.close()
            self._log.close()

    def submit(self, request: Request[Any], limits: Limits | None = None) -> None:
        self._submitted = self._moved = time.monotonic()
        if self.pid and self._watch != Watch.OFF and not self.host.can_be_watched:
            self.stop()
        if not self.pid:
            self._start()
        self._request, self._limits = request, limits or self.limits()
        self._report = Answered[Any](pid=self.pid)
        self._position: tuple[int, ...] = ()
        self._watchdog = None
        self._progress.state[Progress.INDEX] = _NOT_STARTED
        self._log.truncate(0)
        with suppress(OSError):  # it has died, which poll() finds out
            self._channel.send(request)

    def limits(self, **changes: Any) -> Limits:
        return replace(Limits(self.host.timeout, self.host.memory), **changes)

    def run(self, request: Request[Answer], limits: Limits | None = None) -> Answered[Answer]:
        self.submit(request, limits)
        return wait([self])[0][1]

    @property
    def poll_seconds(self) -> float:
        is_eager = self._limits.is_brief or self._limits.known_stalls
        return EAGER_POLL_SECONDS if is_eager and self._watchdog else POLL_SECONDS / (1 + bool(is_eager))

    def poll(self) -> Answered[Any] | None:
        """The report, once the request has ended one way or another."""
        try:
            while _readable([self], 0):
                if self._take(self._channel.receive()):
                    return self._report
        except EOFError:
            return self._lose(None)
        return self._lose(None) if self._mailbox.state == ASKING else self._look()

    def _take(self, message: object) -> bool:
        match message:
            case Refused(text):
                raise SetupError(text)
            case Novel():
                self._report.novelties.append(message)
            case NewCode():
                self._report.new_code.append(message)
            case Remark():
                self._report.remarks.append(message)
            case Failed(number, failure):
                self._failures[number] = failure
            case Done(count, answer, peak_memory):
                self._report.answer, self._report.peak_memory = answer, peak_memory
                self._conclude(count)
                self._retire_if_bloated()
                if any(map(os.path.exists, self._unborn)):  # its successor can be confined more tightly
                    self.stop()
        return isinstance(message, Done)

    def _conclude(self, done: int) -> None:
        report = self._report
        self._end_watch()
        self.host.has_answered |= done > 0
        report.seconds = time.monotonic() - self._submitted
        report.verdicts = self._progress.verdicts[:done].tolist()
        if max(report.verdicts, default=0) >= FAILED:
            numbered = enumerate(report.verdicts)
            report.failures = {at: self._failures[verdict - FAILED] for at, verdict in numbered if verdict >= FAILED}

    def _retire_if_bloated(self) -> None:
        if time.monotonic() - self._inspected > 0.5:
            self._inspected = time.monotonic()
            if self._usage().memory > self.host.memory * 0.8 or len(self._tree.members()) > MAX_LEFTOVERS:
                self.stop()

    def _usage(self) -> Usage:
        usage = self._tree.usage(self._progress.helpers())
        return usage._replace(memory=usage.memory - self.host.resident)

    def _where(self) -> tuple[int, ...]:
        return tuple(self._progress.state[: Progress.PROGRAM])

    def _end_watch(self) -> None:
        if self._watchdog:
            self._report.slowest = max(self._report.slowest, self._watchdog.seconds)
            if self._watchdog.seconds > self.host.warm_up_seconds / 8:
                self._spare_seconds = max(0.0, self._spare_seconds - 2 * self._watchdog.seconds)
            self._watchdog = None

    def _look(self) -> Answered[Any] | None:
        now, position = time.monotonic(), self._where()
        if position != self._position:
            if self._watchdog and self._watchdog.samples:
                self._log.truncate(0)
            self._position, self._moved, self._looked = position, now, now
            self._end_watch()
            return None
        if now - self._looked < EAGER_POLL_SECONDS * 0.8:
            return None
        self._looked = now
        if not self._tree.is_alive():  # something that it forked holds its socket open
            return self._lose(None)
        if position[Progress.INDEX] == _NOT_STARTED:
            if now - self._moved > LOAD_SECONDS:
                raise UsageError(f"A worker was still setting up after {LOAD_SECONDS} s.")
            return None
        usage = self._usage()
        if self._watchdog is None:
            self._watchdog = Watchdog(self._limits, position[Progress.SIDE], usage, self._spare_seconds)
        if passed := self._watchdog.check(usage, self._read_log, self.host.has_answered):
            return self._give_up(*passed)
        if self._watchdog.wants_sample:
            self._watchdog.samples += 1
            self._tree.signal(SAMPLE_STACK)
        return None

    def _give_up(self, kind: FailureKind, words: str) -> Answered[Any] | None:
        if "most recent call first" not in self._read_log():
            self._tree.signal(DUMP_STACK)
            patience = time.monotonic() + 0.2
            while "most recent call first" not in self._read_log() and time.monotonic() < patience:
                time.sleep(0.002)
            time.sleep(0.002)
        return self._lose(stall_failure(kind, self._position[Progress.SIDE], self._read_log(), words))

    def _read_log(self) -> str:
        size = os.fstat(self._log.fileno()).st_size
        return os.pread(self._log.fileno(), 1 << 20, max(0, size - (1 << 20))).decode("utf-8", "replace")

    def _lose(self, failure: Failure | None) -> Answered[Any] | None:
        """Blame the current input for `failure`, or else for the death of the process."""
        index, side, _ = position = self._where()
        if failure and (position != self._position or _readable([self], 0)):
            return None  # it moved on at the last moment
        log = self._read_log()
        status = self.stop()
        if self._mailbox.state == ASKING:
            return self._settle(self._mailbox.take(), max(index, 0))
        if index != _NOT_STARTED and (stopped := self._stopped_action(log)):
            return self._start_again_without(index, stopped)
        if index == _NOT_STARTED and not self.options.mutant:
            raise UsageError(f"A worker died while setting up, with status {status}. {log[-300:]}")
        report, index = self._report, max(index, 0)
        self._conclude(index)
        report.verdicts.append(FAILED)
        report.failures[index] = failure or death_failure(status, side, log)
        report.died = True
        report.lost_seconds = time.monotonic() - self._moved + (self.poll_seconds if failure else 0.003)
        return report

    def _stopped_action(self, log: str) -> Action | None:
        if self._mailbox.state == STOPPED:
            return self._mailbox.take()
        is_confined = not self.host.recipe.no_guard and landlock.version()
        return Action(NATIVE, "", ()) if is_confined and complaints.in_output(log) is not None else None

    def _start_again_without(self, index: int, stopped: Action) -> Answered[Any] | None:
        """To hang or die of being stopped is no bug. The next process rejects that input without running it."""
        request, remarks = self._request, [*self._report.remarks, stopped.remark(index)]
        if request.inputs[index] in self._fatal:
            raise UsageError(f"A worker keeps dying. {remarks[-1].text}")
        self._fatal |= {request.inputs[index]}
        if isinstance(request, RunBatch | NoteComparisons):  # or a batch of such inputs would never report
            request = replace(request, inputs=request.inputs[: index + 1])
        self.submit(request, self._limits)
        self._report.remarks += remarks
        return None

    def _settle(self, action: Action, index: int) -> Answered[Any] | None:
        """Answer the guard's question, and start the request again."""
        if self._watched is not None:
            self._answer = action if action.site == self._watched else None
            return Answered(died=True)
        undo(self._mailbox.created)
        host, inputs = self.host, self._request.inputs
        if self.options.mutant and self.options.mutant.site >= 0:  # it may do only what the original does
            with Worker(host) as original:
                original.run(RunAll(inputs))
            self._asks = False
        else:
            value, known = inputs[min(index, len(inputs) - 1)], getattr(host, "description", None)
            is_json = known is not None and known.input not in ("str", "bytes")
            files = [host.recipe.cwd, *(known.files if known else ())]
            host.permits.decide(action, value, is_json, lambda other: self._probe(action.site, other), files)
        self.submit(self._request, self._limits)
        return None

    def _probe(self, site: Site, value: Input) -> Action | None:
        with Worker(self.host) as probe:
            probe._watched = site
            probe.run(RunAll([value]))
            undo(probe._mailbox.created)
            return probe._answer


def stopped_by_guard(host: Host, inputs: Sequence[Input]) -> str | None:
    """What the guard says about these inputs, if it stops any."""
    with Worker(host) as worker:
        remarks = worker.run(RunAll(inputs[-MAX_BATCH:])).remarks
    return next((each.text for each in remarks if each.topic is Topic.GUARD), None)


def _readable(workers: Iterable[Worker], seconds: float) -> bool:
    poller = select.poll()
    for worker in workers:
        poller.register(worker, select.POLLIN)
    return bool(poller.poll(seconds * 1000))


def wait(workers: Sequence[Worker], seconds: float = float("inf")) -> list[tuple[Worker, Answered[Any]]]:
    """Watch busy workers until at least one has a report, or `seconds` have passed."""
    deadline = time.monotonic() + seconds
    while True:
        _readable(workers, min(worker.poll_seconds for worker in workers))
        reports = [(worker, report) for worker in workers if (report := worker.poll())]
        if reports or time.monotonic() > deadline:
            return reports
