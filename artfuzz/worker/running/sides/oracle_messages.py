"""What a worker and the process of a remote oracle say to each other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from ...loading.classes import MethodTable
from ...loading.earlier import Arity
from ...protocol.basics import Input, InputKind
from ...protocol.interface import Interface, Parameter
from ...protocol.recipe import Recipe
from ...results.outcomes import Outcomes

_Answer = TypeVar("_Answer")


class OracleRequest(Generic[_Answer]):
    """Something to ask of the oracle's process. Its answer has the type in brackets."""


@dataclass(eq=False, repr=False)
class Answered(Generic[_Answer]):
    answer: _Answer


class OracleLoaded(NamedTuple):
    wants: InputKind | None
    unknown_exceptions: Sequence[str]
    forks_safely: bool
    arity: Arity | None


@dataclass(eq=False, repr=False)
class LoadOracle(OracleRequest[OracleLoaded]):
    recipe: Recipe
    folders: list[str]
    preload: bool  # If not, each copy of the process imports the oracle for itself.


class GetParameters(OracleRequest[list[Parameter]]):
    """Read the oracle's parameters."""


class GetMethods(OracleRequest[MethodTable]):
    """Read the methods of the oracle's class."""


@dataclass(eq=False, repr=False)
class Prepare(OracleRequest[None]):
    """Make the runner for the calls that follow, and arm the guard."""

    kind: InputKind
    interface: Interface
    files: str


@dataclass(eq=False, repr=False)
class Call(OracleRequest[Outcomes]):
    value: Input
