"""Read the exception that ended a Python program from what it printed, so that a real start can show it too."""

from __future__ import annotations

import builtins
import os
import re
from collections import Counter
from typing import NamedTuple

from ...protocol.failures import Frame, Signature
from ...results.frames import MAX_NAME, place
from ...results.plain import clip

HEADING = "Traceback (most recent call last)"
_START = re.compile(rf"(?:(\+ Exception Group )|(?<![|] )(?<!Group )){re.escape(HEADING)}")  # but not in a group
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_FRAME = re.compile(r'  File "(.*)", line (\d+), in (.*)|│ (\S+):(\d+) in (\S+) *│')  # Python's, or rich's
_REPEATS = re.compile(r"  \[Previous line repeated (\d{1,6}) more")
_ERROR = re.compile(r"([^\W\d][\w.<>]*)(?:: ?(.*))?", re.DOTALL)
_GROUP_MARGIN = re.compile(r"^ +[|+] ", re.MULTILINE)
_GROUP_RULE = re.compile(r"^ +\+[-+]+(?: [\d.]+ -+)?$\n?", re.MULTILINE)
_STDLIB = re.compile(r"<frozen |(?!.*-packages/).*/lib(?:64)?/(?:python|pypy)\d[\d.]*t?/")
_MACHINERY = re.compile(r"<frozen (?:runpy|importlib)|.*/python[\d.]+/runpy\.py")
_OUTERMOST = ("<module>", "_run_module_as_main")


class Traceback(NamedTuple):
    name: str  # as printed: with its module, unless that is builtins or __main__
    message: str
    frames: list[Frame]
    was_raised: bool  # by a raise statement

    @property
    def error(self) -> str:
        return clip(self.name.rpartition(".")[2], MAX_NAME)

    @property
    def signature(self) -> Signature:
        """By the rules for a function's exception."""
        if not self.frames:
            return Signature(self.error)
        if self.name == "RecursionError":
            calls = Counter((os.path.basename(file), function) for file, _, function in self.frames)
            file, function = min(call for call, count in calls.items() if count * 2 >= max(calls.values()))
            return Signature(f"{self.error} in {function} ({file})")
        last = self.frames[-1]
        own = next((frame for frame in reversed(self.frames) if not _STDLIB.match(frame[0])), last)
        blame_caller = own is last or self.was_raised or not hasattr(builtins, self.name)
        return Signature(f"{self.error} at {place(own)}", "" if blame_caller else f"from {place(last)}")

    @property
    def name_to_allow(self) -> str:
        """If it looks like the program's own way of rejecting input."""
        if not self.frames or _STDLIB.match(self.frames[-1][0]) or len(self.name) > MAX_NAME:
            return ""
        is_own = not hasattr(builtins, self.name)
        return self.name if is_own or (self.name == "ValueError" and self.was_raised) else ""


def uncaught(stderr: str) -> list[Traceback]:
    """The exception that nothing caught, or the leaves of a group. One that was caught and logged does not count:
    its traceback starts at its handler, and not at the program's top level."""
    if HEADING not in stderr:
        return []
    text = _COLOUR.sub("", stderr)
    for heading in reversed(list(_START.finditer(text))):
        whole, *members = _GROUP_RULE.split(text[heading.end() :]) if heading[1] else [text[heading.end() :]]
        outer = _read(_GROUP_MARGIN.sub("", whole) if heading[1] else whole)
        if outer and (whole[:2] == " ─" or (outer.frames and outer.frames[0][2] in _OUTERMOST)):
            leaves = [_leaf(member, outer) for member in members if "sub-exception" not in member]
            return [_without_machinery(each) for each in [*filter(None, leaves)] or [outer]]
    return []


def _leaf(member: str, group: Traceback) -> Traceback | None:
    _, heading, text = _GROUP_MARGIN.sub("", member).rpartition(HEADING)
    leaf = _read(text if heading else f"\n{text}")
    return leaf and leaf._replace(frames=leaf.frames or group.frames)


def _read(text: str) -> Traceback | None:
    """`text` follows the heading."""
    frames: list[Frame] = []
    was_raised = False
    lines = text.split("\n")[1:]
    for index, line in enumerate(lines):
        if frame := _FRAME.match(line):
            file, number, function = frame.group(1, 2, 3) if frame[2] else frame.group(4, 5, 6)
            frames.append(Frame(clip(file, 1000), int(number[:9]), clip(function, MAX_NAME)))
            was_raised = bool(re.search(r"^ +(.*: )?raise\b", "".join(lines[index + 1 : index + 2])))
        elif repeats := _REPEATS.match(line):
            frames += frames[-1:] * int(repeats[1])
        elif line[:1] not in " │╰":
            error = _ERROR.fullmatch(line)
            message = "\n".join([error[2] or "", *lines[index + 1 :]]).strip() if error else ""
            return error and Traceback(error[1], clip(message, 500), frames, was_raised)
    return None


def _without_machinery(traceback: Traceback) -> Traceback:
    return traceback._replace(frames=[frame for frame in traceback.frames if not _MACHINERY.match(frame[0])])
