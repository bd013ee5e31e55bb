"""Keep looking among the wrong results that share a known symptom, since a rarer bug may hide there.

One examination screens a few of them, picks the one that the known examples explain least, and shrinks it in a way
that keeps it from turning into a known one.
"""

import random
from collections import deque
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.inputs.space import Space
from artfuzz.triage.agenda import Job, ask
from artfuzz.triage.experiments import shows
from artfuzz.triage.findings.symptom import Sighting, Symptom
from artfuzz.triage.grouping.causes import Example, shape_of, unlike
from artfuzz.triage.shrinking.reduction import Reduction
from artfuzz.worker.messages import Fork, RunAll, Trace, Watch
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Breach

# Of one symptom, so many failures wait. Once there are, a few newcomers still push out the oldest.
_KEPT = 200
_NEWCOMERS_SHARE = 0.1
_MAX_LENGTH = 400  # A longer input holds most causes at once, and is slow to shrink.
_MOST_REMEMBERED = 100_000
_SCREENED = 24

# First only the cheap passes run, which cut and change nothing. Most failures show what they are by then.
_CUTTING_PASSES = 3
_CUTTING_EXECUTIONS = 150
_CAUSES_TO_SHED = 3
_SHRINK_SECONDS = 2.0
_SHRINK_EXECUTIONS = 3000

# The symptom that has had least effort is examined next. Work that seems to be in vain counts extra.
_EFFORT_IF_EXPLAINED = 2
_EFFORT_IF_KNOWN = 1
# Rejections are already told apart by their line. Wrong values have no such mark, so more hides among them.
_REJECTION_COST = 4


class Examined(NamedTuple):
    sighting: Sighting
    example: Example


@dataclass
class _Pile:
    """The failures with one symptom."""

    cost: int  # what a unit of effort on them counts as
    waiting: dict[str, Sighting] = field(default_factory=dict)  # by shape
    traces: deque[Trace] = field(default_factory=lambda: deque(maxlen=_KEPT))  # of those that were examined
    turns: int = 0
    effort: int = 0


