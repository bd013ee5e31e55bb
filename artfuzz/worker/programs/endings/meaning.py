"""What the end of a program means: a result, a rejection, an exception or a crash."""

from __future__ import annotations

import signal
from typing import Callable

from ...protocol.failures import Signature
from ...results.exits import ExitOutcome
from ...results.novelty import shape_of_message
from ...results.outcomes import DIED, RAISED, REFUSED, RETURNED, Outcome
from ...results.plain import clip
from ..streams import Ending
from .panics import panic_in
from .sanitizers import sanitizer_summary
from .tracebacks import Traceback, uncaught

_UNCAUGHT_STATUSES = (1, 120, -signal.SIGINT)  # the last two: stdout could not be flushed, and KeyboardInterrupt


_MAX_MESSAGE = 500  # characters

IsAllowed = Callable[[str, bytes], bool]  # takes an exception's printed name, and the input that led to it


def outcome_of(ending: Ending, data: bytes, path: str, is_allowed: IsAllowed) -> Outcome:
    """Read a program's ending. `data` was its input, and `path` the input's file.

    Where nothing better tells two endings apart, the detail of the signature is the shape of what went to stderr.
    """
    status, stdout, stderr = ending
    if status == 0:
        warnings = shape_of_message(stderr, data) if stderr else ""
        return Outcome(RETURNED, stdout, signature=Signature("", warnings), literal=True)
    text = stderr.decode("utf-8", "replace").strip()
    if summary := sanitizer_summary(text):
        return Outcome(DIED, clip(text, _MAX_MESSAGE), summary, Signature(summary))

    # A program that quotes a traceback or a panic from its input has not raised it.
    unquoted = None
    if b"most recent call" in data or b"panic" in data:
        unquoted = stderr.replace(data, b"").decode("utf-8", "replace")
    tracebacks = uncaught(text) if status in _UNCAUGHT_STATUSES else []
    if tracebacks and (unquoted is None or uncaught(unquoted)):
        outcome = _of_tracebacks(tracebacks, data, is_allowed)
        input_was_the_script = outcome.frames and outcome.frames[0].file in (path, "<stdin>")
        if not input_was_the_script:
            return outcome
    panic = panic_in(status, text)
    if panic and (unquoted is None or panic_in(status, unquoted)):
        signature = Signature(clip(panic.family, _MAX_MESSAGE))
        return Outcome(DIED, clip(panic.message, _MAX_MESSAGE), "a panic", signature, panic.frames)

    if status < 0:
        return ExitOutcome(DIED, status, clip(text, _MAX_MESSAGE))
    last_line = text.rpartition("\n")[2]
    return ExitOutcome(REFUSED, status, clip(last_line, _MAX_MESSAGE), shape_of_message(stderr, data))


def _of_tracebacks(tracebacks: list[Traceback], data: bytes, is_allowed: IsAllowed) -> Outcome:
    """Let the first exception that is not allowed stand for a group. If all are allowed, the input was rejected."""
    for each in tracebacks:
        if not is_allowed(each.name, data):
            return Outcome(RAISED, each.message, each.error, each.signature, each.frames, allow=each.name_to_allow)
    first = tracebacks[0]
    return Outcome(REFUSED, first.message, first.error, first.signature, first.frames)
