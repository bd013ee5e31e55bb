"""What every source of candidates offers, and the source that calls the user's own generator."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from artfuzz.errors import UsageError
from artfuzz.worker.protocol.basics import Input, InputKind
from artfuzz.worker.results.errors import describe_error

NO_FOCUS = -1
_Made = TypeVar("_Made")


class Edits(NamedTuple):
    """Which families of edit are on, besides those that know only characters. See --without."""

    text: bool = True
    structure: bool = True
    binary: bool = True


ALL_EDITS = Edits()


class Parent(NamedTuple):
    """An input that candidates are made from."""

    value: Any  # a str or a bytes; each source knows which
    literals: Sequence[list[str]] = ()  # those of the functions that it, or an ancestor, was the first to reach
    focus: int = NO_FOCUS  # the position at which it differs from its own parent, if it has one
    is_accepted: bool = False  # whether the target is known to accept it


class Step(NamedTuple):
    """One choice among candidates. All of them lie `edits` edits away from the parent, or are new if that is 0."""

    parent: Parent
    edits: int


class Source(ABC):
    """Makes candidates. It is asked for a whole batch of steps at once, which lets it work on arrays."""

    @abstractmethod
    def candidates(self, steps: Sequence[Step], width: int) -> Sequence[Input]:
        """Return `width` candidates for each step, in the order of the steps."""

    def learn(self, accepted: Sequence[Input]) -> None:
        """Take note of inputs that ran and were accepted, whoever made them."""
        return None


def made_by(
    made: dict[int, list[_Made]],
    make_others: Callable[[Sequence[Step], int], list[_Made]],
    steps: Sequence[Step],
    width: int,
) -> list[_Made]:
    """The candidates of all the steps, in order. `made` has those of some, by number, and the others are made now."""
    if not made:
        return make_others(steps, width)
    other_steps = [step for number, step in enumerate(steps) if number not in made]
    others = make_others(other_steps, width) if other_steps else []
    candidates: list[_Made] = []
    used = 0
    for number, own in made.items():
        missing = number * width - len(candidates)
        candidates += others[used : used + missing]
        candidates += own
        used += missing
    return candidates + others[used:]


class CustomSource(Source):
    """Takes every candidate from the function that --generator names. Parents play no part."""

    def __init__(
        self, generator: Callable[[random.Random], Any], rng: random.Random, kind: InputKind, max_len: int | None
    ) -> None:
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
        wanted = bytes if self.kind == InputKind.BYTES else str
        for value in made:
            if not isinstance(value, wanted):
                raise UsageError(
                    f"The generator returned {type(value).__name__}, and the target takes {self.kind}. "
                    "Change it, or pass --input."
                )
        if self.max_len is None:
            return made
        return [value[: self.max_len] for value in made]
