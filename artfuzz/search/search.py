"""The search: it hands out batches of inputs to run, and learns from what they did."""

import math
import os
import random
import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from artfuzz.execution.worker import Report
from artfuzz.generation.dictionary import Dictionary
from artfuzz.generation.source import Step
from artfuzz.search.avoidance import Avoidance
from artfuzz.search.batch import Batch
from artfuzz.search.choosing import Chooser
from artfuzz.search.corpus import Corpus
from artfuzz.search.pace import MAX_SIZE, Pace
from artfuzz.search.substitution import Substitution
from artfuzz.settings.given import Given
from artfuzz.settings.settings import Settings
from artfuzz.spaces.space import Space
from artfuzz.worker.protocol import FAILED, Input, Literals

_BEFORE_TRACING, _EXECUTIONS_PER_TRACE = 300, 150  # executions
_TRACING_SHARE, _TRACED_TOGETHER = 0.1, 6


class Lesson(NamedTuple):
    kept: list[Input]  # the inputs that belong in the stored corpus
    features: list[tuple[int, Any]]  # each new one, after the index of the input that showed it


class Search:
    def __init__(self, settings: Settings, space: Space, seed: int, given: Given, literals: Literals) -> None:
        # Once glibc has seen a block this large freed, it stops returning our temporaries to the kernel.
        np.empty(24 << 20, np.uint8)
        self.settings = settings
        rng, array_rng = random.Random(seed), np.random.default_rng(seed)
        self.dictionary = Dictionary(rng, space.kind == "bytes", settings.surrogates)
        self.corpus = Corpus(array_rng)
        self.features: set[Any] = set()  # the branches, lines, edges and kinds of outcome of inputs that passed
        longest = max(map(space.length, given.seeds), default=0)
        max_len = settings.max_len or max(space.max_len, longest)
        self.chooser = Chooser(settings, space, rng, array_rng, self.dictionary, self.corpus, self.features, max_len)
        self.dictionary.add(literals if settings.uses("literals") else [])
        self.dictionary.add_given(given.entries)
        self.corpus.seeds.update(given.seeds)
        self.seconds = 0.0  # spent on making and choosing inputs
        self._pace = Pace(settings, space, self.chooser.strategy, longest)
        self._avoidance = Avoidance(self._pace.timed)
        self._queue: deque[Batch] = deque()
        self._handed_out = self._executions = 0
        traces = self.chooser.mutates and settings.uses("branches") and settings.uses("comparisons")
        self._substitution = Substitution(space, rng, self.dictionary, max_len) if traces else None
        self._traced: set[int] = set()  # the numbers of those parents
        self._tracing_seconds = 0.0
        self._compared: list[Any] = []
        self._comparisons: list[Any] = []

    @property
    def execution_seconds(self) -> float:
        return self._pace.execution_seconds

    @property
    def repeat_seconds(self) -> float:
        """Spent on hangs and crashes that had been seen before."""
        return self._avoidance.lost_seconds

    def enqueue(self, inputs: Sequence[Input], counted: bool, adds_grams: bool = True) -> None:
        """Given inputs go before any that are made. Those that are not `counted` are no part of --runs."""
        inputs = inputs[: self.settings.runs or None] if counted else inputs
        for start in range(0, len(inputs), MAX_SIZE):
            self._queue.append(Batch(list(inputs[start : start + MAX_SIZE]), [], counted=counted, selected=adds_grams))
        self._handed_out += len(inputs) * counted

    def adopt(self, inputs: Iterable[Input]) -> None:
        """Make parents of inputs that proved their worth elsewhere."""
        for value in inputs:
            self.corpus.add(value)

    def next_batch(self, elapsed: float, generate: bool = True) -> Batch | None:
        if self._queue:
            return self._queue.popleft()
        if self._remaining <= 0 or not generate:
            return None
        if batch := self._parents_to_trace(elapsed):
            return batch
        began = time.monotonic()
        size = int(min(self._pace.size(self._handed_out, elapsed), self._remaining))
        batch, width = self.chooser.batch(size, self._pace.width)
        seconds = time.monotonic() - began
        self.seconds += seconds
        self._pace.made(len(batch.inputs), sum(map(len, batch.inputs)), width, seconds)
        self._handed_out += len(batch.inputs)
        return self._without_costly(batch, elapsed)

    def _parents_to_trace(self, elapsed: float) -> Batch | None:
        """Seeds first, then the newest. That waits for the bugs that plain edits find at once."""
        if not self._substitution or len(self._traced) == len(self.corpus) or self._executions < _BEFORE_TRACING:
            return None
        if self._pace.timed:
            is_due = self._tracing_seconds < _TRACING_SHARE * elapsed
        else:
            is_due = len(self._traced) < self._executions / _EXECUTIONS_PER_TRACE
        if not is_due:
            return None
        parents, seeds = self.corpus.parents, self.corpus.seeds
        left = [at for at in range(len(parents)) if at not in self._traced]
        chosen = sorted(left, key=lambda at: (parents[at].value not in seeds, -at))[:_TRACED_TOGETHER]
        self._traced.update(chosen)
        steps = [Step(parents[at], 0) for at in chosen]
        return Batch([step.parent.value for step in steps], steps, counted=False, traced=True)

    def _take_comparisons(self, batch: Batch, report: Report) -> None:
        assert self._substitution
        began = time.monotonic()
        self._comparisons += report.answer or [[]] * len(report.verdicts)
        self._compared += [step.parent for step in batch.steps[: len(report.verdicts)]]
        if len(report.verdicts) < len(batch.inputs):
            self._queue.appendleft(batch.after(len(report.verdicts)))
        else:
            made = self._substitution.batch(self._compared, self._comparisons)
            self._compared, self._comparisons = [], []
            made = made.only(range(int(min(len(made.inputs), self._remaining))))
            self._queue += [made] * bool(made.inputs)
            self._handed_out += len(made.inputs)
        self._tracing_seconds += report.seconds + time.monotonic() - began

    @property
    def _remaining(self) -> float:
        return math.inf if self.settings.runs is None else self.settings.runs - self._handed_out

    def _without_costly(self, batch: Batch, elapsed: float) -> Batch:
        if not (batch.steps and self.chooser.mutates and self.settings.uses("avoidance")):
            return batch
        allowed = self._avoidance.allowed(batch.inputs, elapsed, self._executions)
        self._handed_out -= len(batch.inputs) - len(allowed)
        return batch if len(allowed) == len(batch.inputs) else batch.only(allowed)

    def learn(self, batch: Batch, report: Report, elapsed: float) -> Lesson:
        """The report may cover only the start of the batch. The rest is handed out again."""
        if batch.traced:
            self._take_comparisons(batch, report)
            return Lesson([], [])
        done = len(report.verdicts)
        self._executions += done * batch.counted
        self._avoidance.passed(batch.inputs[: done - report.died])
        if report.died:
            self._avoidance.lost(batch.inputs[done - 1], report.failures[done - 1], report.lost_seconds)
        else:
            self._pace.ran(done, report.seconds)
        lesson = self._take_novelties(batch, report)
        self.chooser.ran(batch, report.verdicts, {index for index, _ in lesson.features})
        if done < len(batch.inputs):
            rest = batch.after(done)
            self._queue.appendleft(self._without_costly(rest, elapsed) if report.died else rest)
        if batch.steps:
            return lesson
        self.adopt(batch.inputs[: done - report.died])  # every given input is a parent, unless it kills its worker
        return lesson._replace(
            kept=[batch.inputs[at] for at, verdict in enumerate(report.verdicts) if verdict < FAILED]
        )

    def _take_novelties(self, batch: Batch, report: Report) -> Lesson:
        uses_literals, lesson = self.settings.uses("literals"), Lesson([], [])
        for code in report.new_code if uses_literals else ():
            self.dictionary.add(code.literals)
        for novel in report.novelties:
            new = novel.features - self.features
            if not new or not novel.passed or novel.index >= len(report.verdicts):
                continue
            self.features |= new
            lesson.features.extend((novel.index, feature) for feature in new)
            groups = [group for entry, each in novel.literals.items() if entry in new for group in each]
            nearby = self.dictionary.add_reached(groups) if uses_literals else []
            # A comparison measures branches even for a strategy that may not use them.
            is_useful = self.settings.uses("branches") or any(type(each) is not int for each in new)
            value: Any = batch.inputs[novel.index]
            if is_useful and novel.index not in report.failures and value not in lesson.kept[-1:]:
                parent = batch.steps[novel.index].parent if batch.steps and batch.steps[novel.index].edits else None
                focus = len(os.path.commonprefix([value, parent.value])) if parent else -1
                self.corpus.add(value, nearby or (parent.literals if parent else ()), focus)
                lesson.kept.append(value)
        return lesson
