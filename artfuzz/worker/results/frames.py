"""The frames of a traceback: which belong to the target, and how one is named."""

from __future__ import annotations

import os
from collections import Counter
from functools import lru_cache
from typing import TypeVar

from ..protocol.basics import WORKER_FOLDER
from ..protocol.failures import Frame

STDLIB = os.path.dirname(os.__file__) + os.sep
# The target names its own classes, functions and files, and may do so at any length.
MAX_NAME = 200
MAX_PATH = 1000
_NOT_THE_TARGETS = (WORKER_FOLDER, "<frozen importlib")


def frames_of(error: BaseException) -> list[Frame]:
    """The calls that an exception passed through, outermost first, less the worker's and the import system's."""
    frames = []
    entry = error.__traceback__
    while entry:
        code = entry.tb_frame.f_code
        if not code.co_filename.startswith(_NOT_THE_TARGETS):
            frames.append(Frame(code.co_filename[:MAX_PATH], entry.tb_lineno or 0, code.co_name[:MAX_NAME]))
        entry = entry.tb_next
    return frames


def targets_part(frames: list[Frame]) -> list[Frame]:
    """A stack without the worker's frames and the import system's."""
    return [frame for frame in frames if not frame.file.startswith(_NOT_THE_TARGETS)]


_Call = TypeVar("_Call", str, tuple[str, str])


def steady_culprit(calls: list[_Call]) -> _Call:
    """Choose one of the calls that fill a stack, since the place where it runs out is chance.

    Of those that occur at least half as often as the commonest, the first in sorted order is taken, so that every
    overflow of one cycle of calls gets the same name.
    """
    counts = Counter(calls)
    most = max(counts.values())
    return min(call for call, count in counts.items() if count * 2 >= most)


def recursing_function(frames: list[Frame]) -> str:
    """Name the function to blame for a `RecursionError`, with its file."""
    file, function = steady_culprit([(os.path.basename(frame.file), frame.function) for frame in frames])
    return f"{function} ({file})"


@lru_cache(maxsize=4096)
def in_stdlib(file: str) -> bool:
    """Whether a file is part of the standard library. Installed packages are not, though they may lie below it."""
    return file.startswith((STDLIB, "<frozen")) and "-packages" not in file


@lru_cache(maxsize=4096)
def place(frame: Frame) -> str:
    """A frame in words, such as `parser.py:12 in parse`."""
    return f"{os.path.basename(frame.file)}:{frame.line} in {frame.function}"
