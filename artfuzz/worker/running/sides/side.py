"""What the judge needs of a side, wherever its code runs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Callable, NamedTuple

from ...channel import Progress
from ...loading.classes import MethodTable
from ...protocol.basics import Input, InputKind, UserFunction
from ...protocol.description import EarlierOracle
from ...protocol.interface import Interface, Parameter
from ...results.errors import ErrorClasses
from ...results.outcomes import Outcomes

if TYPE_CHECKING:
    from ...programs.program import Program

Runner = Callable[[Input], Outcomes]  # runs one side on one input


class Bench(NamedTuple):
    """What both sides' runners are made for, in one worker."""

    kind: InputKind
    interface: Interface
    folder: str  # the host's, for temporary files
    files: str  # the folder for arguments that are files. Both sides share it, since a result may hold a path
    progress: Progress | None  # None outside a worker, where no program can be run


class Side(ABC):
    """The target or the oracle, loaded."""

    subject: UserFunction | None = None  # the function or class, if it lives in this process
    program: Program | None = None
    wants: InputKind | None = None  # None where the code does not say
    allowed: ErrorClasses = ()
    unknown_exceptions: Sequence[str] = ()  # the names given to --allow that this side has no class for
    earlier: EarlierOracle | None = None

    @property
    def classes(self) -> Mapping[str, type]:
        """The enums and records in this side's annotations, by their stored names."""
        return {}

    @abstractmethod
    def parameters(self) -> list[Parameter]:
        """Read the function's parameters, for `InputKind.ARGS`."""

    @abstractmethod
    def methods(self) -> MethodTable:
        """Read the class's methods, for `InputKind.CALLS`."""

    @abstractmethod
    def runner(self, bench: Bench, other_classes: Mapping[str, type]) -> Runner:
        """Make the runner. A side that has no annotations builds its arguments from the other side's classes."""
