"""Catch the exceptions that end a target's threads, which Python would only print."""

from __future__ import annotations

import threading
import weakref

_PATIENCE = 0.05  # seconds, for a thread that the call started and left running


class ThreadErrors:
    """Collects the exceptions of every thread in this process."""

    def __init__(self) -> None:
        self.errors: list[BaseException] = []
        self._waited_for: weakref.WeakSet[threading.Thread] = weakref.WeakSet(threading.enumerate())
        threading.excepthook = self._note

    def _note(self, event: threading.ExceptHookArgs) -> None:
        if event.exc_value is not None and event.exc_type is not SystemExit:  # that is how a thread says "done"
            self.errors.append(event.exc_value)

    def take(self) -> list[BaseException]:
        """Return those since the last call. A thread that outlasts the wait is taken for a server, and left alone."""
        for thread in threading.enumerate():
            if thread not in self._waited_for and thread.is_alive():
                self._waited_for.add(thread)
                thread.join(_PATIENCE)
        errors, self.errors = self.errors, []
        return errors
