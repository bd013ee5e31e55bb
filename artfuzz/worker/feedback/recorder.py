"""What `Coverage` needs from a way of noting branches. Each version of Python has its own way."""

from __future__ import annotations

from types import CodeType, FunctionType
from typing import NamedTuple, Protocol


class Watched(NamedTuple):
    """A code object whose branches and lines are noted."""

    code: CodeType
    namespace: dict[str, object]  # its globals
    base: int  # of the features of its branches
    file: int  # the base of the features of its lines


class Original(NamedTuple):
    """A function, with the code that its author wrote. A recorder may give the function other code."""

    function: FunctionType
    code: CodeType


class Recorder(Protocol):
    """Adds to a set each feature that runs and has not been seen."""

    def prepare(self, functions: list[Original]) -> None:
        """Do in the host whatever all workers can share."""

    def switch_on(self, functions: list[Original]) -> None:
        """Start noting in this process."""

    def retire(self, bases: set[int], functions: list[Original]) -> None:
        """Stop noting what has been seen in the functions with these bases."""
