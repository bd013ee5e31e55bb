"""What the engine and a worker agree on: messages, the shared board and the recipe of a run."""

from __future__ import annotations

import mmap
import os
import pickle
import signal
import socket
from dataclasses import dataclass
from typing import Any, Callable, TypedDict, Union  # noqa: UP035

Input = Union[str, bytes]  # arguments and call sequences travel as JSON text
Code = Union[str, Callable[..., Any]]  # a spec, or a callable that a forked host inherits
Signature = tuple[str, str]  # the family of a failure, and the detail that tells its members apart
Frame = tuple[str, int, str]  # file, line, function

BOOT = os.path.join(os.path.dirname(os.path.abspath(__file__)), "boot.py")
MAX_BATCH = 4096
PROGRAM_PREFIX = "exec:"
LOADING = "ARTFUZZ_LOADING"  # set in the environment while a worker imports the target
SAMPLE_STACK, DUMP_STACK = signal.SIGUSR1, signal.SIGUSR2

# Verdicts on the board. FAILED + n stands for the nth distinct failure that this worker announced.
ACCEPTED, REJECTED, FAILED = 0, 1, 2
SIDES = ("target", "oracle", "check")
TARGET, ORACLE, CHECK = range(3)


class LoadError(Exception):
    """Code that cannot be fuzzed as named. The message gives the cause and the remedy."""


@dataclass(frozen=True)
class Recipe:
    """All that decides whether an input fails, and so all that a replay needs."""

    target: Code
    oracle: Code | None = None
    check: Code | None = None
    allow: tuple[str, ...] = ()
    ignore_rejected: bool = False
    tolerance: float = 0.0
    input: str | None = None
    exclude: tuple[str, ...] = ()
    model: str | None = None
    python: str | None = None
    oracle_python: str | None = None
    timeout: float | None = None
    memory: int | None = None
    cwd: str = "."
    pythonpath: str = ""
    fdp: Any = None  # the layout in which a harness is handed text


class Failure(TypedDict):
    kind: str
    side: str  # whose fault it is: one of SIDES
    signatures: list[Signature]
    differences: list[str]  # for a mismatch, where the results differ: one for each signature
    target: str  # the outcomes, in words
    oracle: str | None
    frames: list[Frame]


class Description(TypedDict):
    """What loading found out about the target."""

    input: str  # str, bytes, args, calls or pages
    shape: Any  # the parameters, methods or navigation graph
    browser: bool
    hooks: list[str]  # those of a class's set-up and tear-down methods that it has
    notices: list[str]
    literals: list[list[Any]]
    file: str | None  # where the target is defined
    stdlib: list[str]  # the standard library's modules that are loaded
    files: list[str]  # all the code in scope


def as_bytes(value: Input) -> bytes:
    return value if isinstance(value, bytes) else value.encode("utf-8", "surrogatepass")


class Channel:
    """Whole messages over a socket of our own, never the target's stdin or stdout."""

    def __init__(self, endpoint: socket.socket) -> None:
        self.socket = endpoint

    def send(self, *message: Any) -> None:
        payload = pickle.dumps(message, 4)
        self.socket.sendall(len(payload).to_bytes(8, "little") + payload)

    def receive(self) -> Any:
        return pickle.loads(self._read(int.from_bytes(self._read(8), "little")))

    def _read(self, size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:
            try:
                chunk = self.socket.recv(min(size - len(data), 1 << 20))
            except ConnectionError:
                raise EOFError from None
            if not chunk:
                raise EOFError
            data += chunk
        return data


class Board:
    """Shared memory that outlives a worker: which input it is on, and its verdicts so far."""

    INDEX, SIDE, PROGRAM = range(3)
    SIZE = 4 * (3 + MAX_BATCH)

    def __init__(self, descriptor: int) -> None:
        cells = memoryview(mmap.mmap(descriptor, self.SIZE)).cast("i")
        self.state = cells[:3]
        self.verdicts = cells[3:]
