"""The least that Landlock must leave open for temporary files, devices and fixed paths to work."""

from __future__ import annotations

import fcntl
import os
import stat
from collections.abc import Iterator
from contextlib import suppress

from .actions import Action, Rules, Verb
from .landlock import ADD_FILES, EVERYTHING, REWRITE, Grant

DEVICES = tuple(f"/dev/{name}" for name in ("null", "zero", "full", "random", "urandom", "tty", "ptmx"))
_DEVICE_FAMILIES = ("pts", "shm", "dri", "kfd", "nvidia")  # terminals, semaphores and graphics cards


def grants(rules: Rules) -> Iterator[Grant]:
    """List the places that a worker with these rules may change."""
    yield Grant(rules.folder, EVERYTHING)
    for device in DEVICES:
        yield Grant(device, REWRITE)
    with suppress(OSError):
        for name in os.listdir("/dev"):
            if name.startswith(_DEVICE_FAMILIES):
                yield Grant(f"/dev/{name}", EVERYTHING)
    for path in _open_databases():
        yield Grant(os.path.dirname(path), EVERYTHING)
    for action in rules.fixed:
        if grant := _grant_for(action):
            yield grant


def _grant_for(action: Action) -> Grant | None:
    """Return what a fixed action needs. To create, delete or rename a file is a right on its folder."""
    verb, path = action.verb, action.subject
    if verb is Verb.NATIVE:
        return Grant(path, EVERYTHING)
    if verb is Verb.WRITE:
        if os.path.exists(path):
            return Grant(path, EVERYTHING)
        return Grant(_existing_parent(path), ADD_FILES)
    if verb in (Verb.CREATE, Verb.DELETE, Verb.RENAME, Verb.DATABASE):
        return Grant(_existing_parent(path), EVERYTHING)
    return None


def _existing_parent(path: str) -> str:
    """Return the nearest folder above `path` that exists."""
    parent = os.path.dirname(path)
    return parent if os.path.isdir(parent) else _existing_parent(parent)


def _open_databases() -> Iterator[str]:
    """List the files that loading left open to read and write. SQLite and its like keep a journal beside them."""
    with suppress(OSError):
        for descriptor in map(int, os.listdir("/proc/self/fd")):
            with suppress(OSError):
                status = os.fstat(descriptor)
                is_named_file = stat.S_ISREG(status.st_mode) and status.st_nlink > 0
                access = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
                if is_named_file and access == os.O_RDWR:
                    yield os.readlink(f"/proc/self/fd/{descriptor}")
