"""Make an input simpler for as long as it still fails. What "fails" means is the caller's business."""

import time
from collections.abc import Callable, Iterator
from itertools import islice

from artfuzz.shrinking.basic_passes import Pass
from artfuzz.worker.protocol import Input

FirstFailing = Callable[[list[Input], float], int | None]  # candidates and a deadline → an index
_BATCH = 32


def shrink(value: Input, passes: list[Pass], first_failing: FirstFailing, deadline: float) -> list[Input]:
    """Every step on the way, from `value` to the simplest."""
    steps = [value]
    tried = {hash(value)}
    while True:
        before = len(steps)
        for simplify in passes:
            # After a success the pass goes on from about the same place, rather than retrying its start.
            variants: Iterator[tuple[int, Input]] = enumerate(simplify(steps[-1]))
            while batch := list(islice(((at, each) for at, each in variants if hash(each) not in tried), _BATCH)):
                if time.monotonic() > deadline:
                    return steps
                hit = first_failing([each for _, each in batch], deadline)
                tried.update(hash(each) for _, each in batch[: None if hit is None else hit + 1])
                if hit is not None:
                    position = batch[hit][0] if len(batch[hit][1]) * 4 > len(steps[-1]) * 3 else 0
                    steps.append(batch[hit][1])
                    variants = islice(enumerate(simplify(steps[-1])), position, None)
        if len(steps) == before:
            return steps
