"""Read the exception that ended a Python program from what it printed, so that a real start can show it too."""

from __future__ import annotations

import builtins
import re
from typing import NamedTuple

from ...protocol.failures import Frame, Signature
from ...results.frames import MAX_NAME, MAX_PATH, place, recursing_function
from ...results.plain import clip

HEADING = "Traceback (most recent call last)"
# A heading that starts a traceback, rather than one of a member within a group.
_START = re.compile(rf"(?:(?P<group>\+ Exception Group )|(?<![|] )(?<!Group )){re.escape(HEADING)}")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_PYTHON_FRAME = re.compile(r'  File "(.*)", line (\d+), in (.*)')
_RICH_FRAME = re.compile(r"│ (\S+):(\d+) in (\S+) *│")  # as the rich library draws one, in a box
_RAISE = re.compile(r" +(.*: )?raise\b")
_REPEATS = re.compile(r"  \[Previous line repeated (\d{1,6}) more")
_ERROR = re.compile(r"(?P<name>[^\W\d][\w.<>]*)(?:: ?(?P<message>.*))?", re.DOTALL)
_GROUP_MARGIN = re.compile(r"^ +[|+] ", re.MULTILINE)
_GROUP_RULE = re.compile(r"^ +\+[-+]+(?: [\d.]+ -+)?$\n?", re.MULTILINE)  # the line between two members
_STDLIB = re.compile(r"<frozen |(?!.*-packages/).*/lib(?:64)?/(?:python|pypy)\d[\d.]*t?/")  # of any interpreter
_MACHINERY = re.compile(r"<frozen (?:runpy|importlib)|.*/python[\d.]+/runpy\.py")
_OUTERMOST = ("<module>", "_run_module_as_main")
_MAX_MESSAGE = 500
_MAX_DIGITS = 9  # of a line number, since the text may be anything


class Traceback(NamedTuple):
    """One printed exception."""

    name: str  # as printed: with its module, unless that is builtins or __main__
    message: str
    frames: list[Frame]
    was_raised: bool  # by a raise statement

    @property
    def error(self) -> str:
        """The bare name of its class."""
        return clip(self.name.rpartition(".")[2], MAX_NAME)

    @property
    def signature(self) -> Signature:
        """The signature that `results/errors.py` would give the same exception from a function."""
        if not self.frames:
            return Signature(self.error)
        if self.name == "RecursionError":
            return Signature(f"{self.error} in {recursing_function(self.frames)}")
        innermost = self.frames[-1]
        blamed = next((frame for frame in reversed(self.frames) if not _STDLIB.match(frame.file)), innermost)
        family = f"{self.error} at {place(blamed)}"
        if blamed is innermost or self.was_raised or not hasattr(builtins, self.name):
            return Signature(family)
        return Signature(family, f"from {place(innermost)}")

    @property
    def name_to_allow(self) -> str:
        """The name to give --allow if this looks like the program's own way of rejecting input, or else ""."""
        if not self.frames or _STDLIB.match(self.frames[-1].file) or len(self.name) > MAX_NAME:
            return ""
        is_own = not hasattr(builtins, self.name)
        return self.name if is_own or (self.name == "ValueError" and self.was_raised) else ""


def uncaught(stderr: str) -> list[Traceback]:
    """Return the exception that nothing caught, or the leaves of such a group.

    One that was caught and logged does not count: its traceback starts at its handler, not at the program's top level.
    """
    if HEADING not in stderr:
        return []
    text = _COLOUR.sub("", stderr)
    for heading in reversed(list(_START.finditer(text))):
        body = text[heading.end() :]
        is_from_rich = body.startswith(" ─")  # It leaves out the outermost frames.
        members: list[str] = []
        if heading["group"]:
            body, *members = _GROUP_RULE.split(body)
            body = _GROUP_MARGIN.sub("", body)
        outer = _read(body)
        if outer is None:
            continue
        if is_from_rich or (outer.frames and outer.frames[0].function in _OUTERMOST):
            leaves = [leaf for member in members if (leaf := _leaf(member, outer))]
            return [_without_machinery(each) for each in leaves or [outer]]
    return []


def _leaf(member: str, group: Traceback) -> Traceback | None:
    """Read a member of a group, unless it is a group itself. One that was never raised gets the group's frames."""
    if "sub-exception" in member:
        return None
    _, heading, text = _GROUP_MARGIN.sub("", member).rpartition(HEADING)
    leaf = _read(text if heading else f"\n{text}")
    if leaf is None:
        return None
    return leaf._replace(frames=leaf.frames or group.frames)


def _read(text: str) -> Traceback | None:
    """Read the frames and the exception from the text that follows a heading."""
    frames: list[Frame] = []
    was_raised = False
    lines = text.split("\n")[1:]
    for index, line in enumerate(lines):
        if frame := _PYTHON_FRAME.match(line) or _RICH_FRAME.match(line):
            file, number, function = frame.groups()
            frames.append(Frame(clip(file, MAX_PATH), int(number[:_MAX_DIGITS]), clip(function, MAX_NAME)))
            source = lines[index + 1] if index + 1 < len(lines) else ""
            was_raised = bool(_RAISE.match(source))
        elif repeats := _REPEATS.match(line):
            frames += frames[-1:] * int(repeats[1])
        elif line and not line.startswith((" ", "│", "╰")):
            error = _ERROR.fullmatch(line)
            if error is None:
                return None
            message = "\n".join([error["message"] or "", *lines[index + 1 :]]).strip()
            return Traceback(error["name"], clip(message, _MAX_MESSAGE), frames, was_raised)
    return None


def _without_machinery(traceback: Traceback) -> Traceback:
    return traceback._replace(frames=[frame for frame in traceback.frames if not _MACHINERY.match(frame.file)])
