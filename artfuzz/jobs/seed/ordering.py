"""Put inputs in order of what each adds to those before it, without running anything."""

import random
from collections.abc import Sequence

from artfuzz.qgrams.strategies.strategy import Strategy
from artfuzz.worker.protocol.basics import Input

# By default each input is looked at about so many times, however many are kept, so the cost is linear.
_LOOKS_PER_INPUT = 5
_NARROWEST = 10
_WIDEST = 100


def most_diverse(
    inputs: Sequence[Input], count: int, strategy: Strategy[Input], rng: random.Random, width: int | None = None
) -> list[int]:
    """Return the indices of up to `count` inputs. Each place goes to the best of `width`, drawn from those left."""
    if width is None:
        width = min(_WIDEST, max(_NARROWEST, _LOOKS_PER_INPUT * len(inputs) // max(1, count)))
    left = list(range(len(inputs)))
    order: list[int] = []
    while left and len(order) < count:
        places = rng.sample(range(len(left)), min(width, len(left)))
        [winner] = strategy.choose([inputs[left[place]] for place in places], len(places))
        best = places[winner]
        left[best], left[-1] = left[-1], left[best]  # Taking from the end costs nothing.
        order.append(left.pop())
    return order
