"""What goes into a program and what comes out, however it is run."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from typing import NamedTuple

KEPT_OUTPUT = 1 << 20  # the rest of stdout counts only through its hash; of stderr, the end is kept
PLACEHOLDER = "@@"
PIPE_SIZE = 1 << 16  # as much as a pipe holds on Linux


class Ending(NamedTuple):
    """How one run of a program ended, and what it printed."""

    status: int  # negative for a signal
    stdout: bytes
    stderr: bytes


class InputFile:
    """The place where a command looks for its input: a file that it names with @@, or else its stdin."""

    def __init__(self, command: list[str], folder: str) -> None:
        self.path = os.path.join(folder, f"input-{os.getpid()}-{id(self)}")
        self._is_named = any(PLACEHOLDER in word for word in command[1:])
        in_memory = not self._is_named and hasattr(os, "memfd_create")
        self._descriptor = os.memfd_create("input") if in_memory else self._create()
        self.stdin = os.open(os.devnull, os.O_RDONLY) if self._is_named else self._descriptor

    def fill_in(self, words: list[str]) -> list[str]:
        return [word.replace(PLACEHOLDER, self.path) for word in words]

    def put(self, data: bytes) -> None:
        """Replace the content, ready for the next run to read."""
        if not self._is_named:
            os.lseek(self._descriptor, 0, os.SEEK_SET)
        elif not self._is_in_place():
            os.close(self._descriptor)
            self._descriptor = self._create()
        # In this order, since emptying a file makes some file systems flush it to disk.
        os.pwrite(self._descriptor, data, 0)
        os.ftruncate(self._descriptor, len(data))

    def remove(self) -> None:
        with suppress(FileNotFoundError):
            os.unlink(self.path)

    def close(self) -> None:
        for descriptor in {self._descriptor, self.stdin}:
            os.close(descriptor)

    def _create(self) -> int:
        self.remove()
        descriptor = os.open(self.path, os.O_RDWR | os.O_CREAT, 0o666)
        self._identity = _identity(os.fstat(descriptor))
        return descriptor

    def _is_in_place(self) -> bool:
        """Whether the path still leads to our file. A program may delete its input, replace it or change its mode."""
        try:
            return _identity(os.lstat(self.path)) == self._identity
        except OSError:
            return False


def _identity(status: os.stat_result) -> tuple[int, int]:
    return status.st_mode, status.st_ino


class Output:
    """Two pipes for a program's stdout and stderr, and what has been read from them."""

    def __init__(self) -> None:
        self._out, its_out = os.pipe()
        err, its_err = os.pipe()
        self.pipes = [self._out, err]
        self.its_ends = {1: its_out, 2: its_err}
        self._stdout = self._stderr = b""
        self._overflow: hashlib._Hash | None = None

    def read(self, pipe: int) -> int:
        """Take what one pipe holds, and tell how much that was."""
        chunk = os.read(pipe, PIPE_SIZE)
        if pipe != self._out:
            self._stderr = (self._stderr + chunk)[-KEPT_OUTPUT:]
            return len(chunk)
        room = KEPT_OUTPUT - len(self._stdout)
        self._stdout += chunk[:room]
        if len(chunk) > room:
            self._overflow = self._overflow or hashlib.sha1()
            self._overflow.update(chunk[room:])
        return len(chunk)

    def take(self, status: int) -> Ending:
        """Return all that has been read as the ending of one run, and start afresh."""
        stdout, stderr = self._stdout, self._stderr
        if self._overflow:
            stdout += f"... and more, with SHA-1 {self._overflow.hexdigest()}".encode()
        self._stdout, self._stderr, self._overflow = b"", b"", None
        return Ending(status, stdout, stderr)

    def start_with(self, earlier: Ending) -> None:
        """Begin a run's output with what its server printed while it started, as a real start would every time."""
        self._stdout, self._stderr = earlier.stdout[:KEPT_OUTPUT], earlier.stderr

    def close(self) -> None:
        for pipe in self.pipes:
            os.close(pipe)
