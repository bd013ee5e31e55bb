"""Recognise, in an exception or in what a program printed, that Landlock refused something.

Landlock tells nobody but the code that it refuses. So that it stopped a program or C code shows only in what they
then say.
"""

from __future__ import annotations

import os
import re
from typing import NamedTuple

from ..results.exits import ExitOutcome
from ..results.outcomes import Outcome

_DENIED_WORDS = "ermission denied"  # its first letter comes in either case
_DENIED_LINE = re.compile(r"^(?P<before>.*?)[:( ]*[Pp]ermission denied.*$", re.MULTILINE)
_QUOTED = re.compile(r"""['"‘`](.+?)['"’]""")
_FROM_THE_SYSTEM = re.compile(r"\[Errno 13\]|os error 13|errno = 13")
_FROM_SQLITE = re.compile(r"unable to open database: (?P<path>.+)|attempt to write a readonly database")


class Complaint(NamedTuple):
    """Words that show that Landlock refused to let something be changed."""

    path: str  # "" if the words name none. A folder that was to be made ends in a slash


_UNNAMED = Complaint("")


def in_output(text: str) -> Complaint | None:
    """Find a complaint in what a process printed."""
    denial = _DENIED_LINE.search(text) if _DENIED_WORDS in text else None
    if denial is None:
        is_from_sqlite = _FROM_SQLITE.search(text) or "unable to open database file" in text
        return _UNNAMED if is_from_sqlite else None
    name = _file_named_in(denial)
    if name is None:
        return _UNNAMED
    complaint = _complaint_about(name)
    if complaint and complaint.path and re.search(r"mkdir|makedirs|create directory", text):
        return Complaint(complaint.path + os.sep)
    return complaint


def in_outcome(outcome: Outcome) -> Complaint | None:
    """Find a complaint in the message of a call that did not return.

    In an exception the words alone are not enough, since a target may deny permissions of its own.
    """
    message = str(outcome.value)
    if outcome.error == "OperationalError" and (from_sqlite := _FROM_SQLITE.search(message)):
        path = from_sqlite["path"]
        return None if path and _complaint_about(path) is None else _UNNAMED
    if _DENIED_WORDS not in message:
        return None
    if isinstance(outcome, ExitOutcome):
        return in_output(message)
    line = _raising_line(outcome)
    is_invented = re.search(r"\braise\b.*(PermissionError|EACCES|\b13\b)", line)  # rather than passed on from C
    if is_invented or not _FROM_THE_SYSTEM.search(message):
        return None
    return in_output(f"{message}\n{line}")  # the line tells whether a folder was to be made


def _raising_line(outcome: Outcome) -> str:
    """Return the source of the line at which the outcome's exception was raised."""
    import linecache

    if not outcome.frames:
        return ""
    innermost = outcome.frames[-1]
    return linecache.getline(innermost.file, innermost.line)


def _file_named_in(denial: re.Match[str]) -> str | None:
    """Return the file that a line with "Permission denied" names: the last thing in quotes, or the word before."""
    quoted: list[str] = _QUOTED.findall(denial[0])
    if quoted:
        return quoted[-1]
    before = denial["before"]
    last_part = before.rpartition(": ")[2]
    last_word = last_part.rpartition(" ")[2]
    looks_like_a_path = re.search(r"[./]\w", last_word)
    # Shells write "sh: 1: cannot create NAME: Permission denied" or "bash: line 1: NAME: Permission denied".
    is_from_a_shell = "cannot create" in before or before.count(": ") > 1
    return last_word if looks_like_a_path or is_from_a_shell else None


def _complaint_about(name: str) -> Complaint | None:
    """Blame Landlock for the refusal of this file, unless the file's own permissions explain it."""
    try:
        path = os.path.realpath(name)
        deciding = path if os.path.exists(path) else os.path.dirname(path)
        return Complaint(path) if os.access(deciding, os.W_OK) else None
    except (OSError, ValueError):
        return _UNNAMED
