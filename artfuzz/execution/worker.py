"""The engine's handle on a worker: hand it a batch, hold it to the limits, and replace it when it dies."""

import fcntl
import os
import select
import socket
import time
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

from artfuzz.errors import UsageError
from artfuzz.execution.host import LOAD_SECONDS, Host, scratch_file
from artfuzz.execution.processes import ProcessTree
from artfuzz.execution.stacks import death_failure, stall_failure
from artfuzz.worker.protocol import DUMP_STACK, FAILED, SAMPLE_STACK, Board, Channel, Failure, Input

POLL_SECONDS, EAGER_POLL_SECONDS = 0.02, 0.004
MAX_LEFTOVERS = 64
_NOT_STARTED = -1


class SetupError(UsageError):
    """A worker could not load or set up its target."""


@dataclass
class Report:
    """What came of a batch. It may cover only the first of its inputs."""

    verdicts: list[int] = field(default_factory=list)
    failures: dict[int, Failure] = field(default_factory=dict)  # by index in the batch
    novelties: list[tuple[int, set[Any], dict[int, Any]]] = field(default_factory=list)
    literals: list[list[Any]] = field(default_factory=list)
    answer: Any = None
    seconds: float = 0.0
    lost_seconds: float = 0.0  # spent on the input that cost the worker its life, and on replacing it
    died: bool = False


