"""What loading finds out about the target."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Union

from .basics import InputKind
from .interface import Interface
from .shapes import Carrier


class Regex(NamedTuple):
    """A regular expression in the target's code."""

    pattern: str
    flags: int


CodeLiteral = Union[str, bytes, int, float, Regex]  # a value that is written in the target's code
Literals = list[list[CodeLiteral]]  # in groups: one for each function, table or pattern


class Function(NamedTuple):
    """A function of the target's code."""

    file: str
    name: str
    first_line: int
    lines: dict[int, int]  # the number of each line, by the feature that stands for it
    mentions: tuple[str, ...]  # the globals and attributes that it names


@dataclass(eq=False, repr=False)
class Calling:
    """How the target, or a property's function, is called."""

    carrier: Carrier | None  # the file or stream in which it takes its text, if any
    shared: list[str]  # for an inverse, the target's arguments that it gets too
    fresh: bool  # whether it is a method, called on a new object
    queried: bool  # whether it is a method, and the input goes to its class


class EarlierOracle(NamedTuple):
    """The target as it was, for --against."""

    spec: str
    folders: list[str]  # where it imports from


@dataclass(eq=False, repr=False)
class Description:
    """All that the engine knows about a target, which it never imports itself."""

    input: InputKind
    interface: Interface
    browser: bool  # whether the index page takes a Playwright page
    hooks: list[str]  # those of a class's set-up and tear-down methods that it has
    notices: list[str]
    literals: Literals
    file: str | None  # where the target is defined
    stdlib: list[str]  # the standard library's modules that are loaded
    files: list[str]  # all the code in scope
    functions: list[Function]
    varied: list[str]  # the parameters that get generated values
    fixed: list[str]  # and those that do not
    earlier: EarlierOracle | None
    calling: dict[str, Calling]  # by the field of the recipe that names the function: target, check, inverse or key
