"""Keep looking among the wrong results that share a known symptom, since a rarer bug may hide there."""

import random
from collections import Counter, deque
from dataclasses import replace
from operator import eq, methodcaller

from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.inputs.space import Space
from artfuzz.triage.agenda import Job, ask
from artfuzz.triage.experiments import Sighting, Symptom, shows
from artfuzz.triage.grouping.causes import Example, is_rejection, shape_of, unlike
from artfuzz.triage.shrinking.reduction import Reduction
from artfuzz.worker.messages import Fork, RunAll, Watch
from artfuzz.worker.protocol.basics import Input

_KEPT, _SCREENED = 200, 24  # failures of one symptom
_SHRINK_SECONDS, _SHRINK_EXECUTIONS = 2.0, 3000
_CAUSES_TO_SHED, _CUTTING_PASSES, _CUTTING_EXECUTIONS = 3, 3, 150
_MAX_LENGTH = 400
_REJECTION_COST = 4


class Examiner:
    def __init__(self, host: Host, space: Space, seed: int) -> None:
        self.space = space
        self.worker = Worker(host, Fork(Watch.TRACES))
        self._rng = random.Random(seed)
        self._waiting: dict[Symptom, dict[str, Sighting]] = {}  # by shape
        self._tried: set[tuple[Symptom, str]] = set()
        self._examined: dict[Symptom, deque[frozenset[int]]] = {}  # their traces
        self._turns: Counter[Symptom] = Counter()
        self._effort: Counter[Symptom] = Counter()

    def __bool__(self) -> bool:
        return any(self._waiting.values())

    def note(self, sighting: Sighting) -> None:
        waiting = self._waiting.setdefault(sighting.symptom, {})
        if len(sighting.value) <= _MAX_LENGTH and (len(waiting) < _KEPT or self._rng.random() < 0.1):
            shape = shape_of(sighting.value)
            if (sighting.symptom, shape) not in self._tried:
                waiting.setdefault(shape, sighting)
                if len(waiting) > _KEPT:
                    del waiting[next(iter(waiting))]

    def trace(self, value: Input, symptom: Symptom) -> Job[Example | None]:
        report = yield from ask(self.worker, RunAll([value]))
        return (
            Example(value, symptom, report.answer[0])
            if report.answer and shows(report.failures.get(0), symptom)
            else None
        )

    def next_example(self, known: list[Example], usual_seconds: float) -> Job[tuple[Sighting, Example] | None]:
        """Shrink the failure that the known examples explain least. None if it comes to one of them."""
        symptom = min((each for each in self._waiting if self._waiting[each]), key=self._weighed_effort)
        self._effort[symptom] += 1
        alike = [each for each in known if each.symptom == symptom]
        waiting = self._waiting[symptom]
        shapes = sorted(waiting, key=lambda shape: (any(each.fits_in(shape) for each in alike), len(shape)))
        half = _SCREENED // 2  # the shortest are often all one bug in other words
        shapes = shapes[:half] + self._rng.sample(shapes[half:], min(half, len(shapes[half:])))
        sightings = [waiting[shape] for shape in shapes]
        report = yield from ask(self.worker, RunAll([each.value for each in sightings]))
        screened = [
            (sighting, Example(sighting.value, symptom, trace))
            for index, (sighting, trace) in enumerate(zip(sightings, report.answer or (), strict=False))
            if shows(report.failures.get(index), symptom)
        ]
        # Those that differ from a known one only in their words would each cost a shrink, and teach nothing.
        self._drop(symptom, [example.shape for _, example in screened if _is_known(example, alike)])
        screened = [pair for pair in screened if not _is_known(pair[1], alike)]
        if not screened:
            self._drop(symptom, shapes)
            return None
        sighting, example = min(screened, key=lambda pair: self._likeness(pair[1], alike))
        self._examined.setdefault(symptom, deque(maxlen=_KEPT)).append(example.trace)
        self._turns[symptom] += 1
        self._drop(symptom, [example.shape])
        self._effort[symptom] += 2 * any(each.may_explain(example) for each in alike)
        shrunk = yield from self._shrink(example, alike, usual_seconds)
        if _is_known(shrunk, alike):
            self._effort[symptom] += 1
            return None
        return sighting, shrunk

    def _weighed_effort(self, symptom: Symptom) -> int:
        """Rejections are already told apart by their line. Wrong values have no such mark, so more hides among them."""
        return self._effort[symptom] * (_REJECTION_COST if is_rejection(symptom[2]) else 1)

    def _likeness(self, example: Example, alike: list[Example]) -> tuple[bool, float]:
        """Of the unexplained, take by turns the shortest and the one that runs least like those looked at."""
        examined = self._examined.get(example.symptom, ())
        traces = [*examined, *(each.trace for each in alike)] if self._turns[example.symptom] % 2 else []
        nearest = min((unlike(example.trace, each) for each in traces), default=0.0)
        return any(each.may_explain(example) for each in alike), -nearest

    def _shrink(self, example: Example, alike: list[Example], usual_seconds: float) -> Job[Example]:
        """Take the known causes out of it where it fails without them, and never let it slide into one."""
        held = [each for each in alike if each.fits_in(example.shape)]
        # First only the cheap passes, which cut and change nothing. Most failures show what they are by then.
        for without in [*held[:_CAUSES_TO_SHED], None]:
            if without is None or without.fits_in(example.shape):
                reduction = self._reduction(example, alike, usual_seconds, _CUTTING_PASSES, without)
                reduction.keeps_to_trace = True
                example = yield from _reduced(example, reduction, _CUTTING_EXECUTIONS)
        if _is_known(example, alike):
            return example
        return (yield from _reduced(example, self._reduction(example, alike, usual_seconds), _SHRINK_EXECUTIONS))

    def _reduction(
        self,
        example: Example,
        alike: list[Example],
        usual_seconds: float,
        passes: int | None = None,
        without: Example | None = None,
    ) -> Reduction:
        banned = [each for each in alike if each is without or not each.fits_in(example.shape)]
        reduction = Reduction(self.worker, self.space.passes()[:passes], example.symptom, example.value, usual_seconds)
        reduction.trace = example.trace
        reduction.admits = lambda value: not any(map(methodcaller("fits_in", shape_of(value)), banned))
        return reduction

    def _drop(self, symptom: Symptom, shapes: list[str]) -> None:
        for shape in shapes:
            self._waiting[symptom].pop(shape, None)
            if len(self._tried) < 100_000:
                self._tried.add((symptom, shape))


def _reduced(example: Example, reduction: Reduction, executions: int) -> Job[Example]:
    yield from reduction.advance(_SHRINK_SECONDS, executions)
    return replace(example, value=reduction.value, trace=reduction.trace or frozenset())


def _is_known(example: Example, alike: list[Example]) -> bool:
    return any(each.trace == example.trace and any(map(eq, each.outlines, example.outlines)) for each in alike)
