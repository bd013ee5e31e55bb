"""Put inputs in order of what each adds to those before it, without running anything."""

import random
from collections.abc import Sequence
from typing import Any

from artfuzz.qgrams.strategies.strategy import Strategy


def most_diverse(
    inputs: Sequence[Any], count: int, strategy: Strategy, rng: random.Random, width: int | None = None
) -> list[int]:
    """Indices. Each place goes to the best of `width` inputs drawn from those that are left."""
    width = width or min(100, max(10, 5 * len(inputs) // max(1, count)))
    left = list(range(len(inputs)))
    order: list[int] = []
    while left and len(order) < count:
        places = rng.sample(range(len(left)), min(width, len(left)))
        best = places[strategy.choose([inputs[left[place]] for place in places], len(places))[0]]
        left[best], left[-1] = left[-1], left[best]
        order.append(left.pop())
    return order
