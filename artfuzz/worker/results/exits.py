"""The outcome of a process that tells no more than its exit status, or the signal that ended it."""

from __future__ import annotations

import signal

from ..protocol.failures import Signature
from .outcomes import Cause, Outcome, Status


class ExitOutcome(Outcome):
    """The outcome of a process that ended without an exception, a panic or a sanitizer's report to name.

    Its `error` says how it ended, for people: "exit status 3" or "SIGSEGV". Code asks its `cause` instead.
    """

    __slots__ = ()

    def __init__(self, status: Status, exit_status: int, message: str = "", detail: str = "") -> None:
        """`exit_status` is negative for a signal. `detail` tells this ending from others with the same status."""
        if exit_status < 0:
            error, cause = signal_name(-exit_status), Cause.SIGNAL
        else:
            error, cause = f"exit status {exit_status}", Cause.EXIT_STATUS
        super().__init__(status, message, error, Signature(error, detail), cause=cause)


def signal_name(number: int) -> str:
    """Return a name such as "SIGSEGV", or "signal 40" for a signal that has none."""
    try:
        return signal.Signals(number).name
    except ValueError:
        return f"signal {number}"
