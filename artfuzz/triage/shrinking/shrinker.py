"""Make an input simpler for as long as it still fails. What "fails" means is the caller's business."""

from collections.abc import Callable, Iterator, Sequence, Sized
from itertools import islice
from typing import Generic, TypeVar

_BATCH = 32  # Variants share a round trip to a worker, which stops at the first that fails.
_BIG_STEP = 3 / 4  # After a step to this share of the length or less, a pass starts again from its boldest variants.

Value = TypeVar("Value", bound=Sized)


class Shrinker(Generic[Value]):
    """Offers batches of simpler variants, and is told which one still failed. So it can be paused at any time."""

    def __init__(self, value: Value, passes: Sequence[Callable[[Value], Iterator[Value]]]) -> None:
        self.steps = [value]  # every step on the way, from the input to the simplest so far
        self._passes = passes
        self._accepted: int | None = None
        self._tried = {hash(value)}

    def accept(self, index: int) -> None:
        """Name the first variant of the last batch that still fails."""
        self._accepted = index

    def batches(self) -> Iterator[list[Value]]:
        """Go through all the passes, again and again until none of them gets any further."""
        while True:
            steps_before = len(self.steps)
            for simplify in self._passes:
                yield from self._batches_of(simplify)
            if len(self.steps) == steps_before:
                return

    def _batches_of(self, simplify: Callable[[Value], Iterator[Value]]) -> Iterator[list[Value]]:
        variants = self._untried(simplify, start=0)
        while numbered := list(islice(variants, _BATCH)):
            batch = [variant for _, variant in numbered]
            self._accepted = None
            yield batch
            if self._accepted is None:
                self._tried.update(map(hash, batch))
                continue
            self._tried.update(map(hash, batch[: self._accepted + 1]))
            position, simpler = numbered[self._accepted]
            # After a small step the pass goes on from about the same place, rather than retrying its start.
            is_big_step = len(simpler) <= _BIG_STEP * len(self.steps[-1])
            self.steps.append(simpler)
            variants = self._untried(simplify, start=0 if is_big_step else position)

    def _untried(self, simplify: Callable[[Value], Iterator[Value]], start: int) -> Iterator[tuple[int, Value]]:
        """The variants of the simplest input so far, each with its position among all that the pass makes."""
        for position, variant in islice(enumerate(simplify(self.steps[-1])), start, None):
            if hash(variant) not in self._tried:
                yield position, variant
