"""What a campaign tells whoever drives it."""

from collections.abc import Sequence
from dataclasses import dataclass

from artfuzz.triage.events import Found, Notice
from artfuzz.worker.protocol.basics import Input


@dataclass(frozen=True)
class Started:
    summary: str


@dataclass(frozen=True)
class Executed:
    """A batch has run. It is empty when nothing has finished for a while."""

    inputs: list[Input]
    verdicts: list[int]
    first_execution: int
    features: Sequence[tuple[int, int]] = ()  # each new branch or edge, after the execution that reached it
    fatal: Sequence[int] = ()  # the indices of the inputs that hung or crashed


Event = Started | Notice | Executed | Found
