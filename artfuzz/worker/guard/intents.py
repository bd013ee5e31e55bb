"""Read from Python's audit events what is about to be done, and to which file or command."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Any, Callable, NamedTuple

from ..portability import path_of_folder
from .mailbox import CHANGE, CREATE, DATABASE, DELETE, RENAME, SHELL, START, WRITE

_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC
_SHELLS = ("sh", "bash", "dash", "zsh", "ksh", "ash", "csh", "tcsh", "fish")
UNSEEN_COMMAND = "(from its standard input)"


class Intent(NamedTuple):
    verb: str
    subject: str
    can_succeed: bool = True  # if not, the target is to meet the system's own error


def _path(name: Any, folder: int | None = None, follow: bool = True) -> str:
    path = os.fsdecode(name)
    if folder is not None and folder >= 0:
        path = os.path.join(path_of_folder(folder), path)
    parent, last = os.path.split(path)
    if follow or last in ("", ".", ".."):
        return os.path.realpath(path)
    return os.path.join(os.path.realpath(parent), last)


def _has_parent(path: str) -> bool:
    return os.path.isdir(os.path.dirname(path))


def _open(name: Any, mode: Any, flags: int) -> Iterator[Intent]:
    if flags & _WRITING and not isinstance(name, int) and not os.fsdecode(name).startswith(("/dev/std", "/dev/fd/")):
        path = _path(name)
        can_create = bool(flags & os.O_CREAT) and _has_parent(path)
        yield Intent(WRITE, path, not os.path.isdir(path) if os.path.exists(path) else can_create)


def _existing(verb: str, name: Any, folder: int | None = None) -> Iterator[Intent]:
    if not isinstance(name, int):
        path = _path(name, folder, follow=verb in (CHANGE, WRITE))
        yield Intent(verb, path, bool(os.fspath(name)) and os.path.lexists(path))


def _new(name: Any, folder: int | None = None) -> Iterator[Intent]:
    path = _path(name, folder, follow=False)
    yield Intent(CREATE, path, _has_parent(path) and not os.path.lexists(path))


def _rename(old: Any, new: Any, old_folder: int, new_folder: int) -> Iterator[Intent]:
    source = _path(old, old_folder, follow=False)
    for path in (source, _path(new, new_folder, follow=False)):
        yield Intent(RENAME, path, os.path.lexists(source))


def _link(old: Any, new: Any, old_folder: int, new_folder: int) -> Iterator[Intent]:
    yield from _existing(RENAME, old, old_folder)  # a second name is a way to change it
    yield from _new(new, new_folder)


def _database(name: Any) -> Iterator[Intent]:
    name = os.fsdecode(name)
    if name.startswith("file:"):
        from urllib.parse import unquote, urlsplit

        address = urlsplit(name)
        name = "" if re.search(r"(^|&)mode=(ro|memory)(&|$)", address.query) else unquote(address.path)
    if name not in ("", ":memory:"):
        yield Intent(DATABASE, path := _path(name), _has_parent(path) and not os.path.isdir(path))


def _start(program: Any, arguments: Any) -> Iterator[Intent]:
    """A program may take any arguments. For a shell, the command is what must not come from the input."""
    program = os.fsdecode(program)
    words = [] if isinstance(arguments, (str, bytes, os.PathLike)) else list(map(os.fsdecode, arguments))[1:]
    if os.path.basename(program) == "env":
        words = [word for at, word in enumerate(words) if not all(map(_is_setting, words[: at + 1]))]
        yield from _start(words[0], words) if words else ()
    elif os.path.basename(program) in _SHELLS:
        rest = [word for word in words if not word.startswith(("-", "+")) and word != "pipefail"]
        yield Intent(SHELL, rest[0] if rest else " ".join(words) if "--version" in words else UNSEEN_COMMAND)
    else:
        yield Intent(START, program)


def _is_setting(word: str) -> bool:
    return word.startswith("-") or "=" in word


READERS: dict[str, Callable[..., Any]] = {
    "open": _open,
    "os.truncate": lambda name, length: _existing(WRITE, name),
    "os.mkdir": lambda name, mode, folder: _new(name, folder),
    "os.symlink": lambda old, new, folder: _new(new, folder),
    "os.link": _link,
    "os.rename": _rename,
    **dict.fromkeys(("os.remove", "os.rmdir", "shutil.rmtree"), lambda *given: _existing(DELETE, *given)),
    **dict.fromkeys(("os.chmod", "os.chown", "os.utime"), lambda name, *rest: _existing(CHANGE, name, rest[-1])),
    **dict.fromkeys(("os.chflags", "os.setxattr", "os.removexattr"), lambda name, *_: _existing(CHANGE, name)),
    **dict.fromkeys(("tempfile.mkstemp", "tempfile.mkdtemp"), _new),
    "sqlite3.connect": _database,
    "os.system": lambda command: [Intent(SHELL, os.fsdecode(command))],
    **dict.fromkeys(("subprocess.Popen", "os.exec", "os.posix_spawn"), lambda *given: _start(*given[:2])),
}
