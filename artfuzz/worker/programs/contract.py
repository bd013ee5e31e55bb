"""What passes between a quick way of running a program and the rest of the worker."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Callable, NamedTuple, Protocol

from ..feedback.coverage import Coverage
from ..feedback.features import is_entry
from ..messages import Watch
from ..protocol.description import Function, Literals
from .streams import Ending


class Inspection(NamedTuple):
    """What one start of a program showed of its code."""

    literals: Literals
    functions: Sequence[Function] = ()
    files: Sequence[str] = ()
    home: str | None = None  # the file that holds the program proper
    verdicts: Mapping[str, bool] = {}  # whether each of its exceptions is allowed
    unknown_exceptions: Sequence[str] = ()  # the names given to --allow that it has no class for
    start_seconds: float = 0.0


class Link(NamedTuple):
    """A worker, as the programs that it runs see it."""

    role: str  # "target" or "oracle"
    watch: Watch
    is_searching: bool  # rather than trying something out for triage
    state: memoryview
    send: Callable[[object], None]  # to the engine
    hits: set[int]  # takes the features of the current input
    seen: set[int]  # the features that need no longer be reported
    nearby: dict[int, Literals]  # takes the literals of each function that is entered


class Quick(Protocol):
    """Runs a program without starting it anew. It may answer None for an input that it cannot take."""

    gives_results: bool  # if not, only its crashes mean anything

    def __call__(self, data: bytes) -> Ending | None: ...

    def stop(self) -> None: ...


class JointCoverage(Coverage):
    """The worker's own coverage, to which programs add theirs."""

    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        self.nearby: dict[int, Literals] = {}

    def literals_near(self, features: set[int]) -> dict[int, Literals]:
        lent = {each: self.nearby[each] for each in sorted(filter(is_entry, features)) if each in self.nearby}
        return {**super().literals_near(features), **lent}
