"""What a target tries to do outside its process, and the rules that say which of it is allowed."""

from __future__ import annotations

import os
import zlib
from enum import Enum, auto
from typing import NamedTuple

from ..messages import Remark, Topic
from ..protocol.basics import Input, as_bytes
from ..protocol.failures import Frame

Site = tuple[Frame, ...]  # where an action comes from: the last few calls in the target's code, the innermost last

_MAX_SUBJECT_BYTES = 1000  # an action must fit in its part of the mailbox, together with its site
_SHOWN_CHARACTERS = 200  # of a subject, in a message


class Verb(Enum):
    """What an action does to its subject."""

    WRITE = auto()  # opens a file for writing, or truncates it
    CREATE = auto()  # makes a folder, a link or a temporary file
    CHANGE = auto()  # sets a file's mode, owner, times or attributes
    DELETE = auto()
    RENAME = auto()
    DATABASE = auto()  # opens an SQLite database for writing
    SHELL = auto()  # runs a shell command
    START = auto()  # starts a program
    CONNECT = auto()  # uses the network
    NATIVE = auto()  # any change by a program or by C code, of which the guard learns only from their complaints


# Each completes "The guard stopped an attempt to ...".
_WORDS = {
    Verb.WRITE: "write",
    Verb.CREATE: "create",
    Verb.CHANGE: "change",
    Verb.DELETE: "delete",
    Verb.RENAME: "rename",
    Verb.DATABASE: "open the database",
    Verb.SHELL: "run the shell command",
    Verb.START: "start",
    Verb.CONNECT: "connect to",
    Verb.NATIVE: "change, from outside Python,",
}


class Action(NamedTuple):
    """One thing that the target tries to do, at one place in its code."""

    verb: Verb
    subject: str  # an absolute path, a command or an address; "" for a file whose name is not known
    site: Site

    def remark(self, index: int) -> Remark:
        """Tell the user that this action was stopped, on the input at `index` of the batch."""
        verb = _WORDS[self.verb]
        subject = repr(self.subject[:_SHOWN_CHARACTERS]) if self.subject else "a file"
        where = ""
        if self.site:
            innermost = self.site[-1]
            where = f" at {os.path.basename(innermost.file)}:{innermost.line}"
        remedy = "" if self.verb is Verb.CONNECT else " --no-guard allows it."
        text = f"The guard stopped an attempt to {verb} {subject}{where}. Such inputs count as rejected.{remedy}"
        return Remark(Topic.GUARD, text, index, about=f"{verb}{where}")


class Rules(NamedTuple):
    """What the engine has found out so far, for one worker to go by.

    An action that is neither fixed nor at a steered site is new. It ends the worker with a question if `asks` is set,
    and is stopped otherwise.
    """

    folder: str  # for temporary files, where anything is allowed
    fixed: frozenset[Action] = frozenset()  # allowed, since the input has no say in them
    steered: frozenset[Site] = frozenset()  # where the input has a say, so that nothing new is allowed
    asks: bool = True
    fatal: frozenset[Input] = frozenset()  # inputs on which a worker hung or died after it was stopped
    watched: Site | None = None  # in a probe: ask about anything new here, even if it would fail by itself


def clipped(subject: str) -> str:
    """Shorten a subject that is too long for the mailbox. A checksum keeps it unlike any other."""
    data = as_bytes(subject)
    if len(data) <= _MAX_SUBJECT_BYTES:
        return subject
    return f"{subject[:_SHOWN_CHARACTERS]}... {zlib.crc32(data):x}"
