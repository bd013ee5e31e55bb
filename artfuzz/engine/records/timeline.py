"""How coverage, diversity and length develop over a run."""

from dataclasses import dataclass, field
from typing import TypedDict

from artfuzz.engine.events import Executed
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.space import Space
from artfuzz.qgrams.strategies.entropy import Entropy
from artfuzz.worker.feedback.features import is_branch
from artfuzz.worker.protocol.basics import Input

_GROWTH = 1.15  # in executions from one point to the next, so that a run of any length has few
# Only a sample of each batch is measured, so that the timeline costs next to nothing.
_SAMPLE_INPUTS = 32
_SAMPLE_CHARACTERS = 1 << 15
_MOST_WAITING_BATCHES = 500  # Their samples are held in memory until diversity is worked out.


class Point(TypedDict):
    """One entry of the `timeline` in a run's JSON."""

    executions: int
    seconds: float
    coverage: int
    length: float  # the mean, of the inputs since the last point
    diversity: float  # the entropy, in bits, of the padded bigrams of an even sample of all inputs so far


@dataclass
class _Stretch:
    """The batches that make up one point."""

    point: Point
    starts_after: int  # the executions before it
    total_length: int = 0
    sampled: int = 0
    waiting: list[Input] = field(default_factory=list)  # sampled inputs that are not yet in the diversity


class Timeline:
    """Diversity is worked out only when it is asked for, so that it costs a timed trial nothing."""

    def __init__(self, space: Space, dictionary: Dictionary) -> None:
        self.reached: dict[int, int] = {}  # for each branch or edge, the execution that first reached it
        self._space = space
        default_tokenizer = next(iter(space.tokenizers(dictionary).values()))
        self._entropy = Entropy(default_tokenizer)
        self._stretches: list[_Stretch] = []
        self._waiting_batches = 0

    def add(self, event: Executed, seconds: float) -> None:
        for execution, feature in event.reached:
            if is_branch(feature):
                self.reached[feature] = execution
        if not event.inputs:
            return
        stretch = self._open_stretch()
        sample = event.inputs[:: 1 + len(event.inputs) // _SAMPLE_INPUTS]
        stretch.total_length += sum(map(self._space.length, sample))
        stretch.sampled += len(sample)
        stretch.waiting += sample[:: 1 + sum(map(len, sample)) // _SAMPLE_CHARACTERS]

        point = stretch.point
        point["executions"] = event.first_execution + len(event.inputs) - 1
        point["seconds"] = seconds
        point["coverage"] = len(self.reached)
        point["length"] = stretch.total_length / stretch.sampled
        self._waiting_batches += 1
        if self._waiting_batches > _MOST_WAITING_BATCHES:
            self._work_out_diversity()

    def points(self) -> list[Point]:
        self._work_out_diversity()
        return [stretch.point for stretch in self._stretches]

    def _open_stretch(self) -> _Stretch:
        """The last stretch, or a new one if that is long enough."""
        executions = 0
        if self._stretches:
            last = self._stretches[-1]
            executions = last.point["executions"]
            if executions < last.starts_after * _GROWTH:
                return last
        point = Point(executions=executions, seconds=0.0, coverage=0, length=0.0, diversity=0.0)
        self._stretches.append(_Stretch(point, starts_after=executions))
        return self._stretches[-1]

    def _work_out_diversity(self) -> None:
        for stretch in self._stretches:
            if stretch.waiting:
                self._entropy.add(stretch.waiting)
                stretch.point["diversity"] = self._entropy.counts.entropy()
                stretch.waiting = []
        self._waiting_batches = 0
