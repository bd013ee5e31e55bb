"""What the engine and the processes that run the target agree on: every request, every reply, and their parts."""

from __future__ import annotations

import os
import signal
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Callable, Literal, NamedTuple, TypedDict, Union

Input = Union[str, bytes]  # arguments and call sequences travel as JSON text
Code = Union[str, Callable[..., Any]]  # a spec, or a callable that a forked host inherits
Signature = tuple[str, str]  # the family of a failure, and the detail that tells its members apart
Frame = tuple[str, int, str]  # file, line, function
Literals = list[list[Any]]  # in groups: one for each function, table or pattern

FailureKind = Literal["exception", "mismatch", "property", "timeout", "memory", "crash"]
InputKind = Literal["str", "bytes", "args", "calls", "pages"]
SideName = Literal["target", "oracle", "check"]
# What a worker notes of the code that runs: nothing, what no passing input has run before, or all of it.
Watch = Literal["off", "news", "traces"]

BOOT = os.path.join(os.path.dirname(os.path.abspath(__file__)), "boot.py")
PROGRAM_PREFIX = "exec:"
LOADING = "ARTFUZZ_LOADING"  # set in the environment while a worker imports the target
SAMPLE_STACK, DUMP_STACK = signal.SIGUSR1, signal.SIGUSR2

# The verdict on an input. FAILED + n stands for the nth distinct failure that its worker announced.
ACCEPTED, REJECTED, FAILED = 0, 1, 2


def as_bytes(value: Input) -> bytes:
    return value if isinstance(value, bytes) else value.encode("utf-8", "surrogatepass")


class LoadError(Exception):
    """Code that cannot be fuzzed as named. The message gives the cause and the remedy."""


@dataclass(frozen=True)
class Recipe:
    """All that decides whether an input fails, and so all that a replay needs."""

    target: Code
    oracle: Code | None = None
    check: Code | None = None
    allow: tuple[str, ...] = ()
    ignore_rejected: bool = False
    tolerance: float = 0.0
    input: InputKind | None = None
    exclude: tuple[str, ...] = ()
    model: str | None = None
    python: str | None = None
    oracle_python: str | None = None
    timeout: float | None = None
    memory: int | None = None
    cwd: str = "."
    pythonpath: str = ""
    fdp: Any = None  # the layout in which a harness is handed text
    oracle_path: tuple[str, ...] = ()  # folders whose modules the oracle takes before any others
    inverse: Code | None = None
    idempotent: bool = False
    key: Code | None = None
    against: str | None = None  # the oracle is the target as it was in this commit or release
    against_copy: tuple[str, str] | None = None  # for a host: the folder that holds it, and a commit's work tree
    no_network: bool = False
    no_guard: bool = False
    vary: tuple[str, ...] = ()  # optional parameters to generate too
    types: tuple[str, ...] = ()  # such as "width: int", as tests showed them
    face_value: bool = False  # only str and bytes themselves, Any and what cannot be resolved are taken for text


CODE_FIELDS = ("target", "oracle", "check", "inverse", "key")  # those of a recipe that name code


class _Particulars(TypedDict, total=False):
    reason: str  # why one side rejected the input, less the words that quote it
    allow: str  # for an exception that looks like a deliberate rejection, the name that --allow would take
    steps: list[tuple[str, str]]  # for a broken property, each step's label and value


class Failure(_Particulars):
    kind: FailureKind
    side: SideName  # whose fault it is
    signatures: list[Signature]
    differences: list[str]  # for a mismatch, where the results differ: one for each signature
    target: str  # the outcomes, in words
    oracle: str | None
    frames: list[Frame]


class Function(NamedTuple):
    """A function of the target's code. `lines` maps the feature that stands for each line to its number."""

    file: str
    name: str
    first_line: int
    lines: dict[int, int]
    mentions: tuple[str, ...]  # the globals and attributes that it names


class Comparison(NamedTuple):
    """The values on the two sides of one comparison. Numbers are written out."""

    site: tuple[str, int, int]  # function, line and column
    found: tuple[Input, ...]  # these may come from the input
    wanted: tuple[Input, ...]
    is_key: bool  # whether those that were found are the keys of a dict
    where: Literal["whole", "start", "end"]  # the part of what was found that should be the wanted value


class Calling(TypedDict):
    """How the target, or a property's function, is called."""

    carrier: str  # if it takes its text in a file or a stream, which
    shared: list[str]  # for an inverse, the target's arguments that it gets too
    fresh: bool  # whether it is a method, called on a new object
    queried: bool  # whether it is a method, and the input goes to its class


