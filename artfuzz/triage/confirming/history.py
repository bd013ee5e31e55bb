"""Failures that need earlier inputs: remember what each worker ran, and find the fewest of those that matter."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from artfuzz.execution.host import Host
from artfuzz.inputs.passes import Pass, without_chunks
from artfuzz.inputs.space import Space
from artfuzz.triage.agenda import Job
from artfuzz.triage.experiments import Symptom, failure_alone, shows
from artfuzz.triage.shrinking.reduction import time_for
from artfuzz.triage.shrinking.shrinker import Shrinker
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Failure

MAX_INPUTS, _MAX_CHARACTERS = 50_000, 1 << 23  # for each worker; past either, the oldest are forgotten
_FEW = 3


class History:
    """What one worker's process has run."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._batches: deque[tuple[Sequence[Input], int]] = deque()
        self._inputs = self._characters = 0

    def add(self, inputs: Sequence[Input]) -> None:
        self._batches.append((inputs, sum(map(len, inputs))))
        self._inputs += len(inputs)
        self._characters += self._batches[-1][1]
        while len(self._batches) > 1 and (self._inputs > MAX_INPUTS or self._characters > _MAX_CHARACTERS):
            oldest, characters = self._batches.popleft()
            self._inputs -= len(oldest)
            self._characters -= characters

    def before(self, batch: Sequence[Input], index: int) -> list[Input]:
        """All that ran before this input of a batch that is not yet added."""
        return [*chain.from_iterable(inputs for inputs, _ in self._batches), *batch[:index]]


def enough_history(
    host: Host, symptom: Symptom, value: Input, history: Sequence[Input]
) -> Job[tuple[list[Input], Failure] | None]:
    """A stretch of the history after which the input fails again. The latest inputs are tried first."""
    sizes = [size for size in (1, 16, 256, 4096) if size < len(history)] + [len(history)] * bool(history)
    for size in sizes:
        failure = yield from failure_alone(host, value, history[-size:])
        if failure and shows(failure, symptom):
            return list(history[-size:]), failure
    return None


class SequenceReduction:
    """Shrinks earlier inputs and the failing one together. Each try needs a fresh process."""

    def __init__(self, host: Host, space: Space, symptom: Symptom, inputs: Sequence[Input], failure: Failure) -> None:
        self.host = host
        self.symptom = symptom
        self.inputs, self.failure = tuple(inputs), failure
        self.is_complete = False
        self._passes: list[Pass] = [_fewer, *[_all_shorter] * (space.kind.is_text)]
        self._passes += [partial(_each, simplify) for simplify in space.passes()]

    def finish(self) -> Job[None]:
        deadline, shrinker = time.monotonic() + time_for(self.host, 5), Shrinker(self.inputs, self._passes)
        for batch in shrinker.batches():
            for index, inputs in enumerate(batch):
                if time.monotonic() > deadline:
                    return
                failure = yield from failure_alone(self.host, inputs[-1], inputs[:-1])
                if failure and shows(failure, self.symptom):
                    self.inputs, self.failure = inputs, failure
                    shrinker.accept(index)
                    break
        self.is_complete = True


def _fewer(inputs: tuple[Input, ...]) -> Iterator[tuple[Input, ...]]:
    return ((*earlier, inputs[-1]) for earlier in without_chunks(inputs[:-1]))


def _all_shorter(inputs: tuple[Input, ...]) -> Iterator[tuple[Input, ...]]:
    """What links them may be their length, or a start that they share."""
    for size in range(min(max(map(len, inputs)), 20)):
        yield tuple(each[:size] for each in inputs)


def _each(simplify: Pass, inputs: tuple[Input, ...]) -> Iterator[tuple[Input, ...]]:
    for at in range(len(inputs))[-_FEW:]:
        yield from ((*inputs[:at], simpler, *inputs[at + 1 :]) for simpler in simplify(inputs[at]))
