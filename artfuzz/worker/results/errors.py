"""What identifies an exception: its name, the place to blame, and whether it was raised on purpose."""

from __future__ import annotations

import opcode
import sys
from collections.abc import Hashable
from typing import NamedTuple

from ..protocol.failures import Frame, Signature
from .frames import MAX_NAME, frames_of, in_stdlib, place, recursing_function
from .plain import clip

ErrorClasses = tuple[type[BaseException], ...]

_MAX_MESSAGE = 500  # characters; a message may quote the whole input
_RAISE_INSTRUCTION = opcode.opmap["RAISE_VARARGS"]
# A recursive parser rejects by ever more and ever longer paths, so the cache of rejections is bounded both ways.
_MOST_REMEMBERED = 1024
_DEEPEST_REMEMBERED = 32


class Origin(NamedTuple):
    """Where an exception came from. Unlike its message, this is the same for all inputs that take the same path."""

    error: str  # the name of its class
    signature: Signature
    frames: list[Frame]
    from_raise: bool  # whether a `raise` statement in the target's code made it


_rejections: dict[tuple[Hashable, ...], Origin] = {}


def describe_error(error: BaseException) -> str:
    """An exception as the last line of its traceback would give it, at a bounded length."""
    return f"{_name_of(error)}: {message_of(error)}"


def message_of(error: BaseException) -> str:
    """An exception's message, at a bounded length. Its `__str__` is the target's code, and may itself raise."""
    try:
        return clip(str(error), _MAX_MESSAGE)
    except BaseException:
        return "<its message cannot be printed>"


def origin_of(error: BaseException) -> Origin:
    """Read an exception's origin from its traceback."""
    frames = frames_of(error)
    from_raise = bool(frames) and _is_from_raise(error)
    return Origin(_name_of(error), _signature(error, frames), frames, from_raise)


def origin_of_rejection(error: BaseException, allowed: ErrorClasses) -> Origin:
    """Like `origin_of`, but cached, for an exception of one of the `allowed` classes.

    A parser rejects most inputs, by few paths, and each look at a frame calls the guard's audit hook. So a path is
    known by its line numbers and its last file alone. Each side has its own `allowed`, whose identity tells two
    copies of one file apart.
    """
    entry = error.__traceback__
    if entry is None:
        return origin_of(error)
    lines = [entry.tb_lineno]
    while entry.tb_next:
        entry = entry.tb_next
        lines.append(entry.tb_lineno)
    path = (id(allowed), type(error).__name__, entry.tb_frame.f_code.co_filename, entry.tb_lasti, *lines)
    origin = _rejections.get(path) or origin_of(error)
    if len(lines) <= _DEEPEST_REMEMBERED and len(_rejections) < _MOST_REMEMBERED:
        _rejections[path] = origin
    return origin


def name_to_allow(error: BaseException, frames: list[Frame]) -> str:
    """The name to give --allow if this exception looks like a deliberate rejection of the input, or else "".

    Code rejects input with an exception class of its package's own, or by raising ValueError itself.
    """
    if frames and in_stdlib(frames[-1].file) and not in_stdlib(frames[0].file):
        return ""  # The target let the standard library's complaint escape.
    error_class = type(error)
    package = _package_of(error_class)
    if package == "builtins":
        is_rejection = error_class is ValueError and frames and _was_deliberate(error)
        return "ValueError" if is_rejection else ""
    if isinstance(error, AssertionError):
        return ""
    # The package's most general class covers its other rejections too.
    base = [each for each in error_class.__mro__ if _package_of(each) == package][-1]
    exported = getattr(sys.modules.get(package), "__dict__", {})
    module = package if exported.get(base.__name__) is base else base.__module__
    name = f"{module}.{base.__qualname__}"
    return name if len(name) <= MAX_NAME else ""


def _name_of(error: BaseException) -> str:
    return clip(type(error).__name__, MAX_NAME)


def _package_of(error_class: type) -> str:
    return str(error_class.__module__).partition(".")[0]


def _signature(error: BaseException, frames: list[Frame]) -> Signature:
    """Name an exception by its class and by the innermost frame outside the standard library."""
    name = _name_of(error)
    if not frames:
        return Signature(name)
    if isinstance(error, RecursionError):
        return Signature(f"{name} in {recursing_function(frames)}")
    innermost = frames[-1]
    blamed = next((frame for frame in reversed(frames) if not in_stdlib(frame.file)), innermost)
    family = f"{name} at {place(blamed)}"
    # When the standard library raises on purpose, the fault is its caller's, wherever the library noticed.
    if blamed is innermost or _was_deliberate(error):
        return Signature(family)
    return Signature(family, f"from {place(innermost)}")


def _was_deliberate(error: BaseException) -> bool:
    """Whether some code chose to raise this, as against an operation that failed."""
    return type(error).__module__ != "builtins" or _is_from_raise(error)


def _is_from_raise(error: BaseException) -> bool:
    """Whether the innermost frame of the traceback stopped at a `raise` statement."""
    entry = error.__traceback__
    assert entry is not None
    while entry.tb_next:
        entry = entry.tb_next
    return entry.tb_frame.f_code.co_code[entry.tb_lasti] == _RAISE_INSTRUCTION
