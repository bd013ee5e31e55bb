"""Random choices for code that runs once for each candidate. They take a third of the time of the standard ones."""

import random
from collections.abc import Sequence
from typing import TypeVar

_Option = TypeVar("_Option")


def pick(options: Sequence[_Option], rng: random.Random) -> _Option:
    return options[int(rng.random() * len(options))]


def below(limit: int, rng: random.Random) -> int:
    return int(rng.random() * limit)
