"""The life of a child that was forked from a Python program: it runs the rest, and ends as the interpreter would."""

from __future__ import annotations

import atexit
import io
import os
import signal
import stat
import sys
from contextlib import suppress
from types import CodeType

FLUSH_FAILED = 120  # the status with which Python ends if it cannot flush stdout


class Inheritance:
    """What a fork changes or shares, and a real start would have as the imports left it."""

    def __init__(self, ours: tuple[int, ...]) -> None:
        """Note the state of `random`, which reseeds itself in a child, and the offsets of the program's open files."""
        getstate = getattr(sys.modules.get("random"), "getstate", None)
        self._random = getstate() if getstate else None
        self._offsets = []
        for descriptor in set(map(int, os.listdir("/dev/fd"))) - {0, 1, 2, *ours}:
            with suppress(OSError):
                if stat.S_ISREG(os.fstat(descriptor).st_mode):
                    self._offsets.append((descriptor, os.lseek(descriptor, 0, os.SEEK_CUR)))

    def restore(self) -> None:
        if self._random:
            sys.modules["random"].setstate(self._random)
        for descriptor, offset in self._offsets:
            os.lseek(descriptor, offset, os.SEEK_SET)


def live(code: CodeType, namespace: dict[str, object]) -> int:
    """Run the code, do what the interpreter does at its end, and return the exit status."""
    defined = len(namespace)
    try:
        exec(code, namespace)
        status = 0
    except SystemExit as wish:
        status = _status_of(wish)
    except BaseException as error:
        status = _report(error)
    if threading := sys.modules.get("threading"):
        with suppress(BaseException):
            threading._shutdown()
    atexit._run_exitfuncs()
    if not _flush():
        status = FLUSH_FAILED
    if len(namespace) > defined:
        _let_go(namespace, list(namespace)[defined:])
    return status


def _let_go(namespace: dict[str, object], names: list[str]) -> None:
    """Drop the globals of this run. Files that the program left open must be closed, or their ends are lost."""
    for name in names:
        value = namespace.pop(name, None)
        if isinstance(value, io.IOBase):
            with suppress(Exception):
                value.flush()
        del value  # Its finalizer may print.
    _flush()


def _status_of(wish: SystemExit) -> int:
    if wish.code is None or isinstance(wish.code, int):
        return (wish.code or 0) & 255
    with suppress(Exception):
        print(wish.code, file=sys.stderr)
    return 1


def _report(error: BaseException) -> int:
    """Print an uncaught exception, and return the exit status that goes with it."""
    if error.__traceback__:
        error.__traceback__ = error.__traceback__.tb_next  # less our own frame
    try:
        sys.excepthook(type(error), error, error.__traceback__)
    except SystemExit as wish:
        return _status_of(wish)
    except BaseException:
        sys.__excepthook__(type(error), error, error.__traceback__)
    return -signal.SIGINT if isinstance(error, KeyboardInterrupt) else 1


def _flush() -> bool:
    """Flush the standard streams, and return whether that worked for stdout."""
    has_worked = True
    for stream in (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__):
        try:
            if stream is not None and not getattr(stream, "closed", False):
                stream.flush()
        except Exception:
            if stream is sys.stdout:
                has_worked = False
    return has_worked
