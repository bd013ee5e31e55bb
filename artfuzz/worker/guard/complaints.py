"""Landlock refuses in silence. That it stopped a program or C code shows only in what they then say."""

from __future__ import annotations

import os
import re

from ..results.outcomes import Outcome

_DENIED = re.compile(r"^(.*?)[:( ]*[Pp]ermission denied(.*)$", re.MULTILINE)
_QUOTED = re.compile(r"""['"‘`](.+?)['"’]""")
_FROM_THE_SYSTEM = re.compile(r"\[Errno 13\]|os error 13|errno = 13")
_FROM_SQLITE = re.compile(r"unable to open database: (.+)|attempt to write a readonly database")


def in_output(text: str) -> str | None:
    """The path that was refused, "" if it is not named, or None if there is no such complaint.

    A folder that was to be made ends in a slash.
    """
    match = _DENIED.search(text) if "ermission denied" in text else None
    if match is None:
        return "" if _FROM_SQLITE.search(text) or "unable to open database file" in text else None
    path = _path_in(match)
    return path and path + os.sep * bool(re.search(r"mkdir|makedirs|create directory", text))


def _path_in(match: re.Match[str]) -> str | None:
    if quoted := _QUOTED.findall(match[0]):
        return _if_writable(quoted[-1])
    last = match[1].rpartition(": ")[2].rpartition(" ")[2]
    names_a_file = re.search(r"[./]\w", last) or "cannot create" in match[1] or match[1].count(": ") > 1
    return _if_writable(last) if names_a_file else ""


def in_outcome(outcome: Outcome) -> str | None:
    """In an exception the words alone are not enough, since a target may deny permissions of its own."""
    message = str(outcome.value)
    if outcome.error == "OperationalError" and (match := _FROM_SQLITE.search(message)):
        return None if match[1] and _if_writable(match[1]) is None else ""
    if "ermission denied" not in message:
        return None
    if outcome.error.startswith(("exit status", "SIG")):
        return in_output(message)
    import linecache

    line = linecache.getline(*outcome.frames[-1][:2]) if outcome.frames else ""
    is_invented = re.search(r"\braise\b.*(PermissionError|EACCES|\b13\b)", line)  # rather than passed on from C
    return in_output(f"{message}\n{line}") if _FROM_THE_SYSTEM.search(message) and not is_invented else None


def _if_writable(name: str) -> str | None:
    """What the file's own permissions forbid is no doing of the guard's."""
    try:
        path = os.path.realpath(name)
        return path if os.access(path if os.path.exists(path) else os.path.dirname(path), os.W_OK) else None
    except (OSError, ValueError):
        return ""
