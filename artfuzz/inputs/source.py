"""What every source of candidates offers, and the user's own generator."""

import random
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from artfuzz.errors import UsageError
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.results.outcomes import describe_error


class Parent(NamedTuple):
    value: Any
    literals: Sequence[list[str]] = ()  # those of the functions that it, or an ancestor, reached first
    focus: int = -1  # where it differs from its own parent, if it has one


class Step(NamedTuple):
    """One choice among candidates: all of them lie `edits` away from the parent, or are new if that is 0."""

    parent: Parent
    edits: int


class Source(Protocol):
    def candidates(self, steps: Sequence[Step], width: int) -> list[Any]:
        """`width` candidates for each step, in order."""


class CustomSource:
    """Candidates from `generator(rng)`."""

    def __init__(self, generator: Any, rng: random.Random, kind: str, max_len: int | None) -> None:
        self.generator = generator
        self.rng = rng
        self.kind = kind
        self.max_len = max_len

    def candidates(self, steps: Sequence[Step], width: int) -> list[Input]:
        try:
            made = [self.generator(self.rng) for _ in range(len(steps) * width)]
        except (Exception, SystemExit) as error:
            raise UsageError(
                f"The generator raised {describe_error(error)}. It is called as generator(rng: random.Random)."
            ) from None
        wanted = bytes if self.kind == "bytes" else str
        for value in made:
            if not isinstance(value, wanted):
                raise UsageError(
                    f"The generator returned {type(value).__name__}, and the target takes {self.kind}. "
                    "Change it, or pass --input."
                )
        return made if self.max_len is None else [value[: self.max_len] for value in made]
