"""What passes between a quick way of running a program and the rest of the worker."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Callable, NamedTuple

from ..feedback.coverage import Coverage
from ..feedback.features import is_entry
from ..messages import Comparison, Watch
from ..protocol.basics import Input, Role
from ..protocol.description import Function, Literals
from ..results.outcomes import Outcome

if TYPE_CHECKING:  # Every host imports this module, and few run a program.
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

    role: Role
    watch: Watch
    is_searching: bool  # rather than trying something out for triage
    state: memoryview  # that of its `Progress`
    send: Callable[[object], None]  # to the engine
    hits: set[int]  # takes the features of the current input
    seen: set[int]  # the features that need no longer be reported
    nearby: dict[int, Literals]  # takes the literals of each function that is entered


class Quick(ABC):
    """A way to run a program that is quicker than a real start, or that shows its branches."""

    gives_results = True  # if not, only its crashes mean anything

    @abstractmethod
    def __call__(self, data: bytes) -> Ending | None:
        """Run one input, or return None if it cannot be taken this way."""

    @abstractmethod
    def stop(self) -> None:
        """End its processes, and free what it holds."""

    def comparisons(self, data: bytes) -> list[Comparison]:
        """Run one input, and return what the program compared it with, if this way can see that."""
        return []


class ProgramRunner(ABC):
    """The runner of a side that is a program."""

    @abstractmethod
    def __call__(self, value: Input) -> Outcome: ...

    def hurried(self, link: Link) -> ProgramRunner:
        """Return the quickest runner that the program allows."""
        return self

    def comparisons(self, value: Input) -> list[Comparison]:
        """Return what the program compares this input with, where that can be seen."""
        return []


class JointCoverage(Coverage):
    """The worker's own coverage, to which programs add theirs."""

    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        self.nearby: dict[int, Literals] = {}

    def literals_near(self, features: set[int]) -> dict[int, Literals]:
        lent = {each: self.nearby[each] for each in sorted(filter(is_entry, features)) if each in self.nearby}
        return {**super().literals_near(features), **lent}
