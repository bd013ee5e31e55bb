"""Make an input simpler for as long as it still fails. What "fails" means is the caller's business."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from artfuzz.inputs.passes import Pass

_BATCH = 32


class Shrinker:
    """Offers batches of simpler variants, and is told which one still failed. So it can be paused at any time."""

    def __init__(self, value: Any, passes: list[Pass]) -> None:
        self.steps = [value]  # every step on the way, from the input to the simplest so far
        self._passes = passes
        self._hit: int | None = None

    def accept(self, index: int) -> None:
        """The first variant of the last batch that still fails."""
        self._hit = index

    def batches(self) -> Iterator[list[Any]]:
        steps, tried = self.steps, {hash(self.steps[-1])}
        while True:
            before = len(steps)
            for simplify in self._passes:
                # After a success the pass goes on from about the same place, rather than retrying its start.
                variants: Iterator[tuple[int, Any]] = enumerate(simplify(steps[-1]))
                while batch := list(islice(((at, each) for at, each in variants if hash(each) not in tried), _BATCH)):
                    yield [each for _, each in batch]
                    hit, self._hit = self._hit, None
                    tried.update(hash(each) for _, each in batch[: None if hit is None else hit + 1])
                    if hit is not None:
                        position = batch[hit][0] if len(batch[hit][1]) * 4 > len(steps[-1]) * 3 else 0
                        steps.append(batch[hit][1])
                        variants = islice(enumerate(simplify(steps[-1])), position, None)
            if len(steps) == before:
                return
