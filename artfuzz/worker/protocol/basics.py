"""The words that every other part uses: an input, its kinds, and the roles that code plays."""

from __future__ import annotations

import os
import signal
from enum import Enum, auto
from types import FrameType
from typing import Any, Callable, NamedTuple, Optional, Union

Input = Union[str, bytes]  # arguments and call sequences travel as JSON text
UserFunction = Callable[..., Any]  # a function or a class of the user's, whose arguments we learn only at run time
Code = Union[str, UserFunction]  # a spec, or a callable that a forked host inherits

WORKER_FOLDER = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
BOOT = os.path.join(WORKER_FOLDER, "boot.py")
# What `sys.settrace` takes: it gets a frame, an event and its argument, and returns what is to trace that frame.
TraceFunction = Callable[[FrameType, str, object], Optional["TraceFunction"]]

PROGRAM_PREFIX = "exec:"
LOADING = "ARTFUZZ_LOADING"  # set in the environment while a worker imports the target
SAMPLE_STACK = signal.SIGUSR1  # asks a worker to log its stack, once the interpreter gets to it
DUMP_STACK = signal.SIGUSR2  # asks for it at once, even inside C code


class Word(str, Enum):
    """An enum whose members compare, print and are stored as their text. Python 3.9 has no `StrEnum`."""

    def __str__(self) -> str:
        return str.__str__(self)

    def __repr__(self) -> str:
        # The hashes under which trials and kills are stored include the repr of settings.
        return str.__repr__(self)


class InputKind(Word):
    STR = "str"
    BYTES = "bytes"
    ARGS = "args"
    CALLS = "calls"
    PAGES = "pages"

    @property
    def is_text(self) -> bool:
        """Whether an input is one str or bytes. The other kinds are written as JSON."""
        return self in (InputKind.STR, InputKind.BYTES)

    @property
    def is_sequence(self) -> bool:
        """Whether an input is a list of steps, each with an outcome of its own."""
        return self in (InputKind.CALLS, InputKind.PAGES)


class Role(Word):
    """Whose code is meant. `CHECK` stands for any function of a property: a check, an inverse or a key."""

    TARGET = "target"
    ORACLE = "oracle"
    CHECK = "check"


class Place(NamedTuple):
    """A line of code."""

    file: str
    line: int


class Obstacle(Enum):
    """Why code could not be loaded, where someone acts on the difference."""

    OTHER = auto()
    NO_SUCH_NAME = auto()  # The module has no such function, class or method.
    DID_NOT_EXIST = auto()  # The revision that --against names has no such target.


class LoadError(Exception):
    """Code that cannot be fuzzed as named. The message gives the cause and the remedy."""

    def __init__(self, message: str, obstacle: Obstacle = Obstacle.OTHER) -> None:
        super().__init__(message)
        self.obstacle = obstacle


def as_text(value: Input) -> str:
    """An input as text to edit or search. Each byte becomes the character with its number."""
    return value.decode("latin-1") if isinstance(value, bytes) else value


def as_bytes(value: Input) -> bytes:
    return value if isinstance(value, bytes) else value.encode("utf-8", "surrogatepass")
