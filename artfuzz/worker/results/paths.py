"""Where a part of a result lies: the keys, indices and fields that lead to it."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from ..protocol.basics import Input, as_bytes
from .plain import Plain, clip, show

WHOLE_RESULT = "result"
_MAX_PLACE, _MAX_KEY = 200, 40  # characters; keys may come from the input, at any length


class Via(Enum):
    """How a part is reached from the value that holds it."""

    KEY = auto()
    INDEX = auto()
    FIELD = auto()
    ARGUMENT = auto()  # only as the first step: the path starts at that argument, and not at the result


class PathStep(NamedTuple):
    """One step down into a value."""

    via: Via
    which: Plain  # the key, the index, or the name of the field or argument


ValuePath = tuple[PathStep, ...]


def place_of(path: ValuePath) -> str:
    """A path as Python would write it, such as `result['size']`, or `items[0]` for an argument."""
    text = WHOLE_RESULT
    for step in path:
        if step.via is Via.ARGUMENT:
            text = str(step.which)
        elif step.via is Via.FIELD:
            text += f".{step.which!s}"
        else:
            text += f"[{show(step.which, _MAX_KEY)}]"
    return clip(text, _MAX_PLACE)


def name_from_code(path: ValuePath, source: Input) -> str:
    """The innermost name on a path that comes from the code rather than from the input `source`, or else ""."""
    for via, which in reversed(path):
        if via is Via.FIELD:
            return str(which)
        if via is Via.KEY and isinstance(which, str) and which.isidentifier() and len(which) > 1:
            is_from_input = as_bytes(which).lower() in as_bytes(source).lower()
            if not is_from_input:
                return which
    return ""


def innermost_name(path: ValuePath) -> str:
    """The last key, field or argument on a path, or "" if it has only indices."""
    return next((str(step.which) for step in reversed(path) if step.via is not Via.INDEX), "")
