"""What the guard and the engine tell each other, in the file that holds a worker's progress.

Being shared memory, it also reaches a remote oracle and whatever the target forks, and outlives them all.
"""

from __future__ import annotations

import marshal
import mmap
import os
from enum import IntEnum

from ..channel import Progress
from ..protocol.failures import Frame
from .actions import Action, Rules, Site, Verb, clipped

# Where each part lies, in bytes past the worker's progress. The first two are single bytes, and are public because
# the judge uses them for every input, where a call would cost too much. The rules take the rest of the file.
STATE = 0
HAS_CREATED = 1
_ACTION = 2
_CREATED = 8 * 1024
_RULES = 12 * 1024

_MARSHAL_VERSION = 4  # every interpreter that a worker runs in reads this one alike

# marshal takes neither named tuples nor enums, so a site and an action are written as plain tuples.
_PlainSite = tuple[tuple[str, int, str], ...]
_PlainAction = tuple[int, str, _PlainSite]


class GuardState(IntEnum):
    """What the guard has to tell about the current call. A higher state replaces a lower one."""

    QUIET = 0
    STOPPED = 1  # it stopped the action in the mailbox
    ASKING = 2  # it ended the process, to ask the engine about the action in the mailbox


class Mailbox:
    """One process's view of the shared memory."""

    def __init__(self, descriptor: int, rules: Rules | None = None) -> None:
        """The engine gives the rules, which are then written. The other processes give none, and read them."""
        rules_start = Progress.SIZE + _RULES
        if rules is None:
            size = os.fstat(descriptor).st_size - rules_start
            rules = _unpack_rules(os.pread(descriptor, size, rules_start))
        else:
            os.pwrite(descriptor, _pack_rules(rules), rules_start)
        self.rules = rules
        self.memory = memoryview(mmap.mmap(descriptor, rules_start))[Progress.SIZE :]

    @property
    def state(self) -> GuardState:
        return GuardState(self.memory[STATE])

    def post(self, state: GuardState, action: Action) -> None:
        """Leave an action that was stopped or is asked about. The first stop stays: later ones may follow from it."""
        if state <= self.memory[STATE]:
            return
        shortened = action._replace(subject=clipped(action.subject))
        packed = marshal.dumps(_plain_action(shortened), _MARSHAL_VERSION)
        self.memory[_ACTION : _ACTION + len(packed)] = packed
        self.memory[STATE] = state

    def take(self) -> Action:
        """Return the action that was posted, and empty the mailbox."""
        action = _named_action(marshal.loads(self.memory[_ACTION:]))
        self.memory[STATE] = GuardState.QUIET
        return action

    @property
    def created(self) -> list[str]:
        """The files that the current call has made at fixed paths. If a question cuts it short, these must go."""
        if not self.memory[HAS_CREATED]:
            return []
        return list(marshal.loads(self.memory[_CREATED:]))

    @created.setter
    def created(self, paths: list[str]) -> None:
        """Replace the list, unless the new one is too long to fit."""
        packed = marshal.dumps(paths, _MARSHAL_VERSION)
        if len(packed) <= _RULES - _CREATED:
            self.memory[_CREATED : _CREATED + len(packed)] = packed
            self.memory[HAS_CREATED] = 1


def _pack_rules(rules: Rules) -> bytes:
    fixed = [_plain_action(action) for action in rules.fixed]
    steered = [_plain_site(site) for site in rules.steered]
    watched = None if rules.watched is None else _plain_site(rules.watched)
    return marshal.dumps((rules.folder, fixed, steered, rules.asks, rules.fatal, watched), _MARSHAL_VERSION)


def _unpack_rules(packed: bytes) -> Rules:
    folder, fixed, steered, asks, fatal, watched = marshal.loads(packed)
    return Rules(
        folder=folder,
        fixed=frozenset(map(_named_action, fixed)),
        steered=frozenset(map(_named_site, steered)),
        asks=asks,
        fatal=fatal,
        watched=None if watched is None else _named_site(watched),
    )


def _plain_action(action: Action) -> _PlainAction:
    return action.verb.value, action.subject, _plain_site(action.site)


def _named_action(plain: _PlainAction) -> Action:
    verb, subject, site = plain
    return Action(Verb(verb), subject, _named_site(site))


def _plain_site(site: Site) -> _PlainSite:
    return tuple((file, line, function) for file, line, function in site)


def _named_site(plain: _PlainSite) -> Site:
    return tuple(Frame(*frame) for frame in plain)
