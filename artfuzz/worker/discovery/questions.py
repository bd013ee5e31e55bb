"""What the engine can ask of a process that imports the user's code, and the answers."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ListEntries:
    places: list[str]  # modules, each by its name or its file
    descend: bool  # into the modules of a package
    text_only: bool  # leave out what takes anything but one text


@dataclass
class Entry:
    """A public function, method or class."""

    spec: str
    file: str = ""
    name: str = ""  # where it is defined, which need not be where it is exported
    depth: int = 0  # how many packages and classes lie above it
    inputs: tuple[str, ...] = ()  # the kinds of text that it may take; none if it takes something else
    annotated: bool = False  # as taking them
    seems_textual: bool = False  # by that, its names or its place in the package
    raises: tuple[str, ...] = ()  # by its docstring
    examples: list[str] = field(default_factory=list)  # strings quoted in its docstring
    exclude: tuple[str, ...] = ()  # a class's methods that act
    skipped: str | None = None


@dataclass(frozen=True)
class Listing:
    entries: list[Entry]
    exceptions: list[str]  # the classes that the modules' packages define


@dataclass(frozen=True)
class TryEntry:
    entry: Entry
    samples: list[str]
    allow: tuple[str, ...]
    wanted: frozenset[tuple[str, int]]  # lines that make any sample which runs them a seed
    seconds: float


@dataclass(frozen=True)
class Trial:
    input: str | None = None
    lines: frozenset[tuple[str, int]] = frozenset()
    seeds: tuple[str, ...] = ()
    problem: str | None = None
