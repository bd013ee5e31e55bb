"""Run a program on one input, without a shell."""

from __future__ import annotations

import hashlib
import os
import select
import shlex
import shutil
import signal
from contextlib import suppress

from ..channel import Progress
from ..guard.guard import overhear
from ..protocol import PROGRAM_PREFIX, Input, LoadError, as_bytes
from ..results.outcomes import DIED, REFUSED, RETURNED, Outcome
from ..results.plain import clip

KEPT_OUTPUT = 1 << 20  # the rest counts only through its hash


def command_of(spec: str) -> list[str]:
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


def signal_name(number: int) -> str:
    try:
        return signal.Signals(number).name
    except ValueError:
        return f"signal {number}"


def sanitizer_summary(stderr: str) -> str:
    """A sanitizer's last line, which names the kind of error and its place."""
    _, found, rest = stderr.rpartition("SUMMARY: ")
    return rest.partition("\n")[0] if found and "Sanitizer" in rest else ""


class Program:
    def __init__(self, spec: str, folder: str, state: memoryview) -> None:
        self.file = os.path.join(folder, f"input-{os.getpid()}-{id(self)}")
        command = command_of(spec)
        self.stdin = os.devnull if any("@@" in word for word in command[1:]) else self.file
        self.command = [command[0], *(word.replace("@@", self.file) for word in command[1:])]
        self.environment = dict(os.environb)
        self.state = state

    def __call__(self, value: Input) -> Outcome:
        stdin = self._hand_over(as_bytes(value))
        (out, child_out), (err, child_err) = os.pipe(), os.pipe()
        try:
            pid = self._start((stdin, child_out, child_err))
            status, stdout, stderr = _collect(pid, out, err)
        finally:
            os.close(out)
            os.close(err)
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)  # whatever it left running
        self.state[Progress.PROGRAM] = 0
        overhear(stderr)
        if status == 0:
            return Outcome(RETURNED, stdout, literal=True)
        text = stderr.decode("utf-8", "replace")
        death = sanitizer_summary(text) or (signal_name(-status) if status < 0 else "")
        if death:
            return Outcome(DIED, clip(text.strip(), 500), death, (death, ""))
        error = f"exit status {status}"
        return Outcome(REFUSED, clip(text.strip().rpartition("\n")[2], 500), error, (error, ""))

    def _hand_over(self, data: bytes) -> int:
        """Put the input where the program looks for it, and return the descriptor for its stdin."""
        if self.stdin == self.file and hasattr(os, "memfd_create"):
            descriptor = os.memfd_create("input")
            os.pwrite(descriptor, data, 0)
            return descriptor
        # A new file each time: truncating makes some file systems flush to disk.
        with suppress(FileNotFoundError):
            os.unlink(self.file)
        with open(self.file, "wb", buffering=0) as file:
            file.write(data)
        return os.open(self.stdin, os.O_RDONLY)

    def _start(self, streams: tuple[int, int, int]) -> int:
        actions = [(os.POSIX_SPAWN_DUP2, descriptor, number) for number, descriptor in enumerate(streams)]
        try:
            pid = self.state[Progress.PROGRAM] = os.posix_spawn(
                self.command[0], self.command, self.environment,
                file_actions=actions, setpgroup=0, setsigdef=(signal.SIGPIPE, signal.SIGXFSZ, signal.SIGINT),
            )  # fmt: skip
        except OSError as error:
            raise LoadError(
                f"Cannot start {self.command[0]}: {error.strerror}. A script needs a valid #! line."
            ) from None
        finally:
            for descriptor in streams:
                os.close(descriptor)
        return pid


def _collect(pid: int, out: int, err: int) -> tuple[int, bytes, bytes]:
    """Read until the program ends, though a child that it left may hold its pipes open."""
    stdout, stderr = bytearray(), b""
    overflow = None
    pipes = [out, err]
    status = None
    while pipes:
        ready = select.select(pipes, [], [], 0.005 if status is None else 0)[0]
        if not ready:
            if status is not None:
                break
            ended, raw = os.waitpid(pid, os.WNOHANG)
            status = raw if ended else None
        for pipe in ready:
            chunk = os.read(pipe, 1 << 16)
            if not chunk:
                pipes.remove(pipe)
            elif pipe == err:
                stderr = (stderr + chunk)[-(1 << 14) :]
            else:
                room = KEPT_OUTPUT - len(stdout)
                stdout += chunk[:room]
                if len(chunk) > room:
                    overflow = overflow or hashlib.sha1()
                    overflow.update(chunk[room:])
    if status is None:
        status = os.waitpid(pid, 0)[1]
    if overflow:
        stdout += f"... and more, with SHA-1 {overflow.hexdigest()}".encode()
    return os.waitstatus_to_exitcode(status), bytes(stdout), stderr
