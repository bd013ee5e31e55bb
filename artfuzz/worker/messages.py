"""Every request and reply that passes between the engine, a host and its workers.

Every process defines these as it starts, and each method that `dataclass` writes adds to that time. So they are named
tuples where they can be, and otherwise dataclasses with only a constructor.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Generic, NamedTuple, TypeVar, Union

from .protocol.basics import Input, Obstacle, Word
from .protocol.description import Description, Function, Literals, Regex
from .protocol.failures import Failure, Signature
from .protocol.interface import Graph
from .protocol.recipe import Recipe
from .results.novelty import OutcomeKind
from .results.outcomes import Outcomes

# The verdict on an input, which is a number since it lies in shared memory.
# FAILED + n stands for the nth distinct failure that its worker announced.
ACCEPTED, REJECTED, FAILED = 0, 1, 2

Feature = Union[int, OutcomeKind]  # something that an input can be the first to do; see feedback/features.py
Trace = frozenset[int]  # the features of all the branches and lines that one input ran

Answer = TypeVar("Answer")
_Given = TypeVar("_Given", covariant=True)


# Between the engine and a host.


class Instrumentation(Enum):
    """How a host prepares the target's code for noting what runs."""

    NONE = auto()
    FEEDBACK = auto()  # a branch may go unnoted where a line tells the same
    EXACT = auto()


class Watch(Word):
    """What a worker notes of the code that runs."""

    OFF = "off"
    NEWS = "news"  # what no passing input has run before
    TRACES = "traces"  # all of it


@dataclass(frozen=True)
class LoadOptions:
    coverage: Instrumentation = Instrumentation.NONE
    literals: bool = False
    sources: dict[tuple[str, str], str] | None = None  # by a file's name and hash, what replaces it on import
    preload: bool = True  # if not, each worker imports the target for itself
    imports: Sequence[str] = ()  # modules to have ready for such workers
    graph: Graph | None = None  # drawn in the file that --model names


class Load(NamedTuple):
    recipe: Recipe
    options: LoadOptions
    folder: str  # for temporary files; it goes when the host ends


class Loaded(NamedTuple):
    description: Description | None  # None if workers load the target
    pid: int
    forks_safely: bool


class MutantChoice(NamedTuple):
    site: int
    choice: int
    memory: int | None  # the bytes that it may take
    load_seconds: float


class Fork(NamedTuple):
    """Start a worker. Three descriptors follow: its socket, its shared memory and its log."""

    watch: Watch = Watch.OFF
    feedback: bool = False  # whether to report new kinds of outcome, and the literals of code that loads late
    known: frozenset[int] = frozenset()  # features that are no news
    mutant: MutantChoice | None = None
    hurried: bool = False  # whether a program may be forked rather than started, as it always is when watched


class Forked(NamedTuple):
    pid: int


class Reap(NamedTuple):
    """End a worker, and all that it started."""

    pid: int


class Reaped(NamedTuple):
    status: int  # negative for a signal


class Refused(NamedTuple):
    """The reply to any request that met a `LoadError`."""

    message: str
    obstacle: Obstacle = Obstacle.OTHER


# From the engine to a worker.


@dataclass(eq=False, repr=False)
class Request(Generic[Answer]):
    """Something to do with these inputs. The worker's `Done` carries an answer of the type in brackets."""

    inputs: Sequence[Input]


@dataclass(eq=False, repr=False)
class RunBatch(Request[None]):
    """Judge the inputs. Stop once `seconds` have passed, or at a failure that is new to the worker."""

    seconds: float = math.inf


class Anchor(Word):
    """The part of a compared text that should be the wanted value."""

    WHOLE = "whole"
    START = "start"
    END = "end"


class Comparison(NamedTuple):
    """The values on the two sides of one comparison in the target. Numbers are written out."""

    site: tuple[str, int, int]  # function, line and column, which serve only to tell comparisons apart
    found: tuple[Input, ...]  # these may come from the input
    wanted: tuple[Input, ...]
    is_key: bool = False  # whether those that were found are the keys of a dict
    where: Anchor = Anchor.WHOLE
    regex: Regex | None = None  # If there is one, whatever it matches is wanted.


@dataclass(eq=False, repr=False)
class NoteComparisons(Request[list[list[Comparison]]]):
    """Run the target alone, for up to `seconds`, and note what it compares each input with. Nothing is judged."""

    seconds: float = math.inf


class RunAll(Request[list[Trace]]):
    """Judge every input, and answer with the trace of each."""


@dataclass(eq=False, repr=False)
class FindFailing(Request[Trace]):
    """Stop at the first input that fails like this and takes no branch outside `within`, and answer with its trace."""

    signature: Signature
    reason: str = ""
    within: Trace | None = None
    seconds: float = 0.1


class BothOutcomes(NamedTuple):
    target: Outcomes
    oracle: Outcomes | None


class GetOutcomes(Request[BothOutcomes]):
    """Answer with what the target and the oracle make of the first input."""


class Observation(NamedTuple):
    """What the original of some mutants did with one input."""

    outcome: Outcomes
    sites: set[int]  # the places with mutants that it reached
    seconds: float  # of processor time


class Observations(NamedTuple):
    by_input: list[Observation]
    sites_on_import: set[int]
    memory: int  # the bytes by which the process grew


class Observe(Request[Observations]):
    """Run the original of some mutants, noting which of them each input reaches."""


@dataclass(eq=False, repr=False)
class Compare(Request[str]):
    """Run a mutant against the original's outcomes. With `stop`, the answer is its first other outcome, in words."""

    expected: list[Outcomes]
    limits: list[float]  # of processor time
    stop: bool


# From a worker to the engine.


@dataclass(eq=False, repr=False)
class Novel:
    """An input showed something new: branches, lines, edges of a graph, or a kind of outcome."""

    index: int
    features: set[Feature]
    literals: dict[int, Literals] = field(default_factory=dict)  # of each function that it was the first to enter
    passed: bool = True


class NewCode(NamedTuple):
    """A call imported more of the target."""

    literals: Literals
    functions: list[Function]


class Failed(NamedTuple):
    number: int
    failure: Failure


class Topic(Enum):
    GUARD = auto()  # it stopped something
    UNSTEADY = auto()  # a side disagrees with itself
    SLOW_PROGRAM = auto()
    LATE_IMPORTS = auto()
    WATCHING = auto()  # noting branches changes what the target does


@dataclass(eq=False, repr=False)
class Remark:
    """Something for the user to know. It is shown with the input at `index`, if there is one."""

    topic: Topic
    text: str
    index: int | None = None
    about: str = ""  # what tells it from other remarks on its topic

    @property
    def key(self) -> tuple[Topic, str]:
        """Only the first remark with each key is shown."""
        return self.topic, self.about


@dataclass(eq=False, repr=False)
class Done(Generic[_Given]):
    """The end of a request."""

    count: int  # of inputs that were run
    answer: _Given | None = None
    peak_memory: int = 0
    seconds: float = 0.0  # that the worker spent on it
