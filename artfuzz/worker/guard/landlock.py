"""Have the Linux kernel refuse writes and connections, for this thread and all that it starts. There is no way back.

The C library has no wrappers for Landlock, so the system calls are made by number. The constants are those of the
kernel's `linux/landlock.h`.
"""

from __future__ import annotations

import os
import struct
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from ..portability import LINUX

if TYPE_CHECKING:
    import ctypes

# The system calls.
_CREATE_RULESET = 444
_ADD_RULE = 445
_RESTRICT_SELF = 446

_ASK_FOR_VERSION = 1  # a flag of _CREATE_RULESET
_PATH_BENEATH = 1  # the kind of rule that covers a file, or a folder with all below it
_NO_NEW_PRIVILEGES = 38  # an option of prctl, without which Landlock refuses to restrict an ordinary process

# The first version of Landlock that has each ability. Version 1 forbids every move between folders, even temporary
# ones, and so is of no use.
_VERSION_WITH_MOVES = 2
_VERSION_WITH_TRUNCATE = 3
_VERSION_WITH_TCP = 4

# Rights, as sets of bits. Bits 4 to 13 are those to remove, to make and to move each kind of file.
_WRITE_FILE = 1 << 1
_MAKE_REGULAR_FILE = 1 << 8
_TRUNCATE = 1 << 14
_REMOVE_MAKE_AND_MOVE = sum(1 << bit for bit in range(4, 14))
_CONNECT_TCP = 1 << 1  # among the rights of the network

REWRITE = _WRITE_FILE | _TRUNCATE
ADD_FILES = REWRITE | _MAKE_REGULAR_FILE
EVERYTHING = REWRITE | _REMOVE_MAKE_AND_MOVE


class Grant(NamedTuple):
    """A place that stays open."""

    path: str  # a file, or a folder with all below it
    rights: int  # REWRITE, ADD_FILES or EVERYTHING


@cache
def version() -> int:
    """Return the version of the kernel's Landlock, or 0 if there is none that we can use."""
    if not LINUX:
        return 0
    try:
        found = _system_call(_CREATE_RULESET, None, 0, _ASK_FOR_VERSION)
    except (ImportError, OSError, AttributeError):
        return 0
    return found if found >= _VERSION_WITH_MOVES else 0


def confine_writes(grants: Iterable[Grant]) -> bool:
    """Forbid every change to files but those granted. Returns whether that took effect."""
    if not version():
        return False
    restricted = EVERYTHING if version() >= _VERSION_WITH_TRUNCATE else EVERYTHING & ~_TRUNCATE
    ruleset = _create_ruleset(struct.pack("Q", restricted))
    if ruleset is None:
        return False
    for grant in grants:
        with suppress(OSError):  # what does not exist cannot be granted
            _add_rule(ruleset, grant.path, grant.rights & restricted)
    return _enforce(ruleset)


def forbid_tcp() -> bool:
    """Forbid every TCP connection. Returns whether that took effect."""
    if version() < _VERSION_WITH_TCP:
        return False
    ruleset = _create_ruleset(struct.pack("QQ", 0, _CONNECT_TCP))
    return ruleset is not None and _enforce(ruleset)


def _create_ruleset(restricted: bytes) -> int | None:
    """Return the descriptor of a new ruleset. `restricted` packs the rights on files, then those on the network."""
    descriptor = _system_call(_CREATE_RULESET, restricted, len(restricted), 0)
    return descriptor if descriptor >= 0 else None


def _add_rule(ruleset: int, path: str, rights: int) -> None:
    place = os.open(path, os.O_PATH)
    if not os.path.isdir(path):
        rights &= REWRITE  # the kernel refuses a rule that gives a file the rights of a folder
    _system_call(_ADD_RULE, ruleset, _PATH_BENEATH, struct.pack("=Qi", rights, place), 0)
    os.close(place)


def _enforce(ruleset: int) -> bool:
    """Put a ruleset into force, and close it. Returns whether that worked."""
    _libc().prctl(_NO_NEW_PRIVILEGES, 1, 0, 0, 0)
    is_enforced = _system_call(_RESTRICT_SELF, ruleset, 0) == 0
    os.close(ruleset)
    return is_enforced


def _system_call(*arguments: int | bytes | None) -> int:
    """Make the system call whose number comes first. Bytes are passed as a pointer to them."""
    from ctypes import c_long

    converted = [c_long(each) if isinstance(each, int) else each for each in arguments]
    return int(_libc().syscall(*converted))


@cache
def _libc() -> ctypes.CDLL:
    import ctypes

    libc = ctypes.CDLL(None)
    libc.syscall.restype = ctypes.c_long
    return libc
