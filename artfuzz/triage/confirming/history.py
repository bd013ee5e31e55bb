"""Failures that need earlier inputs: remember what each worker ran, and find the fewest of those that matter."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from artfuzz.execution.host import Host
from artfuzz.inputs.passes import Pass, without_chunks
from artfuzz.inputs.space import Space
from artfuzz.triage.agenda import Job
from artfuzz.triage.experiments import failure_alone, shows
from artfuzz.triage.findings.symptom import Symptom
from artfuzz.triage.shrinking.reduction import time_for
from artfuzz.triage.shrinking.shrinker import Shrinker
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Failure

# For each worker. Past either limit, the oldest inputs are forgotten.
MAX_INPUTS = 50_000
_MAX_CHARACTERS = 1 << 23
_STRETCHES = (1, 16, 256, 4096)  # State mostly comes from the last few inputs, and each try costs a process.
_SIMPLIFIED_INPUTS = 3  # Only the last so many of a sequence are each shrunk by themselves.
_LONGEST_COMMON_CUT = 20
_SHRINK_TIMEOUTS = 5

_Inputs = tuple[Input, ...]  # earlier ones, and last the one that fails


class _Batch(NamedTuple):
    inputs: Sequence[Input]
    characters: int


class History:
    """What one worker's process has run."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._batches: deque[_Batch] = deque()
        self._inputs = 0
        self._characters = 0

    def add(self, inputs: Sequence[Input]) -> None:
        batch = _Batch(inputs, sum(map(len, inputs)))
        self._batches.append(batch)
        self._inputs += len(inputs)
        self._characters += batch.characters
        while len(self._batches) > 1 and (self._inputs > MAX_INPUTS or self._characters > _MAX_CHARACTERS):
            oldest = self._batches.popleft()
            self._inputs -= len(oldest.inputs)
            self._characters -= oldest.characters

    def before(self, batch: Sequence[Input], index: int) -> list[Input]:
        """All that ran before this input of a batch that is not yet added."""
        return [*chain.from_iterable(each.inputs for each in self._batches), *batch[:index]]


class Repeated(NamedTuple):
    """A failure that came again after these inputs."""

    earlier: list[Input]
    failure: Failure


def enough_history(host: Host, symptom: Symptom, value: Input, history: Sequence[Input]) -> Job[Repeated | None]:
    """Find a stretch of the history after which the input fails again. The latest inputs are tried first."""
    if not history:
        return None
    for size in [*(size for size in _STRETCHES if size < len(history)), len(history)]:
        failure = yield from failure_alone(host, value, history[-size:])
        if failure and shows(failure, symptom):
            return Repeated(list(history[-size:]), failure)
    return None


class SequenceReduction:
    """Shrinks earlier inputs and the failing one together. Each try needs a fresh process."""

    def __init__(self, host: Host, space: Space, symptom: Symptom, inputs: Sequence[Input], failure: Failure) -> None:
        self.inputs = tuple(inputs)
        self.failure = failure
        self.is_complete = False
        self._host = host
        self._symptom = symptom
        self._passes: list[Callable[[_Inputs], Iterator[_Inputs]]] = [_fewer]
        if space.is_text:
            self._passes.append(_all_shorter)
        self._passes += [partial(_each_simpler, simplify) for simplify in space.passes()]

    def finish(self) -> Job[None]:
        deadline = time.monotonic() + time_for(self._host, _SHRINK_TIMEOUTS)
        shrinker = Shrinker(self.inputs, self._passes)
        for batch in shrinker.batches():
            for index, inputs in enumerate(batch):
                if time.monotonic() > deadline:
                    return
                failure = yield from failure_alone(self._host, inputs[-1], inputs[:-1])
                if failure and shows(failure, self._symptom):
                    self.inputs = inputs
                    self.failure = failure
                    shrinker.accept(index)
                    break
        self.is_complete = True


def _fewer(inputs: _Inputs) -> Iterator[_Inputs]:
    return ((*earlier, inputs[-1]) for earlier in without_chunks(inputs[:-1]))


def _all_shorter(inputs: _Inputs) -> Iterator[_Inputs]:
    """Cut all of them to one length. What links them may be their length, or a start that they share."""
    for size in range(min(max(map(len, inputs)), _LONGEST_COMMON_CUT)):
        yield tuple(each[:size] for each in inputs)


def _each_simpler(simplify: Pass, inputs: _Inputs) -> Iterator[_Inputs]:
    for index in range(len(inputs))[-_SIMPLIFIED_INPUTS:]:
        for simpler in simplify(inputs[index]):
            yield (*inputs[:index], simpler, *inputs[index + 1 :])
