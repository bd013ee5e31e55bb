"""Run a program on one input by really starting it, without a shell."""

from __future__ import annotations

import os
import select
import shlex
import shutil
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..channel import OURS, Progress
from ..protocol.basics import PROGRAM_PREFIX, LoadError
from .streams import Ending, InputFile, Output

_DEFAULT_SIGNALS = (signal.SIGPIPE, signal.SIGXFSZ, signal.SIGINT)  # We may ignore these, and a program expects not to.
_POLL_SECONDS = 0.005  # how soon we notice that a program has ended while its pipes stay open


def command_of(spec: str) -> list[str]:
    """Split an `exec:` spec into words as a shell would, and find its program."""
    try:
        words = shlex.split(spec[len(PROGRAM_PREFIX) :])
    except ValueError as error:
        raise LoadError(f"Cannot split {spec!r} into words: {error}. Close the quote.") from None
    path = shutil.which(words[0]) if words else None
    if path is None:
        raise LoadError(
            f"{spec!r} names no program that can be run. Put it on PATH, or give the path of an executable file."
        )
    return [os.path.abspath(path), *words[1:]]


def start(command: list[str], environment: dict[bytes, bytes], descriptors: dict[int, int]) -> int:
    """Start a process that leads a group of its own, and return its id. `descriptors` maps its numbers to ours."""
    actions = [(os.POSIX_SPAWN_DUP2, ours, its) for its, ours in descriptors.items()]
    try:
        return os.posix_spawn(
            command[0], command, environment, file_actions=actions, setpgroup=0, setsigdef=_DEFAULT_SIGNALS
        )
    except OSError as error:
        raise LoadError(f"Cannot start {command[0]}: {error.strerror}. A script needs a valid #! line.") from None


@contextmanager
def not_counted(state: memoryview) -> Iterator[None]:
    """Keep the time that the block takes from counting against the current input's limit."""
    side = state[Progress.SIDE]
    state[Progress.SIDE] = OURS
    try:
        yield
    finally:
        state[Progress.SIDE] = side


class Spawner:
    """Starts a command on one input, and waits for its end.

    `start_seconds` are for the program's imports, which no more count against the limit than a function's do.
    """

    def __init__(self, command: list[str], file: InputFile, state: memoryview, start_seconds: float = 0.0) -> None:
        self.command = [command[0], *file.fill_in(command[1:])]
        self.file = file
        self.environment = dict(os.environb)
        self._state = state
        self._start_seconds = start_seconds

    def __call__(self, data: bytes) -> Ending:
        self.file.put(data)
        output = Output()
        try:
            try:
                pid = start(self.command, self.environment, {0: self.file.stdin, **output.its_ends})
            finally:
                for end in output.its_ends.values():
                    os.close(end)
            self._state[Progress.PROGRAM] = pid
            status = self._collect(pid, output)
        finally:
            output.close()
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)  # whatever it left running
        self._state[Progress.PROGRAM] = 0
        return output.take(os.waitstatus_to_exitcode(status))

    def _collect(self, pid: int, output: Output) -> int:
        """Read until the program ends, and return its wait status. A child that it left may hold its pipes open."""
        pipes = list(output.pipes)
        status = None
        side = self._state[Progress.SIDE]
        counted_from = time.monotonic() + self._start_seconds
        while pipes:
            self._state[Progress.SIDE] = OURS if time.monotonic() < counted_from else side
            ready, _, _ = select.select(pipes, [], [], _POLL_SECONDS if status is None else 0)
            if not ready:
                if status is not None:
                    break
                ended, raw = os.waitpid(pid, os.WNOHANG)
                status = raw if ended else None
            for pipe in ready:
                if not output.read(pipe):
                    pipes.remove(pipe)
        self._state[Progress.SIDE] = side
        return os.waitpid(pid, 0)[1] if status is None else status
