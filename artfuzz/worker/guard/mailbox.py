"""What the guard and the engine tell each other, in the file that holds a worker's progress.

Being shared memory, it also reaches a remote oracle and whatever the target forks, and outlives them all.
"""

from __future__ import annotations

import marshal
import mmap
import os
import zlib
from typing import Any, NamedTuple

from ..channel import Progress
from ..messages import Remark, Topic
from ..protocol.basics import Input, as_bytes
from ..protocol.failures import Frame

QUIET, STOPPED, ASKING = range(3)
# What an action does. The guard learns of NATIVE ones, by programs and C code, only from their complaints.
WRITE, CREATE, CHANGE, DELETE, RENAME, DATABASE = "write", "create", "change", "delete", "rename", "open the database"
SHELL, START, CONNECT, NATIVE = "run the shell command", "start", "connect to", "change, from outside Python,"
Site = tuple[Frame, ...]  # the innermost calls in the target's code

STATE, HAS_CREATED, _ACTION, _CREATED, _RULES = 0, 1, 2, 8 << 10, 12 << 10  # where each lies, past the progress
MAX_SUBJECT = 1000  # in bytes
_VERSION = 4  # of marshal, which every interpreter reads alike


class Action(NamedTuple):
    verb: str
    subject: str  # an absolute path, a command or an address
    site: Site

    def remark(self, index: int) -> Remark:
        where = f" at {os.path.basename(self.site[-1][0])}:{self.site[-1][1]}" if self.site else ""
        subject = repr(self.subject[:200]) if self.subject else "a file"
        remedy = "" if self.verb == CONNECT else " --no-guard allows it."
        text = f"The guard stopped an attempt to {self.verb} {subject}{where}. Such inputs count as rejected.{remedy}"
        return Remark(Topic.GUARD, text, index, about=f"{self.verb}{where}")


def clipped(subject: str) -> str:
    """Short enough for the mailbox, and still unlike any other."""
    data = as_bytes(subject)
    return subject if len(data) <= MAX_SUBJECT else f"{subject[:200]}... {zlib.crc32(data):x}"


class Rules(NamedTuple):
    """An action that is in neither collection ends the worker with a question, if `asks`, and else is stopped."""

    folder: str  # for temporary files
    fixed: frozenset[Action] = frozenset()  # allowed, since the input has no say in them
    steered: frozenset[Site] = frozenset()  # where the input has a say
    asks: bool = True
    fatal: frozenset[Input] = frozenset()  # inputs on which a worker hung or died after it was stopped
    watched: Site | None = None  # in a probe: ask about anything new here, even if it would fail by itself


def _built_in(value: Any) -> Any:
    """marshal takes no named tuple."""
    if isinstance(value, tuple):
        return tuple(map(_built_in, value))
    return frozenset(map(_built_in, value)) if isinstance(value, frozenset) else value


class Mailbox:
    def __init__(self, descriptor: int, rules: Rules | None = None) -> None:
        """The engine gives the rules, and the others read them."""
        start = Progress.SIZE + _RULES
        if rules:
            packed = _built_in(rules)
            os.pwrite(descriptor, marshal.dumps(packed, _VERSION), start)
        else:
            rules = Rules(*marshal.loads(os.pread(descriptor, os.fstat(descriptor).st_size - start, start)))
        self.rules = rules._replace(fixed=frozenset(Action(*each) for each in rules.fixed))
        self.memory = memoryview(mmap.mmap(descriptor, start))[Progress.SIZE :]

    @property
    def state(self) -> int:
        return self.memory[STATE]

    def post(self, state: int, action: Action) -> None:
        """The first stop stays, since later ones may only follow from it."""
        if state > self.state:
            packed = marshal.dumps((action.verb, clipped(action.subject), _built_in(action.site)), _VERSION)
            self.memory[_ACTION : _ACTION + len(packed)] = packed
            self.memory[STATE] = state

    @property
    def created(self) -> list[str]:
        """What the current call has made at fixed paths. If a question cuts it short, these must go."""
        return list(marshal.loads(self.memory[_CREATED:])) if self.memory[HAS_CREATED] else []

    @created.setter
    def created(self, paths: list[str]) -> None:
        packed = marshal.dumps(paths, _VERSION)
        if len(packed) <= _RULES - _CREATED:
            self.memory[_CREATED : _CREATED + len(packed)] = packed
            self.memory[HAS_CREATED] = 1

    def take(self) -> Action:
        verb, subject, site = marshal.loads(self.memory[_ACTION:])
        action = Action(verb, subject, tuple(Frame(*frame) for frame in site))
        self.memory[STATE] = QUIET
        return action
