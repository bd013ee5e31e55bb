"""Which parents to run again under a trace, and when. What they are compared with becomes new inputs."""

import time

from artfuzz.engine.search.batch import Batch
from artfuzz.engine.search.corpus import Corpus
from artfuzz.engine.search.substitution import Substitution
from artfuzz.execution.reports import Answered
from artfuzz.inputs.source import Step
from artfuzz.worker.messages import Comparison

_HEAD_START = 300  # executions, in which plain edits find the bugs that are near
_SHARE = 0.1  # of the time
_EXECUTIONS_PER_TRACE = 150  # what one is taken to cost when the clock must not decide anything
_TOGETHER = 6


class Tracing:
    def __init__(self, corpus: Corpus, substitution: Substitution, timed: bool) -> None:
        self.corpus = corpus
        self.substitution = substitution
        self.timed = timed
        self._traced: set[int] = set()  # the parents' numbers
        self._seconds = 0.0
        self._under_way: dict[object, list[Comparison]] = {}  # by input
        self._steps: list[Step] = []

    def batch(self, elapsed: float, executions: int) -> Batch | None:
        """Seeds come first, and then the newest parents."""
        parents, traced = self.corpus.parents, self._traced
        is_due = self._seconds < _SHARE * elapsed if self.timed else len(traced) < executions / _EXECUTIONS_PER_TRACE
        if not is_due or self._steps or len(traced) == len(parents) or executions < _HEAD_START:
            return None
        left = [at for at in range(len(parents)) if at not in traced]
        chosen = sorted(left, key=lambda at: (parents[at].value not in self.corpus.seeds, -at))[:_TOGETHER]
        traced.update(chosen)
        self._steps = [Step(parents[at], 0) for at in chosen]
        return Batch([step.parent.value for step in self._steps], self._steps, counted=False, traced=True)

    def learn(self, batch: Batch, report: Answered[list[list[Comparison]]]) -> Batch:
        """The rest of the batch if it was cut short, and otherwise the inputs that come of it."""
        began = time.monotonic()
        self._under_way.update(zip(batch.inputs, report.answer or (), strict=False))
        following = batch.after(len(report.verdicts))
        if not following.inputs:
            parents = [step.parent for step in self._steps]
            following = self.substitution.batch(parents, [self._under_way.get(each.value, []) for each in parents])
            self._steps, self._under_way = [], {}
        self._seconds += report.seconds + time.monotonic() - began
        return following
