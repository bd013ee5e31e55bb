"""Have the Linux kernel refuse writes and connections, for this thread and all that it starts. There is no way back."""

from __future__ import annotations

import os
import struct
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from ..portability import LINUX

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_NO_NEW_PRIVILEGES, _PATH_BENEATH, _CONNECT_TCP = 38, 1, 2
_WRITE, _MAKE_FILE, _TRUNCATE = 1 << 1, 1 << 8, 1 << 14
_REMOVE_MAKE_AND_MOVE = (1 << 14) - (1 << 4)

REWRITE = _WRITE | _TRUNCATE
ADD_FILES = REWRITE | _MAKE_FILE
EVERYTHING = REWRITE | _REMOVE_MAKE_AND_MOVE


@cache
def _libc() -> Any:
    import ctypes

    libc = ctypes.CDLL(None)
    libc.syscall.restype = ctypes.c_long
    return libc


def _call(*arguments: int | bytes | None) -> int:
    from ctypes import c_long

    return int(_libc().syscall(*(c_long(each) if isinstance(each, int) else each for each in arguments)))


@cache
def version() -> int:
    """0 where there is none to use. The first forbids every move between folders, even temporary ones."""
    try:
        found = _call(_CREATE_RULESET, None, 0, 1) if LINUX else 0
    except (ImportError, OSError, AttributeError):
        return 0
    return found if found >= 2 else 0


def confine_writes(grants: Iterable[tuple[str, int]]) -> bool:
    """Each grant is a file, or a folder with all below it, and the rights there. Returns whether it took effect."""
    handled = EVERYTHING if version() >= 3 else EVERYTHING & ~_TRUNCATE
    ruleset = _call(_CREATE_RULESET, struct.pack("Q", handled), 8, 0) if version() else -1
    for path, rights in grants if ruleset >= 0 else ():
        with suppress(OSError):
            place = os.open(path, os.O_PATH)
            rights &= handled if os.path.isdir(path) else handled & REWRITE
            _call(_ADD_RULE, ruleset, _PATH_BENEATH, struct.pack("=Qi", rights, place), 0)
            os.close(place)
    return _enforce(ruleset)


def forbid_tcp() -> bool:
    return version() >= 4 and _enforce(_call(_CREATE_RULESET, struct.pack("QQ", 0, _CONNECT_TCP), 16, 0))


def _enforce(ruleset: int) -> bool:
    if ruleset < 0:
        return False
    _libc().prctl(_NO_NEW_PRIVILEGES, 1, 0, 0, 0)
    is_enforced = _call(_RESTRICT_SELF, ruleset, 0) == 0
    os.close(ruleset)
    return is_enforced
