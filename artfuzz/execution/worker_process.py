"""One life of a worker: its process, and the socket, shared memory and log through which the engine follows it."""

import select
import socket
import time
from contextlib import suppress
from typing import NamedTuple

from artfuzz.execution.guard.negotiation import Negotiator
from artfuzz.execution.host import Host
from artfuzz.execution.logs import Log, scratch_file
from artfuzz.execution.processes import ProcessTree, Usage
from artfuzz.worker.channel import Channel, Progress
from artfuzz.worker.messages import FAILED, Answer, Fork, Request
from artfuzz.worker.protocol.failures import Failure

_NOT_STARTED = -1  # stands for the index of the input until the worker has begun on the first

# A process is replaced between requests once it has piled up memory or children over many calls. Otherwise some
# harmless input would pass the limit in the end, and be blamed for it.
_BLOATED_SHARE = 0.8  # of the memory limit
_MAX_LEFTOVERS = 64  # processes
_BLOAT_CHECK_SECONDS = 0.5  # Measuring reads several files for each process, which is too dear for every request.


class WorkerDied(Exception):
    """The process has ended, or has closed its socket."""


class Position(NamedTuple):
    """Which call a worker is on. It changes whenever the worker gets anywhere."""

    input_index: int
    side: int  # whose code is running; see worker/channel.py
    round: int  # tells a repeated call from the first

    @property
    def has_started(self) -> bool:
        """Whether the worker has finished setting up, and has begun on the inputs."""
        return self.input_index != _NOT_STARTED


class WorkerProcess:
    """A process that the host has forked. What it wrote to shared memory can still be read after its end."""

    def __init__(self, host: Host, options: Fork, negotiator: Negotiator) -> None:
        """Start the process, with the negotiator's rules for its guard."""
        self.host = host
        self.watch = options.watch
        self.spare_seconds = host.warm_up_seconds  # what it may still spend on loading, beyond the limit of a call
        self.announced: dict[int, Failure] = {}  # It sends each distinct failure once, and then only its number.
        self.is_ended = False

        ours, theirs = socket.socketpair()
        self._channel = Channel(ours)
        self.log = Log()
        with theirs, scratch_file() as shared:
            shared.truncate(Progress.SIZE)
            self._progress = Progress(shared.fileno())
            negotiator.post_rules(shared.fileno())
            self.pid = host.process.fork([theirs.fileno(), shared.fileno(), self.log.fileno()], options)
        self.tree = ProcessTree(self.pid)
        self._bloat_checked_at = time.monotonic()

    def fileno(self) -> int:
        return self._channel.socket.fileno()

    def send(self, request: Request[Answer]) -> None:
        """Wipe the traces of the last request, and send this one."""
        self._progress.state[Progress.INDEX] = _NOT_STARTED
        self.log.clear()
        with suppress(OSError):  # If it has died, `receive` finds that out.
            self._channel.send(request)

    def has_message(self) -> bool:
        """Whether `receive` has something to read, which may be the end of the socket."""
        poller = select.poll()
        poller.register(self, select.POLLIN)
        return bool(poller.poll(0))

    def receive(self) -> object:
        """Wait for the next message. Raise WorkerDied if there will be none."""
        try:
            return self._channel.receive()
        except EOFError:
            raise WorkerDied from None

    def position(self) -> Position:
        return Position(*self._progress.state[: Progress.PROGRAM])

    def verdicts(self, count: int) -> list[int]:
        """Return the verdicts on the first `count` inputs of the request."""
        return self._progress.verdicts[:count].tolist()

    def failures(self, verdicts: list[int]) -> dict[int, Failure]:
        """Return the failures that these verdicts stand for, by the index of the input."""
        if max(verdicts, default=0) < FAILED:
            return {}  # This is the usual case, and it is spared a loop in Python over the whole batch.
        return {index: self.announced[verdict - FAILED] for index, verdict in enumerate(verdicts) if verdict >= FAILED}

    def usage(self) -> Usage:
        """Measure the process and all that work for it. The memory that it started with is left out."""
        usage = self.tree.usage(self._progress.helpers())
        return usage._replace(memory=usage.memory - self.host.resident)

    def is_bloated(self) -> bool:
        """Whether it has piled up too much memory or too many children. It is measured only now and then."""
        if time.monotonic() - self._bloat_checked_at <= _BLOAT_CHECK_SECONDS:
            return False
        self._bloat_checked_at = time.monotonic()
        if self.usage().memory > self.host.memory * _BLOATED_SHARE:
            return True
        return len(self.tree.members()) > _MAX_LEFTOVERS

    def end(self) -> int:
        """End the process and all that it started. Return its exit status, which is negative for a signal."""
        if self.is_ended:
            return 0
        self.is_ended = True
        try:
            return self.host.process.reap(self.pid)
        finally:
            self._channel.socket.close()
            self.log.close()
