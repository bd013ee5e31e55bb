"""What the engine can ask of a process that imports the user's code, and the answers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

from ..protocol.basics import InputKind, Place
from .skips import Skip


@dataclass(frozen=True)
class ListEntries:
    """Import these modules and list their entries, without calling any. The answer is a `Listing`."""

    places: list[str]  # modules, each by its name or its file
    descend: bool  # whether to go into the modules of a package
    text_only: bool  # whether to skip what takes anything but one text


@dataclass(frozen=True)
class Entry:
    """A public function, method or class. A module that could not be listed is an entry too, with only a `skip`."""

    spec: str  # where it is exported, such as pkg:Parser.feed
    file: str = ""  # the real path of the file that defines it
    name: str = ""  # its qualified name in that file
    depth: int = 0  # how many packages and classes lie above it
    text_kinds: tuple[InputKind, ...] = ()  # str, bytes or both, if it may take one text
    annotated: bool = False  # whether an annotation says that it takes those
    seems_textual: bool = False  # whether that annotation, its names or its place in the package suggest text
    raises: tuple[str, ...] = ()  # the built-in exceptions that its docstring says it raises
    examples: tuple[str, ...] = ()  # the strings that its docstring quotes
    acting_methods: tuple[str, ...] = ()  # for a class that gets sequences of calls, those never to call
    skip: Skip | None = None

    @property
    def place(self) -> str:
        """The module in the spec, by its name or its file."""
        return self.spec.rpartition(":")[0]

    @property
    def exported_name(self) -> str:
        """The name in the spec, such as Parser.feed."""
        return self.spec.rpartition(":")[2]


@dataclass(frozen=True)
class Listing:
    """What some modules offer."""

    entries: list[Entry]
    exceptions: list[str]  # the most general exception classes that the modules' packages define


@dataclass(frozen=True)
class TryEntry:
    """Call an entry on sample texts. The answer is a `Trial`."""

    entry: Entry
    samples: list[str]  # the likeliest first, since time may run out
    allow: tuple[str, ...]  # the exceptions that are rejections
    wanted: frozenset[Place]  # A sample that runs one of these becomes a seed, even if it is rejected.
    seconds: float


@dataclass(frozen=True)
class Trial:
    """What trial calls showed of an entry."""

    input: InputKind | None = None  # what it was given; None if the calls could not be made
    lines: frozenset[Place] = frozenset()  # all that the samples ran, with files by their real paths
    seeds: tuple[str, ...] = ()  # the samples that are worth starting from
    skip: Skip | None = None


Question = Union[ListEntries, TryEntry]


def last_name(dotted: str) -> str:
    """Return what follows the last dot, such as the name of a method without its class."""
    return dotted.rpartition(".")[2]
