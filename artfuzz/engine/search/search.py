"""The search: it hands out batches of inputs to run, and learns from what they did."""

import math
import os
import random
import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from artfuzz.engine.search.avoidance import Avoidance
from artfuzz.engine.search.batch import Batch
from artfuzz.engine.search.choosing import Chooser
from artfuzz.engine.search.corpus import Corpus
from artfuzz.engine.search.pace import MAX_SIZE, Pace
from artfuzz.engine.search.substitution import Substitution
from artfuzz.engine.search.tracing import Tracing
from artfuzz.engine.settings.given import Given
from artfuzz.engine.settings.settings import Settings
from artfuzz.execution.reports import Answered, Report
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.space import Space
from artfuzz.worker.messages import FAILED
from artfuzz.worker.protocol.basics import Input, InputKind
from artfuzz.worker.protocol.description import Literals


class Lesson(NamedTuple):
    kept: list[Input]  # the inputs that belong in the stored corpus
    features: list[tuple[int, Any]]  # each new one, after the index of the input that showed it


class Search:
    def __init__(self, settings: Settings, space: Space, seed: int, given: Given, literals: Literals) -> None:
        # Once glibc has seen a block this large freed, it stops returning our temporaries to the kernel.
        np.empty(24 << 20, np.uint8)
        self.settings = settings
        rng, array_rng = random.Random(seed), np.random.default_rng(seed)
        self.dictionary = Dictionary(rng, space.kind == InputKind.BYTES, settings.surrogates)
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
        substitution = Substitution(space, rng, self.dictionary, max_len)
        self._tracing = Tracing(self.corpus, substitution, self._pace.timed) if traces else None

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
            self._queue.append(
                Batch(list(inputs[start : start + MAX_SIZE]), [], counted=counted, adds_grams=adds_grams)
            )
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
        if self._tracing and (batch := self._tracing.batch(elapsed, self._executions)):
            return batch
        began = time.monotonic()
        size = int(min(self._pace.size(self._handed_out, elapsed), self._remaining))
        batch, width = self.chooser.batch(size, self._pace.width)
        seconds = time.monotonic() - began
        self.seconds += seconds
        self._pace.made(len(batch.inputs), sum(map(len, batch.inputs)), width, seconds)
        self._handed_out += len(batch.inputs)
        return self._without_costly(batch, elapsed)

    @property
    def _remaining(self) -> float:
        return math.inf if self.settings.runs is None else self.settings.runs - self._handed_out

    def _without_costly(self, batch: Batch, elapsed: float) -> Batch:
        if not (batch.steps and self.chooser.mutates and self.settings.uses("avoidance")):
            return batch
        allowed = self._avoidance.allowed(batch.inputs, elapsed, self._executions)
        self._handed_out -= len(batch.inputs) - len(allowed)
        return batch if len(allowed) == len(batch.inputs) else batch.only(allowed)

    def learn(self, batch: Batch, report: Answered[Any], elapsed: float) -> Lesson:
        """The report may cover only the start of the batch. The rest is handed out again."""
        if self._tracing and batch.traced:
            following = self._tracing.learn(batch, report)
            if not following.traced:
                following = following.only(range(int(min(len(following.inputs), self._remaining))))
                self._handed_out += len(following.inputs)
            self._queue += [following] * bool(following.inputs)
            return Lesson([], [])
        done = len(report.verdicts)
        self._executions += done * batch.counted
        self._avoidance.passed(batch.inputs[: done - report.died])
        if report.died:
            self._avoidance.lost(batch.inputs[done - 1], report.failures[done - 1], report.lost_seconds)
        else:
            self._pace.ran(done, report.seconds)
        lesson = self._take_novelties(batch, report)
        if not batch.steps and batch.adds_grams and done:
            self.chooser.selection.add(batch.inputs[:done])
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
