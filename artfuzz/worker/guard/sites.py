"""Find, from the stack, the place in the target's code that an action comes from."""

from __future__ import annotations

import os
from collections.abc import Sequence
from types import FrameType

from ..protocol.basics import WORKER_FOLDER
from ..protocol.failures import Frame
from ..results.frames import in_stdlib
from .actions import Site

# A site has several frames so that a helper which opens files is judged apart for each of its callers.
_SITE_DEPTH = 4
# Names are cut to these lengths so that a site fits in the mailbox.
_MAX_FILE_NAME = 300
_MAX_FUNCTION_NAME = 100

_SERVING_FOLDER = os.path.join(WORKER_FOLDER, "serving")  # what is on the stack from here outwards is not the target
_OUR_LAUNCHERS = (os.path.join(WORKER_FOLDER, "programs"), os.path.join(WORKER_FOLDER, "portability"))


def site_of(frame: FrameType | None) -> Site:
    """Return the innermost of the target's calls that led to `frame`.

    The standard library's frames count only if there are no others, which means that it is the target.
    """
    innermost_first = []
    while frame and not frame.f_code.co_filename.startswith(_SERVING_FOLDER):
        code = frame.f_code
        if not code.co_filename.startswith(WORKER_FOLDER):
            file = code.co_filename[-_MAX_FILE_NAME:]
            innermost_first.append(Frame(file, frame.f_lineno or 0, code.co_name[:_MAX_FUNCTION_NAME]))
        frame = frame.f_back
    outside_stdlib = [each for each in innermost_first if not in_stdlib(each.file)]
    if outside_stdlib:
        innermost_first = outside_stdlib
    return tuple(reversed(innermost_first[:_SITE_DEPTH]))


def site_of_exception(frames: Sequence[Frame]) -> Site:
    """Return the site of a refusal that showed only as an exception with these frames: the line that raised it."""
    if not frames:
        return ()
    innermost = frames[-1]
    return (Frame(innermost.file[-_MAX_FILE_NAME:], innermost.line, ""),)


def is_our_launch(frame: FrameType | None) -> bool:
    """Tell whether it is artfuzz that starts a program from `frame`, perhaps through the standard library."""
    while frame and in_stdlib(frame.f_code.co_filename):
        frame = frame.f_back
    return frame is not None and frame.f_code.co_filename.startswith(_OUR_LAUNCHERS)
