"""The search hands out batches of inputs to run, and learns from what they did."""

import math
import os
import random
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from artfuzz.engine.search.avoidance import Avoidance
from artfuzz.engine.search.batch import Batch, Origin
from artfuzz.engine.search.chooser import Chooser
from artfuzz.engine.search.corpus import Corpus
from artfuzz.engine.search.pace import MAX_UNTIMED_BATCH, Pace
from artfuzz.engine.search.stages.order import make_stages
from artfuzz.engine.search.stages.stage import Materials, Spent, Stage
from artfuzz.engine.settings.given import Given
from artfuzz.engine.settings.settings import Part, Settings
from artfuzz.execution.reports import Answered, Report
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.space import Space
from artfuzz.worker.messages import ACCEPTED, FAILED, Feature, Novel
from artfuzz.worker.protocol.basics import Input, as_bytes, as_text
from artfuzz.worker.protocol.description import Literals


class NewFeature(NamedTuple):
    input_index: int  # in its batch
    feature: Feature


@dataclass
class Lesson:
    """What the search made of a report."""

    kept: list[Input] = field(default_factory=list)  # the inputs that belong in the stored corpus
    features: list[NewFeature] = field(default_factory=list)


class Search:
    def __init__(self, settings: Settings, space: Space, seed: int, given: Given, literals: Literals) -> None:
        _keep_freed_memory()
        self._settings = settings
        rng = random.Random(seed)
        array_rng = np.random.default_rng(seed)
        longest_seed = max(map(space.length, given.seeds), default=0)
        max_len = settings.max_len or max(space.max_len, longest_seed)

        self.features: set[Feature] = set()  # the branches, lines, edges and kinds of outcome of inputs that passed
        self.dictionary = Dictionary(rng, space.is_binary, settings.surrogates)
        self.corpus = Corpus(array_rng, given.seeds)
        self.chooser = Chooser(settings, space, rng, array_rng, self.dictionary, self.corpus, self.features, max_len)
        self.dictionary.add(literals if settings.uses(Part.LITERALS) else [])
        self.dictionary.add_given(given.entries)

        self.pace = Pace(settings, space, self.chooser, longest_seed)
        self._avoidance = Avoidance(settings.is_timed)
        self._stages = make_stages(
            Materials(settings, space, max_len, rng, self.dictionary, self.corpus, self.chooser, self.pace)
        )
        self._queue: deque[Batch] = deque()  # what runs before any stage is asked
        self._made_ahead: deque[Batch] = deque()  # what runs after that
        self._counts_inherited = True  # whether the q-grams of inherited inputs are still to be counted
        self._handed_out = 0
        self._executions = 0

    @property
    def repeat_seconds(self) -> float:
        """The time lost to hangs and crashes that had been seen before."""
        return self._avoidance.lost_seconds

    def code_features(self) -> set[int]:
        """The features of passing inputs that stand for code: all but the kinds of outcome."""
        return {feature for feature in self.features if isinstance(feature, int)}

    def words(self) -> list[bytes]:
        """The dictionary's words: those of code that ran first, and small groups before large tables."""
        dictionary = self.dictionary
        groups = [*sorted(dictionary.reached, key=len), *sorted(dictionary.groups, key=len)]
        words = [word for group in groups for word in group]
        encoded = [word.encode("latin-1") if dictionary.binary else as_bytes(word) for word in words]
        return list(dict.fromkeys(encoded))

    # Inputs from outside.

    def queue_seeds(self, seeds: Sequence[Input]) -> None:
        """Seeds run before any input that is made. They count toward --runs, except that --runs 0 runs them all."""
        if self._settings.runs:
            seeds = seeds[: self._settings.runs]
        self._queue_given(Origin.SEEDS, seeds)
        self._handed_out += len(seeds)

    def queue_inherited(self, inputs: Sequence[Input], are_counted: bool) -> None:
        """Queue an earlier run's corpus. `are_counted` says that the q-gram counts hold these inputs already."""
        self._counts_inherited = not are_counted
        self._queue_given(Origin.INHERITED, inputs)

    def _queue_given(self, origin: Origin, inputs: Sequence[Input]) -> None:
        for start in range(0, len(inputs), MAX_UNTIMED_BATCH):
            self._queue.append(Batch(origin, list(inputs[start : start + MAX_UNTIMED_BATCH])))

    def adopt(self, inputs: Iterable[Input]) -> None:
        """Add inputs that proved their worth elsewhere to the corpus."""
        for value in inputs:
            self.corpus.add(value)

    # Handing out.

    def next_batch(self, elapsed: float, makes_inputs: bool = True) -> Batch | None:
        """What is queued, or else the batch of the first stage that has one. None when there is nothing to run."""
        if self._queue:
            return self._queue.popleft()
        if not makes_inputs:
            return None
        batch = self._made_ahead.popleft() if self._made_ahead else self._ask_stages(elapsed)
        return self._without_costly(batch, elapsed) if batch else None

    @property
    def has_batch_ready(self) -> bool:
        """Whether `next_batch` would return at once, with a batch that need not wait for what is yet to be learnt."""
        return bool(self._made_ahead)

    def make_ahead(self, elapsed: float) -> None:
        """While the workers are busy: make a batch for the next one that is free, if there is a core to do it on.

        A probe does not count, since it is over before another batch could be made.
        """
        is_wanted = self.pace.makes_ahead and sum(batch.is_counted for batch in self._made_ahead) < self._settings.jobs
        while is_wanted and (batch := self._ask_stages(elapsed)):
            self._made_ahead.append(batch)
            is_wanted = not batch.is_counted

    def _ask_stages(self, elapsed: float) -> Batch | None:
        if self._runs_left <= 0:
            return None
        spent = Spent(elapsed, self._executions, self._handed_out, self._runs_left)
        for stage in self._stages:
            batch = stage.next_batch(spent)
            if batch is not None:
                return self._accept(batch, stage)
        return None

    @property
    def _runs_left(self) -> float:
        return math.inf if self._settings.runs is None else self._settings.runs - self._handed_out

    def _accept(self, batch: Batch, stage: Stage) -> Batch:
        """Book a stage's batch against --runs, cut to what is left of that."""
        batch.stage = stage
        if not batch.is_counted:
            return batch
        if len(batch.inputs) > self._runs_left:
            batch = batch.first(max(0, int(self._runs_left)))
        self._handed_out += len(batch.inputs)
        return batch

    def _without_costly(self, batch: Batch, elapsed: float) -> Batch:
        """Leave out the inputs that look like a known hang or crash, if those have taken too much time."""
        if batch.origin is not Origin.MADE or not self.chooser.mutates or not self._settings.uses(Part.AVOIDANCE):
            return batch
        allowed = self._avoidance.allowed(batch.inputs, elapsed, self._executions)
        if len(allowed) == len(batch.inputs):
            return batch
        self._handed_out -= len(batch.inputs) - len(allowed)
        return batch.only(allowed)

    # Learning.

    def take_back(self, batch: Batch, report: Report, elapsed: float) -> None:
        """Note what a batch cost. The report may cover only its start; the rest is handed out again."""
        if batch.origin is not Origin.PROBE:
            self._note_costs(batch, report)
            self._queue_the_rest(batch, report, elapsed)

    def learn(self, batch: Batch, report: Answered[Any]) -> Lesson:
        """Learn from a batch that has been taken back. This takes a while, so the worker may have its next by now."""
        lesson = Lesson()
        if batch.origin is not Origin.PROBE:
            self.chooser.learn(batch.inputs[: len(report.verdicts)], report)
            lesson = self._keep_what_is_new(batch, report)
        if batch.is_given:
            lesson.kept = self._take_given(batch, report)
        if batch.stage is not None:
            self._tell_stage(batch.stage, batch, report)
        return lesson

    def _note_costs(self, batch: Batch, report: Report) -> None:
        done = len(report.verdicts)
        if batch.is_counted:
            self._executions += done
        self._avoidance.note_survivors(_survivors(batch, report))
        if report.died:
            self._avoidance.note_death(batch.inputs[done - 1], report.failures[done - 1], report.lost_seconds)
        else:
            self.pace.ran(done, report.busy_seconds)

    def _queue_the_rest(self, batch: Batch, report: Report, elapsed: float) -> None:
        rest = batch.after(len(report.verdicts))
        if not rest.inputs:
            return
        if report.died:
            rest = self._without_costly(rest, elapsed)
        self._queue.appendleft(rest)

    def _take_given(self, batch: Batch, report: Report) -> list[Input]:
        """Make a parent of every given input that did not kill its worker. Returns those that did not fail."""
        ran = batch.inputs[: len(report.verdicts)]
        if ran and (batch.origin is Origin.SEEDS or self._counts_inherited):
            self.chooser.selection.add(ran)
        for value, is_accepted in zip(_survivors(batch, report), report.were_accepted(), strict=False):
            self.corpus.add(value, is_accepted=is_accepted)
        return [value for value, verdict in zip(ran, report.verdicts, strict=True) if verdict < FAILED]

    def _tell_stage(self, stage: Stage, batch: Batch, report: Answered[Any]) -> None:
        following = stage.learn(batch, report)
        if following is None:
            return
        following = self._accept(following, stage)
        if following.inputs:
            self._queue.append(following)

    def _keep_what_is_new(self, batch: Batch, report: Report) -> Lesson:
        """Add each passing input that showed a new feature to the corpus, and new literals to the dictionary."""
        if self._settings.uses(Part.LITERALS):
            for code in report.new_code:
                self.dictionary.add(code.literals)
        lesson = Lesson()
        for novel in report.novelties:
            new = novel.features - self.features  # Another worker may have reported some of them first.
            if not new or not novel.passed or novel.index >= len(report.verdicts):
                continue
            self.features |= new
            lesson.features.extend(NewFeature(novel.index, feature) for feature in new)
            literals = self._take_literals(novel, new)
            value = batch.inputs[novel.index]
            is_kept_already = bool(lesson.kept) and lesson.kept[-1] == value
            if self._may_guide(new) and novel.index not in report.failures and not is_kept_already:
                self._add_parent(batch, novel.index, literals, report.verdicts[novel.index] == ACCEPTED)
                lesson.kept.append(value)
        return lesson

    def _take_literals(self, novel: Novel, new: set[Feature]) -> Sequence[list[str]]:
        """Add the literals of the functions that an input was the first to enter to the dictionary, and return them."""
        if not self._settings.uses(Part.LITERALS):
            return []
        groups: Literals = []
        for entry, literals in novel.literals.items():
            if entry in new:
                groups += literals
        return self.dictionary.add_reached(groups)

    def _may_guide(self, features: set[Feature]) -> bool:
        """Whether the search may act on these. `compare` measures branches even for one that may not use them."""
        return self._settings.uses(Part.BRANCHES) or any(not isinstance(feature, int) for feature in features)

    def _add_parent(self, batch: Batch, index: int, literals: Sequence[list[str]], is_accepted: bool) -> None:
        value = batch.inputs[index]
        parent = batch.parent_of(index)
        if parent is None:
            self.corpus.add(value, literals, is_accepted=is_accepted)
        else:
            self.corpus.add(value, literals or parent.literals, _first_difference(value, parent.value), is_accepted)


def _survivors(batch: Batch, report: Report) -> list[Input]:
    """The inputs that ran, less the last one if that killed the worker."""
    done = len(report.verdicts)
    return batch.inputs[: done - 1 if report.died else done]


def _first_difference(value: Input, parent: Input) -> int:
    return len(os.path.commonprefix([as_text(value), as_text(parent)]))


def _keep_freed_memory() -> None:
    """Allocate and free one large block, to make the arrays of each batch cheaper.

    Once glibc has seen a block of this size freed, it stops giving smaller ones back to the kernel.
    """
    np.empty(24 << 20, np.uint8)
