"""What a worker and the fork server of a Python program say to each other.

They use marshal, since every module that the server imports for our sake is one that a real start would not have.
marshal takes neither named tuples nor enums, so `packed` takes those apart, and the reader puts them together again.
"""

from __future__ import annotations

import marshal
import struct
from enum import Enum, IntEnum, auto
from typing import Any, NamedTuple

from ...messages import Anchor, Comparison
from ...protocol.basics import Word
from ...protocol.description import Function, Literals, Regex

HEADER = 4  # bytes, which give the length of a message
RUN = bytes(HEADER)  # the empty message, which is the order to fork
RAN = struct.Struct("iiB")  # its answer: the child, its wait status, and whether it left mail
MARSHAL_VERSION = 4  # the one that every interpreter reads alike


class Form(Word):
    """How the command names its code."""

    SCRIPT = "script"
    MODULE = "-m"
    COMMAND = "-c"


class Order(IntEnum):
    """Each is carried out by the method of `Interpreter` with the same name."""

    PREPARE = auto()
    STUDY = auto()
    JUDGE_EXCEPTIONS = auto()
    IMPORT_AHEAD = auto()
    NOTE_SEEN = auto()
    READ_MAIL = auto()
    SET_ERRAND = auto()


class Errand(IntEnum):
    """What a child finds out besides running the program."""

    NONE = auto()
    COMPARISONS = auto()
    VERDICTS = auto()  # of --allow, on the exception classes that the run defined


class Prepared(NamedTuple):
    """How the program's first statements went."""

    statements: int  # that went well
    trouble: str  # with the next one, if any
    can_fork_earlier: bool  # whether forking before that one is still worth it


class LoadedCode(NamedTuple):
    """The code that has come into scope."""

    literals: Literals
    functions: list[Function]
    files: list[str]
    extensions: list[str]  # the files of compiled modules
    home: str  # the file that holds the program proper


class Imported(NamedTuple):
    """A module that a child imported."""

    name: str
    file: str


class Mail(NamedTuple):
    """What a child had to tell."""

    hits: set[int]
    nearby: dict[int, Literals]  # the literals of the functions that it was the first to enter
    modules: list[Imported]
    comparisons: list[Comparison]
    verdicts: dict[str, bool]


def packed(message: object) -> bytes:
    """Write a message, after its length."""
    payload = marshal.dumps(_built_in(message), MARSHAL_VERSION)
    return len(payload).to_bytes(HEADER, "little") + payload


def _built_in(value: object) -> Any:
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, tuple):
        return tuple(map(_built_in, value))
    if isinstance(value, list):
        return list(map(_built_in, value))
    if isinstance(value, dict):
        return {key: _built_in(item) for key, item in value.items()}
    return value


def named_code(code: LoadedCode) -> LoadedCode:
    """Restore the named tuples within code that has come through marshal."""
    functions = [Function(*function) for function in code.functions]
    return code._replace(literals=_named_literals(code.literals), functions=functions)


def named_mail(mail: Mail) -> Mail:
    """Restore the named tuples and enums within mail that has come through marshal."""
    return mail._replace(
        nearby={entry: _named_literals(literals) for entry, literals in mail.nearby.items()},
        modules=[Imported(*module) for module in mail.modules],
        comparisons=[
            Comparison(site, found, wanted, is_key, Anchor(where), regex and Regex(*regex))
            for site, found, wanted, is_key, where, regex in mail.comparisons
        ],
    )


def _named_literals(literals: Literals) -> Literals:
    return [[Regex(*word) if isinstance(word, tuple) else word for word in group] for group in literals]
