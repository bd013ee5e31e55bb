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
from .tracebacks import uncaught

_UNCAUGHT_STATUSES = (1, 120, -signal.SIGINT)  # the last two: stdout could not be flushed, and KeyboardInterrupt


def outcome_of(ending: Ending, data: bytes, path: str, is_allowed: Callable[[str, bytes], bool]) -> Outcome:
    """`data` was the input, and `path` its file. The detail of a signature is the shape of what went to stderr."""
    status, stdout, stderr = ending
    if status == 0:
        return Outcome(RETURNED, stdout, "", Signature("", shape_of_message(stderr, data) if stderr else ""), (), True)
    text = stderr.decode("utf-8", "replace").strip()
    if summary := sanitizer_summary(text):
        return Outcome(DIED, clip(text, 500), summary, Signature(summary))
    # A program that quotes a traceback from its input has not raised it.
    own = (
        stderr.replace(data, b"").decode("utf-8", "replace")
        if b"most recent call" in data or b"panic" in data
        else text
    )
    if status in _UNCAUGHT_STATUSES and (leaves := uncaught(text)) and (own is text or uncaught(own)):
        raised = next((each for each in leaves if not is_allowed(each.name, data)), None)
        shown = raised or leaves[0]
        if not shown.frames or shown.frames[0][0] not in (path, "<stdin>"):  # or the input itself was the script
            verdict, allow = (RAISED, raised.name_to_allow) if raised else (REFUSED, "")
            return Outcome(verdict, shown.message, shown.error, shown.signature, shown.frames, allow=allow)
    if (panic := panic_in(status, text)) and (own is text or panic_in(status, own)):
        return Outcome(DIED, clip(panic.message, 500), "a panic", Signature(clip(panic.family, 500)), panic.frames)
    if status < 0:
        return ExitOutcome(DIED, status, clip(text, 500))
    return ExitOutcome(REFUSED, status, clip(text.rpartition("\n")[2], 500), shape_of_message(stderr, data))
