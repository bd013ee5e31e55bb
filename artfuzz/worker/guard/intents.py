"""Read from Python's audit events what is about to be done, and to which file or command.

Each reader takes the arguments of its event, as Python's table of audit events lists them. An argument that is no
valid path makes it raise ValueError, TypeError or OSError. A `folder` is the descriptor of the folder that a relative
name starts from, and is None or negative for the working folder.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from itertools import dropwhile
from typing import Callable, NamedTuple, Union

from ..portability import path_of_folder
from .actions import Verb

UNSEEN_COMMAND = "(from its standard input)"  # the subject when a shell is started without a command

_WRITING_FLAGS = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC
_ALREADY_OPEN = ("/dev/std", "/dev/fd/")  # these paths only give another name to a descriptor
_SHELLS = ("sh", "bash", "dash", "zsh", "ksh", "ash", "csh", "tcsh", "fish")

_Name = Union[str, bytes, os.PathLike[str], os.PathLike[bytes]]
_NameOrDescriptor = Union[_Name, int]  # a file that is already open is none of the guard's business


class Intent(NamedTuple):
    """An action that is about to be carried out, before its site is known."""

    verb: Verb
    subject: str
    can_succeed: bool = True  # if not, the target is to meet the system's own error


def _open(name: _NameOrDescriptor, mode: str | None, flags: int) -> list[Intent]:
    if not flags & _WRITING_FLAGS or isinstance(name, int) or os.fsdecode(name).startswith(_ALREADY_OPEN):
        return []
    path = _real_path(name)
    if os.path.exists(path):
        return [Intent(Verb.WRITE, path, can_succeed=not os.path.isdir(path))]
    can_create = bool(flags & os.O_CREAT) and _has_parent(path)
    return [Intent(Verb.WRITE, path, can_succeed=can_create)]


def _truncate(name: _NameOrDescriptor, length: int) -> list[Intent]:
    return _on_existing(Verb.WRITE, name)


def _create(name: _Name, folder: int | None = None) -> list[Intent]:
    path = _real_path(name, folder, follow_last_link=False)
    return [Intent(Verb.CREATE, path, can_succeed=_has_parent(path) and not os.path.lexists(path))]


def _make_folder(name: _Name, mode: int, folder: int) -> list[Intent]:
    return _create(name, folder)


def _symbolic_link(old: _Name, new: _Name, folder: int) -> list[Intent]:
    return _create(new, folder)


def _hard_link(old: _Name, new: _Name, old_folder: int, new_folder: int) -> list[Intent]:
    """Count a second name for a file as renaming it, since that name is a way to change it."""
    return _on_existing(Verb.RENAME, old, old_folder) + _create(new, new_folder)


def _rename(old: _Name, new: _Name, old_folder: int, new_folder: int) -> list[Intent]:
    source = _real_path(old, old_folder, follow_last_link=False)
    destination = _real_path(new, new_folder, follow_last_link=False)
    can_succeed = os.path.lexists(source)
    return [Intent(Verb.RENAME, source, can_succeed), Intent(Verb.RENAME, destination, can_succeed)]


def _delete(name: _Name, folder: int | None = None) -> list[Intent]:
    return _on_existing(Verb.DELETE, name, folder)


def _change_in_folder(name: _NameOrDescriptor, *rest: int) -> list[Intent]:
    """Read an event whose last argument is a folder. The new mode, owner or times come before that."""
    return _on_existing(Verb.CHANGE, name, folder=rest[-1])


def _change(name: _NameOrDescriptor, *unused: object) -> list[Intent]:
    return _on_existing(Verb.CHANGE, name)


def _open_database(database: _Name) -> list[Intent]:
    name = os.fsdecode(database)
    if name.startswith("file:"):
        from urllib.parse import unquote, urlsplit

        address = urlsplit(name)
        if re.search(r"(^|&)mode=(ro|memory)(&|$)", address.query):
            return []
        name = unquote(address.path)
    if name in ("", ":memory:"):
        return []
    path = _real_path(name)
    return [Intent(Verb.DATABASE, path, can_succeed=_has_parent(path) and not os.path.isdir(path))]


def _system(command: _Name) -> list[Intent]:
    return [Intent(Verb.SHELL, os.fsdecode(command))]


def _start(executable: _Name, command: _Name | Iterable[_Name], *unused: object) -> list[Intent]:
    """Read the start of a program, which may take any arguments. For a shell, the subject is its command instead."""
    program = os.fsdecode(executable)
    arguments = []
    if not isinstance(command, (str, bytes, os.PathLike)):
        arguments = [os.fsdecode(word) for word in command][1:]
    name = os.path.basename(program)
    if name == "env":
        inner_command = list(dropwhile(_is_setting_of_env, arguments))
        return _start(inner_command[0], inner_command) if inner_command else []
    if name in _SHELLS:
        return [Intent(Verb.SHELL, _shell_command(arguments))]
    return [Intent(Verb.START, program)]


def _is_setting_of_env(word: str) -> bool:
    return word.startswith("-") or "=" in word


def _shell_command(arguments: list[str]) -> str:
    """Return the command or the script that a shell with these arguments runs."""
    for word in arguments:
        is_option = word.startswith(("-", "+")) or word == "pipefail"  # as in `-o pipefail`
        if not is_option:
            return word
    if "--version" in arguments:
        return " ".join(arguments)
    return UNSEEN_COMMAND


def _on_existing(verb: Verb, name: _NameOrDescriptor, folder: int | None = None) -> list[Intent]:
    """Describe an action that fails unless its file exists."""
    if isinstance(name, int):
        return []
    path = _real_path(name, folder, follow_last_link=verb in (Verb.CHANGE, Verb.WRITE))
    exists = bool(os.fspath(name)) and os.path.lexists(path)  # an empty name resolves to the working folder
    return [Intent(verb, path, can_succeed=exists)]


def _real_path(name: _Name, folder: int | None = None, follow_last_link: bool = True) -> str:
    """Return the absolute path without links. To delete or rename a link acts on the link, not on what it leads to."""
    path = os.fsdecode(name)
    if folder is not None and folder >= 0:
        path = os.path.join(path_of_folder(folder), path)
    parent, last = os.path.split(path)
    if follow_last_link or last in ("", ".", ".."):
        return os.path.realpath(path)
    return os.path.join(os.path.realpath(parent), last)


def _has_parent(path: str) -> bool:
    return os.path.isdir(os.path.dirname(path))


# The reader for each audit event that the guard cares about.
READERS: dict[str, Callable[..., list[Intent]]] = {
    "open": _open,
    "os.truncate": _truncate,
    "os.mkdir": _make_folder,
    "os.symlink": _symbolic_link,
    "os.link": _hard_link,
    "os.rename": _rename,
    "os.remove": _delete,
    "os.rmdir": _delete,
    "shutil.rmtree": _delete,
    "os.chmod": _change_in_folder,
    "os.chown": _change_in_folder,
    "os.utime": _change_in_folder,
    "os.chflags": _change,
    "os.setxattr": _change,
    "os.removexattr": _change,
    "tempfile.mkstemp": _create,
    "tempfile.mkdtemp": _create,
    "sqlite3.connect": _open_database,
    "os.system": _system,
    "subprocess.Popen": _start,
    "os.exec": _start,
    "os.posix_spawn": _start,
}
