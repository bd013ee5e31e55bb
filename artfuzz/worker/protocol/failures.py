"""One bad execution, as a worker reports it."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from .basics import Role, Word


class FailureKind(Word):
    EXCEPTION = "exception"
    MISMATCH = "mismatch"
    PROPERTY = "property"
    TIMEOUT = "timeout"
    MEMORY = "memory"
    CRASH = "crash"

    @property
    def is_limit(self) -> bool:
        """Whether the call passed a limit of time or memory."""
        return self in (FailureKind.TIMEOUT, FailureKind.MEMORY)

    @property
    def is_wrong_result(self) -> bool:
        """Whether the call ended as usual, so that no line of code marks the cause."""
        return self in (FailureKind.MISMATCH, FailureKind.PROPERTY)

    @property
    def is_fatal(self) -> bool:
        """Whether it may have cost a worker its life."""
        return self.is_limit or self is FailureKind.CRASH


class Breach(Enum):
    """Which demand a wrong result broke, if that is more than two results that differ."""

    ONE_SIDE_REJECTS = auto()
    CHECK = auto()
    ROUND_TRIP = auto()
    IDEMPOTENCE = auto()
    KEY = auto()  # --key raised
    INVARIANT = auto()


class Signature(NamedTuple):
    """How a failure looks, in words that do not vary with the input."""

    family: str  # such as "KeyError at parser.py:12 in parse", or "text differs"
    detail: str = ""  # what tells the members of a family apart


class Frame(NamedTuple):
    file: str
    line: int
    function: str


@dataclass(frozen=True)
class Failure(dict[str, object]):
    """Our code reads the attributes. It is also a dict of them, since programs may read `Finding.failure` as one."""

    kind: FailureKind
    side: Role  # whose fault it is
    signatures: list[Signature]  # a wrong result has one for each way in which it is wrong
    differences: list[str]  # for each signature, where the results differ
    target: str  # the outcomes, in words
    oracle: str | None
    frames: list[Frame]
    reason: str = ""  # why one side rejected the input, less the words that quote it
    allow: str = ""  # for an exception that looks like a deliberate rejection, the name that --allow would take
    steps: list[tuple[str, str]] = field(default_factory=list)  # for a broken property, each step's label and value
    # This is not stored, so a finding that was read from disk has it only once it has been run again.
    breach: Breach | None = None

    def __post_init__(self) -> None:
        for name in ("kind", "side", "signatures", "differences", "target", "oracle", "frames"):
            self[name] = getattr(self, name)
        for name in ("reason", "allow", "steps"):
            if getattr(self, name):
                self[name] = getattr(self, name)

    @property
    def signature(self) -> Signature:
        """The first, which is the only one unless this is a wrong result."""
        return self.signatures[0]