class Description(TypedDict):
    """What loading found out about the target."""

    input: InputKind
    shape: Any  # the parameters, methods or navigation graph
    browser: bool
    hooks: list[str]  # those of a class's set-up and tear-down methods that it has
    notices: list[str]
    literals: Literals
    file: str | None  # where the target is defined
    stdlib: list[str]  # the standard library's modules that are loaded
    files: list[str]  # all the code in scope
    functions: list[Function]
    varied: list[str]  # the parameters that get generated values
    fixed: list[str]  # and those that do not
    earlier: tuple[str, list[str]] | None  # for --against: the spec of the oracle, and where it imports from
    calling: dict[str, Calling]  # by role


# Between the engine and a host.


@dataclass(frozen=True)
class LoadOptions:
    coverage: Literal["none", "feedback", "exact"] = "none"
    literals: bool = False
    sources: dict[tuple[str, str], str] | None = None  # these replace files on import
    preload: bool = True  # if not, each worker imports the target for itself
    imports: Sequence[str] = ()  # modules to have ready for such workers
    graph: Any = None


@dataclass(frozen=True)
class Load:
    recipe: Recipe
    options: LoadOptions
    folder: str  # for temporary files; it goes when the host ends


@dataclass(frozen=True)
class Loaded:
    description: Description | None  # None if workers load the target
    pid: int
    forks_safely: bool


class MutantChoice(NamedTuple):
    site: int
    choice: int
    memory: int | None  # the bytes that it may take
    load_seconds: float


@dataclass(frozen=True)
class Fork:
    """Followed by three descriptors: the worker's socket, its shared memory and its log."""

    watch: Watch = "off"
    feedback: bool = False  # whether to report new kinds of outcome, and the literals of code that loads late
    known: frozenset[int] = frozenset()  # features that are no news
    mutant: MutantChoice | None = None
    hurried: bool = False  # whether a program may be forked rather than started, as it always is when watched


@dataclass(frozen=True)
class Forked:
    pid: int


@dataclass(frozen=True)
class Reap:
    pid: int


@dataclass(frozen=True)
class Reaped:
    status: int  # negative for a signal


@dataclass(frozen=True)
class Refused:
    """The answer to any request that met a `LoadError`."""

    message: str


# From the engine to a worker.


@dataclass(frozen=True)
class RunBatch:
    """Judge the inputs. Stop once `seconds` have passed, or at a failure that is new to the worker."""

    inputs: Sequence[Input]
    seconds: float = float("inf")
    traced: bool = False  # then nothing is judged, and the answer is each input's comparisons


@dataclass(frozen=True)
class RunAll:
    """Judge every input. The answer is the trace of each."""

    inputs: Sequence[Input]


@dataclass(frozen=True)
class FindFailing:
    """Stop at the first input that fails like this and takes no branch outside `within`. The answer is its trace."""

    inputs: Sequence[Input]
    signature: Signature
    reason: str = ""
    within: frozenset[int] | None = None
    seconds: float = 0.1


@dataclass(frozen=True)
class GetOutcomes:
    """The answer is what the target and the oracle make of the first input."""

    inputs: Sequence[Input]


@dataclass(frozen=True)
class Observe:
    """Run the original of some mutants, noting which of them each input reaches."""

    inputs: Sequence[Input]


@dataclass(frozen=True)
class Compare:
    """Run a mutant against the original's outcomes; with `stop`, up to the first that differs."""

    inputs: Sequence[Input]
    expected: list[Any]
    limits: list[float]  # of processor time
    stop: bool


Request = Union[RunBatch, RunAll, FindFailing, GetOutcomes, Observe, Compare]


# From a worker to the engine.


@dataclass(frozen=True)
class Novel:
    """An input showed something new: branches, lines, edges of a graph, or a kind of outcome."""

    index: int
    features: set[Any]
    literals: dict[int, Literals] = field(default_factory=dict)  # of each function that it was the first to enter
    passed: bool = True


@dataclass(frozen=True)
class NewCode:
    """A call imported more of the target."""

    literals: Literals
    functions: list[Function]


@dataclass(frozen=True)
class Failed:
    number: int
    failure: Failure


@dataclass(frozen=True)
class Remark:
    """Something for the user to know. It is shown once for each key, with the input at `index` if there is one."""

    key: str
    text: str
    index: int | None = None


@dataclass(frozen=True)
class Done:
    count: int  # of inputs that were run
    answer: Any = None
    peak_memory: int = 0