class Examiner:
    def __init__(self, host: Host, space: Space, seed: int) -> None:
        self._space = space
        self._worker = Worker(host, Fork(Watch.TRACES))
        self._rng = random.Random(seed)
        self._piles: dict[Symptom, _Pile] = {}
        self._tried: set[tuple[Symptom, str]] = set()  # with the shape

    @property
    def has_work(self) -> bool:
        return any(pile.waiting for pile in self._piles.values())

    def close(self) -> None:
        self._worker.stop()

    def note(self, sighting: Sighting) -> None:
        """Keep a wrong result with a known symptom for a later look, if there is room."""
        symptom = sighting.symptom
        if symptom not in self._piles:
            is_rejection = sighting.failure.breach is Breach.ONE_SIDE_REJECTS
            self._piles[symptom] = _Pile(cost=_REJECTION_COST if is_rejection else 1)
        waiting = self._piles[symptom].waiting
        if len(sighting.value) > _MAX_LENGTH or (len(waiting) >= _KEPT and self._rng.random() >= _NEWCOMERS_SHARE):
            return
        shape = shape_of(sighting.value)
        if (symptom, shape) not in self._tried:
            waiting.setdefault(shape, sighting)
            if len(waiting) > _KEPT:
                del waiting[next(iter(waiting))]

    def trace(self, value: Input, symptom: Symptom) -> Job[Example | None]:
        """Run an input with a trace. Returns None if it does not then show the symptom."""
        report = yield from ask(self._worker, RunAll([value]))
        if report.answer and shows(report.failures.get(0), symptom):
            return Example(value, symptom, report.answer[0])
        return None

    def next_example(self, known: list[Example], usual_seconds: float) -> Job[Examined | None]:
        """Shrink the failure that the known examples explain least. Returns None if it comes to one of them."""
        piles = {symptom: pile for symptom, pile in self._piles.items() if pile.waiting}
        symptom = min(piles, key=lambda each: piles[each].effort * piles[each].cost)
        pile = piles[symptom]
        pile.effort += 1
        alike = [example for example in known if example.symptom == symptom]
        screened = yield from self._screen(symptom, alike)
        if not screened:
            return None

        sighting, example = min(screened, key=lambda each: _likeness(each.example, alike, pile))
        pile.traces.append(example.trace)
        pile.turns += 1
        self._drop(symptom, [example.shape])
        if any(each.may_explain(example) for each in alike):
            pile.effort += _EFFORT_IF_EXPLAINED
        shrunk = yield from self._shrink(example, alike, usual_seconds)
        if _is_known(shrunk, alike):
            pile.effort += _EFFORT_IF_KNOWN
            return None
        return Examined(sighting, shrunk)

    def _screen(self, symptom: Symptom, alike: list[Example]) -> Job[list[Examined]]:
        """Trace some of the waiting failures, and return those that are not plainly known."""
        waiting = self._piles[symptom].waiting
        by_promise = sorted(waiting, key=lambda shape: (any(each.fits_in(shape) for each in alike), len(shape)))
        # The shortest are often all one bug in other words, so half are drawn at random.
        half = _SCREENED // 2
        best, rest = by_promise[:half], by_promise[half:]
        shapes = best + self._rng.sample(rest, min(half, len(rest)))
        sightings = [waiting[shape] for shape in shapes]
        report = yield from ask(self._worker, RunAll([sighting.value for sighting in sightings]))

        screened = []
        for index, (sighting, trace) in enumerate(zip(sightings, report.answer or (), strict=False)):
            if not shows(report.failures.get(index), symptom):
                continue
            example = Example(sighting.value, symptom, trace)
            if _is_known(example, alike):  # It would cost a shrink, and teach nothing.
                self._drop(symptom, [example.shape])
            else:
                screened.append(Examined(sighting, example))
        if not screened:
            self._drop(symptom, shapes)
        return screened

    def _shrink(self, example: Example, alike: list[Example], usual_seconds: float) -> Job[Example]:
        """Take the known causes out of it where it fails without them, and never let it slide into one."""
        held = [each for each in alike if each.fits_in(example.shape)]
        for cause in held[:_CAUSES_TO_SHED]:
            if cause.fits_in(example.shape):
                example = yield from self._reduce(example, alike, usual_seconds, only_cuts=True, without=cause)
        example = yield from self._reduce(example, alike, usual_seconds, only_cuts=True)
        if _is_known(example, alike):
            return example
        return (yield from self._reduce(example, alike, usual_seconds, only_cuts=False))

    def _reduce(
        self,
        example: Example,
        alike: list[Example],
        usual_seconds: float,
        only_cuts: bool,
        without: Example | None = None,
    ) -> Job[Example]:
        """Shrink it, by steps that hold no known cause that it lacks, nor the one that it is to do `without`."""
        banned = [each for each in alike if each is without or not each.fits_in(example.shape)]

        def admits(value: Input) -> bool:
            shape = shape_of(value)
            return not any(each.fits_in(shape) for each in banned)

        passes = self._space.passes()[:_CUTTING_PASSES] if only_cuts else self._space.passes()
        reduction = Reduction(self._worker, passes, example.symptom, example.value, usual_seconds)
        reduction.trace = example.trace
        reduction.keeps_to_trace = only_cuts
        reduction.admits = admits
        yield from reduction.advance(_SHRINK_SECONDS, _CUTTING_EXECUTIONS if only_cuts else _SHRINK_EXECUTIONS)
        return replace(example, value=reduction.value, trace=reduction.trace or frozenset())

    def _drop(self, symptom: Symptom, shapes: list[str]) -> None:
        for shape in shapes:
            self._piles[symptom].waiting.pop(shape, None)
            if len(self._tried) < _MOST_REMEMBERED:
                self._tried.add((symptom, shape))


def _likeness(example: Example, alike: list[Example], pile: _Pile) -> tuple[bool, float]:
    """A sort key. Of the unexplained, take by turns the shortest and the one that runs least like those looked at."""
    is_explained = any(each.may_explain(example) for each in alike)
    if pile.turns % 2 == 0:
        return is_explained, 0.0  # They are in order of length already.
    traces = [*pile.traces, *(each.trace for each in alike)]
    return is_explained, -min((unlike(example.trace, trace) for trace in traces), default=0.0)


def _is_known(example: Example, alike: list[Example]) -> bool:
    return any(map(example.is_same_as, alike))
