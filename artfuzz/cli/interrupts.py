"""Ctrl-C and SIGTERM, which must end a command without a traceback and without losing what it has found."""

import os
import signal
import sys
import time
from collections.abc import Callable
from types import FrameType

from artfuzz.cli.ending import ExitStatus

# `timeout` and shells may send one request to stop as two signals. A second one within this time is dropped, or it
# would interrupt the clean-up that the first began.
_CLEAN_UP_SECONDS = 2.0
_AFTER_THE_FINALIZER_SECONDS = 0.005  # long enough for it to have returned, and too short for anyone to notice


class Interrupts:
    """Handles both signals from the moment that it is made.

    Until `has_work` is set there is nothing to keep, so a signal ends the process at once. After that it raises
    KeyboardInterrupt, which lets the command store and show its findings.
    """

    def __init__(self) -> None:
        self.has_work = False
        self._raised_at: float | None = None
        _handle_both_with(self._on_signal)
        sys.unraisablehook = self._on_unraisable

    @property
    def has_raised(self) -> bool:
        """Whether a signal has been turned into a KeyboardInterrupt."""
        return self._raised_at is not None

    def ignore(self) -> None:
        """Ignore all further signals, for a process that is about to exit anyway."""
        signal.setitimer(signal.ITIMER_REAL, 0)
        _handle_both_with(signal.SIG_IGN)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if not self.has_work:
            os._exit(ExitStatus.INTERRUPTED)
        if self._raised_at is None or time.monotonic() - self._raised_at > _CLEAN_UP_SECONDS:
            self._raised_at = time.monotonic()
            raise KeyboardInterrupt

    def _on_unraisable(self, event: "sys.UnraisableHookArgs") -> None:
        """Raise a KeyboardInterrupt again if it struck in a finalizer, where Python would print it and carry on.

        Other such errors are printed as usual, unless they may be the result of an interruption.
        """
        if event.exc_type is KeyboardInterrupt:
            signal.signal(signal.SIGALRM, signal.default_int_handler)
            signal.setitimer(signal.ITIMER_REAL, _AFTER_THE_FINALIZER_SECONDS)
        elif not self.has_raised:
            sys.__unraisablehook__(event)


def _handle_both_with(handler: Callable[[int, FrameType | None], None] | signal.Handlers) -> None:
    signal.signal(signal.SIGTERM, handler)
    # A shell starts a job in the background with Ctrl-C ignored, and that must stay so.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, handler)
