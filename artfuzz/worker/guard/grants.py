"""The least that Landlock must leave open for temporary files and fixed paths to work."""

from __future__ import annotations

import fcntl
import os
import stat
from collections.abc import Iterator
from contextlib import suppress

from .landlock import ADD_FILES, EVERYTHING, REWRITE
from .mailbox import CREATE, DATABASE, DELETE, NATIVE, RENAME, WRITE, Rules

DEVICES = tuple(f"/dev/{name}" for name in ("null", "zero", "full", "random", "urandom", "tty", "ptmx"))
_DEVICE_FAMILIES = ("pts", "shm", "dri", "kfd", "nvidia")  # terminals, semaphores and graphics cards


def grants(rules: Rules) -> Iterator[tuple[str, int]]:
    yield rules.folder, EVERYTHING
    yield from ((device, REWRITE) for device in DEVICES)
    with suppress(OSError):
        yield from ((f"/dev/{name}", EVERYTHING) for name in os.listdir("/dev") if name.startswith(_DEVICE_FAMILIES))
    yield from ((os.path.dirname(path), EVERYTHING) for path in _open_databases())
    for verb, path, _ in rules.fixed:
        if verb == NATIVE or (verb == WRITE and os.path.exists(path)):
            yield path, EVERYTHING
        elif verb in (WRITE, CREATE, DELETE, RENAME, DATABASE):  # these are rights of the folder
            yield _existing_parent(path), ADD_FILES if verb == WRITE else EVERYTHING


def _existing_parent(path: str) -> str:
    parent = os.path.dirname(path)
    return parent if os.path.isdir(parent) else _existing_parent(parent)


def _open_databases() -> Iterator[str]:
    """Files that loading left open to read and write. SQLite and its like keep a journal beside them."""
    with suppress(OSError):
        for descriptor in map(int, os.listdir("/proc/self/fd")):
            with suppress(OSError):
                status, mode = os.fstat(descriptor), fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
                if stat.S_ISREG(status.st_mode) and status.st_nlink and mode == os.O_RDWR:
                    yield os.readlink(f"/proc/self/fd/{descriptor}")
