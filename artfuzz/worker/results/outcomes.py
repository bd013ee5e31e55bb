"""What one side did with one input, and the place that identifies an exception."""

from __future__ import annotations

import opcode
import os
import sys
from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Union

from ..protocol.basics import WORKER_FOLDER
from ..protocol.failures import Frame, Signature
from .plain import clip, plain, show


class Status(IntEnum):
    """How a call ended, from best to worst."""

    RETURNED = 0
    REFUSED = 1  # it rejected the input, in a way that is allowed
    RAISED = 2
    DIED = 3


# These are read several times for each input, and a global is quicker to read than a member of an enum.
RETURNED, REFUSED, RAISED, DIED = Status

STDLIB = os.path.dirname(os.__file__) + os.sep
MAX_NAME = 200  # the target names its classes and functions, and may name them at any length
_NOT_THE_TARGETS = (WORKER_FOLDER, "<frozen importlib")
_RAISE = opcode.opmap["RAISE_VARARGS"]
_MOST_REMEMBERED, _DEEPEST_REMEMBERED = 1024, 32
_NO_SIGNATURE = Signature("")

if TYPE_CHECKING:
    _Origin = tuple[str, Signature, list[Frame], str | None]  # an error's name, signature, frames and reason
_rejections: dict[tuple[object, ...], _Origin] = {}


class Outcome:
    __slots__ = ("allow", "arguments", "error", "frames", "keyed", "literal", "reason", "signature", "status", "value")

    def __init__(
        self,
        status: Status,
        value: Any,  # the result, or else the message
        error: str = "",
        signature: Signature = _NO_SIGNATURE,
        frames: Sequence[Frame] = (),
        literal: bool = False,  # whether a generated test can compare the result with == to its plain form
        arguments: dict[str, Any] | None = None,  # by name, as the call left them
        allow: str = "",  # for an exception that looks like a deliberate rejection, the name to give --allow
        reason: str | None = None,  # what tells this rejection from others at its place, if not its message
    ) -> None:
        self.status = status
        self.value = value
        self.error = error
        self.signature = signature
        self.frames = frames
        self.literal = literal
        self.arguments = arguments
        self.allow = allow
        self.reason = reason
        self.keyed: Outcome | None = None  # what --key made of the result, if another process had to apply it

    def freeze(self) -> None:
        """Replace the result by its plain form."""
        original, self.value = self.value, plain(self.value)
        self.arguments = self.arguments and plain(self.arguments)
        try:
            self.literal = self.literal and (original == self.value) is True
        except Exception:
            self.literal = False

    def __str__(self) -> str:
        if self.status == RETURNED:
            return f"returned {show(plain(self.value))}"
        verb = {REFUSED: "rejected it with", RAISED: "raised", DIED: "died of"}[self.status]
        return f"{verb} {self.error}" + (f": {self.value}" if self.value else "")


Outcomes = Union[Outcome, list[Outcome]]  # a sequence of calls has one for each step


def portable(outcomes: Outcomes) -> Outcomes:
    """Freeze the outcomes in place, so that they hold only built-in values and can cross to another process."""
    for outcome in outcomes if isinstance(outcomes, list) else [outcomes]:
        outcome.freeze()
    return outcomes


def of_error(error: BaseException, allowed: tuple[type, ...]) -> Outcome:
    # A group is named by its first leaf; chained causes are not followed, as they may be cyclic.
    while hasattr(error, "subgroup") and not isinstance(error, allowed):
        members = error.exceptions  # type: ignore[attr-defined]
        error = next((member for member in members if not isinstance(member, allowed)), members[0])
    if isinstance(error, allowed):
        name, signature, frames, reason = _origin_of_rejection(error, allowed)
        return Outcome(REFUSED, _message(error), name, signature, frames, reason=reason)
    name, signature, frames, reason = _origin(error)
    return Outcome(RAISED, _message(error), name, signature, frames, allow=_name_to_allow(error, frames), reason=reason)


def _origin(error: BaseException) -> _Origin:
    frames = frames_of(error)
    reason = "" if frames and _is_from_raise(error) else None  # Python code has a line for each reason
    return _name(error), _signature(error, frames), frames, reason


