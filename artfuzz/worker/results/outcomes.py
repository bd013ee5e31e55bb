"""What one side did with one input: it returned, rejected the input, raised or died."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, IntEnum, auto
from typing import Any, Union

from ..protocol.failures import Frame, Signature
from .errors import ErrorClasses, message_of, name_to_allow, origin_of, origin_of_rejection
from .plain import plain, plain_arguments, show


class Status(IntEnum):
    """How a call ended, from best to worst."""

    RETURNED = 0
    REFUSED = 1  # it rejected the input, in a way that is allowed
    RAISED = 2
    DIED = 3


# These are read several times for each input, and a global is quicker to read than a member of an enum.
RETURNED, REFUSED, RAISED, DIED = Status


class Cause(Enum):
    """What ended a call, where that was neither a result nor an exception of the code's own."""

    EXIT_STATUS = auto()  # its process ended with a status other than 0, and showed no traceback
    SIGNAL = auto()  # its process was killed by one
    STOPPED_BY_GUARD = auto()  # artfuzz's guard kept it from changing a file, running a command or connecting
    FORBIDDEN_STEP = auto()  # in a sequence, the class's own `guard_` method ruled the step out
    BROKEN_INVARIANT = auto()  # in a sequence, one of the class's `invariant` methods failed after the step


_NO_SIGNATURE = Signature("")
_VERBS = {REFUSED: "rejected it with", RAISED: "raised", DIED: "died of"}


class Outcome:
    """What came of one call. One is made for every execution, so it has slots, which Python 3.9's dataclasses lack."""

    __slots__ = (
        "allow",
        "arguments",
        "cause",
        "error",
        "frames",
        "from_raise",
        "keyed",
        "literal",
        "signature",
        "status",
        "value",
    )

    def __init__(
        self,
        status: Status,
        value: Any,  # the result if the call returned, and otherwise the message
        error: str = "",  # the name of the exception's class, or the `cause` in words
        signature: Signature = _NO_SIGNATURE,
        frames: Sequence[Frame] = (),
        literal: bool = False,  # whether a generated test can compare the result with == to its plain form
        arguments: dict[str, Any] | None = None,  # by name, as the call left them
        allow: str = "",  # for an exception that looks like a deliberate rejection, the name to give --allow
        from_raise: bool = False,  # whether a `raise` statement in the target's code made the exception
        cause: Cause | None = None,
    ) -> None:
        self.status = status
        self.value = value
        self.error = error
        self.signature = signature
        self.frames = frames
        self.literal = literal
        self.arguments = arguments
        self.allow = allow
        self.from_raise = from_raise
        self.cause = cause
        self.keyed: Outcome | None = None  # what --key made of the result, if another process had to apply it

    def freeze(self) -> None:
        """Replace the result and the arguments by their plain forms, which later calls cannot change."""
        original = self.value
        self.value = plain(original)
        if self.arguments:
            self.arguments = plain_arguments(self.arguments)
        try:
            self.literal = self.literal and (original == self.value) is True
        except Exception:
            self.literal = False

    def __str__(self) -> str:
        """The outcome as the rest of a sentence, such as "returned 3" or "raised KeyError: 'a'"."""
        if self.status == RETURNED:
            return f"returned {show(plain(self.value))}"
        words = f"{_VERBS[self.status]} {self.error}"
        return f"{words}: {self.value}" if self.value else words


Outcomes = Union[Outcome, list[Outcome]]  # a sequence of calls has one for each step


def of_error(error: BaseException, allowed: ErrorClasses) -> Outcome:
    """The outcome of a call that raised `error`. It is a rejection if the error is of an `allowed` class."""
    # A group stands for its first member that is not allowed. It is known by its attributes, since Python 3.9 has
    # groups only as a backport. Chained causes are not followed, as they may be cyclic.
    while hasattr(error, "subgroup") and hasattr(error, "exceptions") and not isinstance(error, allowed):
        members = error.exceptions
        error = next((member for member in members if not isinstance(member, allowed)), members[0])
    if isinstance(error, allowed):
        name, signature, frames, from_raise = origin_of_rejection(error, allowed)
        return Outcome(REFUSED, message_of(error), name, signature, frames, from_raise=from_raise)
    name, signature, frames, from_raise = origin_of(error)
    allow = name_to_allow(error, frames)
    return Outcome(RAISED, message_of(error), name, signature, frames, allow=allow, from_raise=from_raise)


def stopped_outcome() -> Outcome:
    """The outcome of any call in which the guard stopped something, whatever the code made of being stopped."""
    error = "PermissionError"
    return Outcome(REFUSED, "stopped by the guard", error, Signature(error), cause=Cause.STOPPED_BY_GUARD)


def steps_of(outcomes: Outcomes) -> list[Outcome]:
    """The outcome of each step, where a call of a function counts as one step."""
    return [outcomes] if isinstance(outcomes, Outcome) else outcomes


def last_of(outcomes: Outcomes) -> Outcome:
    """The outcome of the last step that ran."""
    return outcomes if isinstance(outcomes, Outcome) else outcomes[-1]


def portable(outcomes: Outcomes) -> Outcomes:
    """Freeze the outcomes in place, so that they hold only built-in values and can cross to another process."""
    for outcome in steps_of(outcomes):
        outcome.freeze()
    return outcomes


def in_words(outcomes: Outcomes) -> str:
    """Outcomes for people to read. Of a sequence, the construction is left out unless it is all that ran."""
    if isinstance(outcomes, Outcome):
        return str(outcomes)
    return "; ".join(map(str, outcomes[1:] or outcomes))
