"""See whether a command starts a Python program, and if so with which interpreter and which code."""

from __future__ import annotations

import os
import re
import shlex
import shutil
from contextlib import suppress
from typing import NamedTuple

from ..streams import PLACEHOLDER

_INTERPRETER = re.compile(r"(python|pypy)[\d.]*[dt]?")
_FLAGS = re.compile(r"-([bBdEIOPqRsSuv]*)(?:([cmWX])(.*))?", re.DOTALL)
_LONG_PATH = re.compile(rb"#!/bin/sh\n'''exec' (.+) \"\$0\" \"\$@\"\n")  # how installers write one that #! cannot hold
_MENTION = re.compile(r"\b(python[\d.]*|pyenv|(uv|poetry|pipenv|pipx|hatch|pdm|conda) run|uvx)(?![\w./-])|\.pyz?\b")


class PythonCommand(NamedTuple):
    launcher: list[str]  # the interpreter with its flags, perhaps after `env`
    form: str  # "script", "-m" or "-c"
    code: str  # the path, the module's name or the source
    arguments: list[str]


def python_command(command: list[str], content: bytes) -> PythonCommand | None:
    """`content` is that of the command's first word."""
    words = [*first_line, *command] if not _is_python(command[0]) and (first_line := _shebang(content)) else command
    at = 0
    if os.path.basename(words[0]) == "env":
        at = next((at for at, word in enumerate(words) if at and not re.match(r"\w+=", word)), 0)
    if not _is_python(words[at]) or not (first := shutil.which(words[0])):
        return None
    launcher, rest = [first, *words[1 : at + 1]], words[at + 1 :]
    form = "script"
    while form == "script" and rest and rest[0].startswith("-"):
        word = rest.pop(0)
        if word == "-" or not (flags := _FLAGS.fullmatch(word)):
            return None
        launcher += [f"-{flags[1]}"] if flags[1] else []
        rest[:0] = [flags[3]] if flags[3] else []
        if flags[2] in ("c", "m"):
            form = f"-{flags[2]}"
        elif flags[2] and rest:
            launcher += [f"-{flags[2]}", rest.pop(0)]
    if not rest or PLACEHOLDER in rest[0] or (form == "script" and not os.path.isfile(rest[0])):
        return None
    return PythonCommand(launcher, form, rest[0], rest[1:])


def seems_to_wrap_python(command: list[str], content: bytes) -> bool:
    if _is_python(command[0]):
        return os.path.exists("".join(command[1:2]))  # a folder of code; else it is the interpreter that is fuzzed
    script = content[: 1 << 14].decode("latin-1") if content[:2] == b"#!" else ""
    return bool(_MENTION.search(" ".join([os.path.basename(command[0]), *command[1:], script])))


def _is_python(word: str) -> bool:
    return bool(_INTERPRETER.fullmatch(os.path.basename(word)))


def _shebang(content: bytes) -> list[str]:
    line = long[1] if (long := _LONG_PATH.match(content)) else content[2:4096].partition(b"\n")[0]
    if content[:2] == b"#!" and b"\r" not in line:
        with suppress(ValueError):
            words = shlex.split(os.fsdecode(line))
            return [words[0], *words[2:]] if words[1:2] == ["-S"] and words[0].endswith("/env") else words
    return []
