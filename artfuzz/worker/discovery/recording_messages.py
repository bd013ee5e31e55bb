"""What the engine and the process of `recording.py` say to each other."""

from __future__ import annotations

from typing import NamedTuple


class Record(NamedTuple):
    """Run these pytest tests, and note how they call the target. The answer is `Recorded`."""

    target: str
    tests: list[str]
    seconds: int


class Recorded(NamedTuple):
    calls: list[str]  # each a JSON object of arguments by name
    types: list[str]  # such as "width: int", for the parameters without annotations
