"""The stage that learns from comparisons.

It runs a few inputs of the corpus again, under a trace that notes what the target compares their parts with. Then it
puts those values into the inputs (substitution.py), which gets past a keyword or magic number in one step.
"""

import time

from artfuzz.engine.search.batch import Batch, Origin
from artfuzz.engine.search.stages.stage import Materials, Spent, Stage
from artfuzz.engine.search.stages.substitution import Substitution
from artfuzz.execution.reports import Answered
from artfuzz.inputs.source import Parent, Step
from artfuzz.worker.messages import Comparison, NoteComparisons
from artfuzz.worker.protocol.basics import Input

# A trace is slow to set up and to run, so plain edits first get this many executions to find the bugs that are near.
_HEAD_START = 300
# For the same reason, tracing keeps to a small share of the time. Where the clock must decide nothing, it gets one
# trace for so many executions instead.
_SHARE = 0.1
_EXECUTIONS_PER_TRACE = 150
# So many inputs are traced together, to share the round trip to a worker without keeping it long.
_PARENTS_PER_BATCH = 6
# A comparison may be solvable only from other values than the corpus holds. So once every parent is traced, some new
# inputs are, each time that the executions have grown by this factor.
_GROWTH_BETWEEN_SAMPLES = 1.25


class Tracing(Stage):
    def __init__(self, materials: Materials) -> None:
        self._corpus = materials.corpus
        self._chooser = materials.chooser
        self._is_timed = materials.settings.is_timed
        self._substitution = Substitution(materials.space, materials.rng, materials.dictionary, materials.max_len)
        self._traced: set[int] = set()  # indices in the corpus
        self._seconds = 0.0
        self._last_traced_at = 0  # in executions
        # The parents that are being traced, and the comparisons of those that are done.
        self._under_way: list[Parent] = []
        self._comparisons: dict[Input, list[Comparison]] = {}

    def next_batch(self, spent: Spent) -> Batch | None:
        if self._under_way or not self._is_due(spent):
            return None
        self._under_way = self._untraced_parents() or self._new_inputs(spent)
        if not self._under_way:
            return None
        self._last_traced_at = spent.executions
        inputs = [parent.value for parent in self._under_way]
        steps = [Step(parent, edits=0) for parent in self._under_way]
        return Batch(Origin.PROBE, inputs, steps, request=NoteComparisons)

    def learn(self, batch: Batch, report: Answered[list[list[Comparison]]]) -> Batch | None:
        """Return the rest of a probe that was cut short, or else the inputs that its comparisons suggest."""
        if batch.origin is not Origin.PROBE:
            return None
        began = time.monotonic()
        self._comparisons.update(zip(batch.inputs, report.answer or (), strict=False))
        following = batch.after(len(report.verdicts))
        if not following.inputs:
            following = self._substitution.batch(self._under_way, self._comparisons)
            self._under_way = []
            self._comparisons = {}
        self._seconds += report.busy_seconds + time.monotonic() - began
        return following

    def _untraced_parents(self) -> list[Parent]:
        """Take a few that have not been traced: seeds first, and then the newest."""
        parents = self._corpus.parents
        if len(self._traced) == len(parents):
            return []
        untraced = [index for index in reversed(range(len(parents))) if index not in self._traced]
        untraced.sort(key=lambda index: parents[index].value not in self._corpus.seeds)
        chosen = untraced[:_PARENTS_PER_BATCH]
        self._traced.update(chosen)
        return [parents[index] for index in chosen]

    def _new_inputs(self, spent: Spent) -> list[Parent]:
        if spent.executions < self._last_traced_at * _GROWTH_BETWEEN_SAMPLES:
            return []
        return [Parent(value) for value in self._chooser.sample(_PARENTS_PER_BATCH)]

    def _is_due(self, spent: Spent) -> bool:
        if spent.executions < _HEAD_START:
            return False
        if self._is_timed:
            return self._seconds < _SHARE * spent.seconds
        return len(self._traced) < spent.executions / _EXECUTIONS_PER_TRACE
