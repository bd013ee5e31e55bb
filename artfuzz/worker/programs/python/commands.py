"""See whether a command starts a Python program, and if so with which interpreter and which code."""

from __future__ import annotations

import os
import re
import shlex
import shutil
from typing import NamedTuple

from ..streams import PLACEHOLDER
from .orders import Form

_INTERPRETER = re.compile(r"(python|pypy)[\d.]*[dt]?")
# Flags without a value may be run together, and be followed by one that takes a value, as in -Bmtool.
_FLAGS = re.compile(r"-(?P<switches>[bBdEIOPqRsSuv]*)(?:(?P<option>[cmWX])(?P<value>.*))?", re.DOTALL)
_LONG_PATH = re.compile(rb"#!/bin/sh\n'''exec' (.+) \"\$0\" \"\$@\"\n")  # how installers write one that #! cannot hold
_MENTION = re.compile(r"\b(python[\d.]*|pyenv|(uv|poetry|pipenv|pipx|hatch|pdm|conda) run|uvx)(?![\w./-])|\.pyz?\b")
_MAX_FIRST_LINE = 4096
_MAX_WRAPPER = 1 << 14  # bytes of a shell script that are searched for a mention of Python


class PythonCommand(NamedTuple):
    """A command, taken apart as Python would."""

    launcher: list[str]  # the interpreter with its flags, perhaps after `env`
    form: Form
    code: str  # the path, the module's name or the source
    arguments: list[str]


def python_command(command: list[str], content: bytes) -> PythonCommand | None:
    """Take a command apart, or return None if it is none that we can fork. `content` is that of its first word."""
    words = command if _is_python(command[0]) else [*_shebang(content), *command]
    interpreter = _position_of_interpreter(words)
    executable = shutil.which(words[0])
    if not _is_python(words[interpreter]) or executable is None:
        return None

    launcher = [executable, *words[1 : interpreter + 1]]
    rest = words[interpreter + 1 :]
    form = Form.SCRIPT
    while form is Form.SCRIPT and rest and rest[0].startswith("-"):
        word = rest.pop(0)
        flags = _FLAGS.fullmatch(word)
        if flags is None or word == "-":
            return None
        if flags["switches"]:
            launcher.append(f"-{flags['switches']}")
        if flags["value"]:
            rest.insert(0, flags["value"])
        if flags["option"] in ("c", "m"):
            form = Form(f"-{flags['option']}")
        elif flags["option"] and rest:
            launcher += [f"-{flags['option']}", rest.pop(0)]

    if not rest or PLACEHOLDER in rest[0]:  # The input itself is the program.
        return None
    if form is Form.SCRIPT and not os.path.isfile(rest[0]):
        return None
    return PythonCommand(launcher, form, rest[0], rest[1:])


def seems_to_wrap_python(command: list[str], content: bytes) -> bool:
    """Whether a command that we cannot fork probably ends up in a Python program that we could."""
    if _is_python(command[0]):  # It is given a folder of code, or else it is the interpreter itself that is fuzzed.
        return len(command) > 1 and os.path.exists(command[1])
    script = content[:_MAX_WRAPPER].decode("latin-1") if content.startswith(b"#!") else ""
    return bool(_MENTION.search(" ".join([os.path.basename(command[0]), *command[1:], script])))


def _is_python(word: str) -> bool:
    return bool(_INTERPRETER.fullmatch(os.path.basename(word)))


def _position_of_interpreter(words: list[str]) -> int:
    """Skip `env` and the variables that it sets."""
    if os.path.basename(words[0]) == "env":
        for position, word in enumerate(words[1:], start=1):
            if not re.match(r"\w+=", word):
                return position
    return 0


def _shebang(content: bytes) -> list[str]:
    """Return the words of a script's #! line, or none if it has no valid one."""
    long_path = _LONG_PATH.match(content)
    line = long_path[1] if long_path else content[2:_MAX_FIRST_LINE].partition(b"\n")[0]
    if not content.startswith(b"#!") or b"\r" in line:
        return []
    try:
        words = shlex.split(os.fsdecode(line))
    except ValueError:
        return []
    if words[1:2] == ["-S"] and words[0].endswith("/env"):  # That only asks `env` to split the line.
        del words[1]
    return words