class Worker:
    def __init__(self, host: Host, *, feedback: bool = False, mutant: Any = None, load_limit: float = 0) -> None:
        self.host = host
        self.known_stalls: Collection[str] = ()  # families whose stalls need not be waited out
        self.known_branches: set[Any] = set()
        self.pid = 0
        self._options = {"feedback": feedback, "mutant": mutant, "load_limit": load_limit}
        self._usual_seconds = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def fileno(self) -> int:
        return self._channel.socket.fileno()

    def _start(self) -> None:
        ours, theirs = socket.socketpair()
        self._channel = Channel(ours)
        self._log = scratch_file()
        fcntl.fcntl(self._log, fcntl.F_SETFL, os.O_APPEND)
        self._failures: dict[int, Failure] = {}
        with theirs, scratch_file() as shared:
            shared.truncate(Board.SIZE)
            self._board = Board(shared.fileno())
            options = {**self._options, "branches": {each for each in self.known_branches if type(each) is int}}
            self.pid = self.host.fork([theirs.fileno(), shared.fileno(), self._log.fileno()], options)
        self._tree = ProcessTree(self.pid)
        self._inspected = time.monotonic()

    def stop(self) -> int:
        """End the process, if there is one; the next batch gets a fresh one."""
        if not self.pid:
            return 0
        pid, self.pid = self.pid, 0
        try:
            strays = self._tree.descendants()
            status = self.host.reap(pid)
            self._tree.kill(strays)
            return status
        finally:
            self._channel.socket.close()
            self._log.close()

    def submit(
        self, inputs: Sequence[Input], request: str = "run", timeout: float | None = None, **arguments: Any
    ) -> None:
        self._submitted = self._moved = time.monotonic()
        if not self.pid:
            self._start()
        self._timeout = timeout or self.host.timeout
        self._report = Report()
        self._position = (_NOT_STARTED, 0)
        self._samples = 0
        self._board.state[Board.INDEX] = _NOT_STARTED
        self._log.truncate(0)
        with suppress(OSError):  # it has died, which poll() finds out
            self._channel.send(request, {"inputs": inputs, **arguments})

    def run(
        self, inputs: Sequence[Input], request: str = "run", timeout: float | None = None, **arguments: Any
    ) -> Report:
        self.submit(inputs, request, timeout, **arguments)
        return wait([self])[0][1]

    @property
    def poll_seconds(self) -> float:
        return EAGER_POLL_SECONDS if self.known_stalls or self._timeout < 0.2 else POLL_SECONDS

    def poll(self) -> Report | None:
        """The report, once the batch has ended one way or another."""
        try:
            while _readable([self], 0):
                if self._take(*self._channel.receive()):
                    return self._report
        except EOFError:
            return self._lose(None)
        return self._watch()

    def _take(self, message: str, *details: Any) -> bool:
        if message == "error":
            raise SetupError(details[0])
        if message == "novel":
            self._report.novelties.append(details)
        elif message == "literals":
            self._report.literals += details[0]
        elif message == "failure":
            self._failures[details[0]] = details[1]
        else:
            done, self._report.answer = details
            self._conclude(done)
            self._usual_seconds += 0.1 * (self._report.seconds / max(1, done) - self._usual_seconds)
            if time.monotonic() - self._inspected > 0.5:
                self._inspected = time.monotonic()
                leaks = self._tree.memory() - self.host.resident > self.host.memory * 0.8
                if leaks or len(self._tree.descendants()) > MAX_LEFTOVERS:
                    self.stop()
        return message == "done"

    def _conclude(self, done: int) -> None:
        report = self._report
        report.seconds = time.monotonic() - self._submitted
        report.verdicts = self._board.verdicts[:done].tolist()
        if max(report.verdicts, default=0) >= FAILED:
            numbered = enumerate(report.verdicts)
            report.failures = {at: self._failures[verdict - FAILED] for at, verdict in numbered if verdict >= FAILED}

    def _watch(self) -> Report | None:
        now = time.monotonic()
        position = (self._board.state[Board.INDEX], self._board.state[Board.SIDE])
        if position != self._position:
            self._position, self._moved = position, now
            if self._samples:
                self._samples = 0
                self._log.truncate(0)
            return None
        stalled = now - self._moved
        if stalled < self.poll_seconds:
            return None
        if not self._tree.is_alive():  # something that it forked holds its socket open
            return self._lose(None)
        if position[0] == _NOT_STARTED:
            if stalled > LOAD_SECONDS:
                raise UsageError(f"A worker was still setting up after {LOAD_SECONDS} s.")
            return None
        memory = self._tree.memory() - self.host.resident
        if not self._samples:
            self._memory_at_first = memory
        if memory > self.host.memory:
            return self._give_up("memory", f"used more than {self.host.memory >> 20} MiB")
        # Growth that will soon pass the memory limit is a memory bug, so it gets the time to show that.
        growing = (memory - self._memory_at_first) / stalled * 5 * self._timeout > self.host.memory
        if stalled > self._timeout * (6 if growing and self._timeout >= 0.2 else 1):
            return self._give_up("timeout", f"was still running after {self._timeout:g} s")
        if self.known_stalls and self._samples >= 3 and stalled > 20 * self._usual_seconds:
            failure = stall_failure("timeout", position[1], self._read_log(), "stalled at a known place")
            if failure["signatures"][0][0] in self.known_stalls:
                return self._lose(failure)
        self._samples += 1
        if self.known_stalls or stalled > min(0.1, self._timeout / 4):
            self._tree.signal(SAMPLE_STACK)
        return None

    def _give_up(self, kind: str, words: str) -> Report | None:
        if not self._read_log().count("most recent call first"):
            self._tree.signal(DUMP_STACK)
            time.sleep(0.01)
        return self._lose(stall_failure(kind, self._position[1], self._read_log(), words))

    def _read_log(self) -> str:
        size = os.fstat(self._log.fileno()).st_size
        return os.pread(self._log.fileno(), 1 << 20, max(0, size - (1 << 20))).decode("utf-8", "replace")

    def _lose(self, failure: Failure | None) -> Report | None:
        """Blame the current input for `failure`, or else for the death of the process."""
        index, side = self._board.state[Board.INDEX], self._board.state[Board.SIDE]
        if failure and ((index, side) != self._position or _readable([self], 0)):
            return None  # it moved on at the last moment
        log = self._read_log()
        status = self.stop()
        if index == _NOT_STARTED and not self._options["mutant"]:
            raise UsageError(f"A worker died while setting up, with status {status}. {log[-300:]}")
        report, index = self._report, max(index, 0)
        self._conclude(index)
        report.verdicts.append(FAILED)
        report.failures[index] = failure or death_failure(status, side, log)
        report.died = True
        report.lost_seconds = time.monotonic() - self._moved + (self.poll_seconds if failure else 0.003)
        return report


def _readable(workers: Iterable[Worker], seconds: float) -> bool:
    poller = select.poll()
    for worker in workers:
        poller.register(worker, select.POLLIN)
    return bool(poller.poll(seconds * 1000))


def wait(workers: Sequence[Worker], seconds: float = float("inf")) -> list[tuple[Worker, Report]]:
    """Watch busy workers until at least one has a report, or `seconds` have passed."""
    deadline = time.monotonic() + seconds
    while True:
        _readable(workers, min(worker.poll_seconds for worker in workers))
        reports = [(worker, report) for worker in workers if (report := worker.poll())]
        if reports or time.monotonic() > deadline:
            return reports
