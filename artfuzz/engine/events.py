"""What a campaign tells whoever runs it."""

from collections.abc import Sequence
from typing import NamedTuple

from artfuzz.triage.events import Found, Notice
from artfuzz.worker.protocol.basics import Input

__all__ = ["Event", "Executed", "Found", "Notice", "Reached", "Started"]


class Started(NamedTuple):
    """The target is loaded, and the workers are ready."""

    summary: str


class Reached(NamedTuple):
    """A branch, line or edge that no passing input had reached before."""

    execution: int
    feature: int


class Executed(NamedTuple):
    """A batch has run. An empty one comes when nothing has finished for a while, so that a display can move on."""

    inputs: list[Input]
    verdicts: list[int]
    first_execution: int  # the number of the first of these inputs, counting from 1
    reached: Sequence[Reached] = ()
    fatal: Sequence[int] = ()  # the indices of the inputs that hung or crashed


Event = Started | Notice | Executed | Found