def _origin_of_rejection(error: BaseException, allowed: tuple[type, ...]) -> _Origin:
    """A parser rejects most inputs, by few paths, and each look at a frame calls the guard's audit hook.

    So a path is known by its lines and its last file. Each side has its own `allowed`, which tells two copies apart.
    """
    entry = error.__traceback__
    if entry is None:
        return _origin(error)
    lines = [entry.tb_lineno]
    while entry.tb_next:
        entry = entry.tb_next
        lines.append(entry.tb_lineno)
    path = (id(allowed), type(error).__name__, entry.tb_frame.f_code.co_filename, entry.tb_lasti, *lines)
    origin = _rejections.get(path) or _origin(error)
    if len(lines) <= _DEEPEST_REMEMBERED and len(_rejections) < _MOST_REMEMBERED:
        _rejections[path] = origin
    return origin


def _name(error: BaseException) -> str:
    return clip(type(error).__name__, MAX_NAME)


def _name_to_allow(error: BaseException, frames: list[Frame]) -> str:
    """Code rejects input with an exception class of its package's own, or by raising ValueError itself."""
    if frames and in_stdlib(frames[-1][0]) and not in_stdlib(frames[0][0]):
        return ""  # it let the standard library's complaint escape
    kind: type = type(error)
    package = str(kind.__module__).partition(".")[0]
    if package == "builtins":
        return "ValueError" if kind is ValueError and frames and _was_deliberate(error) else ""
    base = [each for each in kind.__mro__ if str(each.__module__).partition(".")[0] == package][-1]
    is_exported = getattr(sys.modules.get(package), "__dict__", {}).get(base.__name__) is base
    name = f"{package if is_exported else base.__module__}.{base.__qualname__}"
    return name if len(name) <= MAX_NAME and not isinstance(error, AssertionError) else ""


def describe_error(error: BaseException) -> str:
    return f"{_name(error)}: {_message(error)}"


def _message(error: BaseException) -> str:
    try:
        return clip(str(error), 500)
    except BaseException:
        return "<its message cannot be printed>"


def frames_of(error: BaseException) -> list[Frame]:
    frames = []
    entry = error.__traceback__
    while entry:
        code = entry.tb_frame.f_code
        if not code.co_filename.startswith(_NOT_THE_TARGETS):
            frames.append(Frame(code.co_filename[:1000], entry.tb_lineno or 0, code.co_name[:MAX_NAME]))
        entry = entry.tb_next
    return frames


def targets_part(frames: list[Frame]) -> list[Frame]:
    return [frame for frame in frames if not frame[0].startswith(_NOT_THE_TARGETS)]


@lru_cache(maxsize=4096)
def in_stdlib(file: str) -> bool:
    return file.startswith((STDLIB, "<frozen")) and "-packages" not in file


@lru_cache(maxsize=4096)
def place(frame: Frame) -> str:
    return f"{os.path.basename(frame[0])}:{frame[1]} in {frame[2]}"


def _signature(error: BaseException, frames: list[Frame]) -> Signature:
    name = _name(error)
    if not frames:
        return Signature(name)
    if isinstance(error, RecursionError):
        # Where the stack happens to run out is chance; the functions that fill it are not.
        calls = Counter((os.path.basename(file), function) for file, _, function in frames)
        most = max(calls.values())
        file, function = min(call for call, count in calls.items() if count * 2 >= most)
        return Signature(f"{name} in {function} ({file})")
    own = next((frame for frame in reversed(frames) if not in_stdlib(frame[0])), frames[-1])
    # When the standard library raises on purpose, the fault is its caller's, wherever it noticed.
    blame_caller = own is frames[-1] or _was_deliberate(error)
    return Signature(f"{name} at {place(own)}", "" if blame_caller else f"from {place(frames[-1])}")


def _was_deliberate(error: BaseException) -> bool:
    return type(error).__module__ != "builtins" or _is_from_raise(error)


def _is_from_raise(error: BaseException) -> bool:
    entry = error.__traceback__
    assert entry is not None
    while entry.tb_next:
        entry = entry.tb_next
    return entry.tb_frame.f_code.co_code[entry.tb_lasti] == _RAISE
