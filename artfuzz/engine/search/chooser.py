"""Adaptive random testing: make W candidates for each input that is to run, and choose one by its q-grams."""

import random
import threading
from collections.abc import Callable, Sequence
from contextlib import chdir
from itertools import compress
from typing import Any

import numpy as np

from artfuzz.engine.search.batch import Batch, Origin
from artfuzz.engine.search.corpus import Corpus
from artfuzz.engine.search.narrowing import LEAST_WIDTH, Families, Narrowing, family_size
from artfuzz.engine.search.recent import RecentInputs
from artfuzz.engine.search.steps import FROM_NOTHING, Stepper
from artfuzz.engine.settings.settings import Part, Settings
from artfuzz.errors import UsageError
from artfuzz.execution.reports import Report
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.source import CustomSource, Source, Step
from artfuzz.inputs.space import Space
from artfuzz.qgrams.selector import make_strategy
from artfuzz.qgrams.strategies.batched import BatchedEntropy
from artfuzz.qgrams.strategies.strategy import Shortest, Strategy, best_of_each
from artfuzz.worker.loading.specs import load
from artfuzz.worker.messages import ACCEPTED, Feature
from artfuzz.worker.protocol.basics import Input, LoadError

# Where nothing is chosen, a large batch takes several inputs from each step, which halves what they cost to make.
_STEPS_OF_A_LARGE_BATCH = 256
_MOST_SIBLINGS = 8
_LOADING = threading.Lock()  # A cluster's tasks are threads, which share a current directory.


def load_generator(settings: Settings) -> Callable[[random.Random], Any]:
    """Load the user's --generator. It runs in the engine, since most of what it makes is never executed."""
    assert settings.generator is not None
    try:
        with _LOADING, chdir(settings.cwd):
            generator: Callable[[random.Random], Any] = load(settings.generator)
    except LoadError as error:
        raise UsageError(str(error)) from None
    return generator


class Chooser:
    def __init__(
        self,
        settings: Settings,
        space: Space,
        rng: random.Random,
        array_rng: np.random.Generator,
        dictionary: Dictionary,
        corpus: Corpus,
        features: set[Feature],
        max_len: int,
    ) -> None:
        self.strategy = settings.strategy or "entropy"
        self.mutates = space.mutates and settings.generator is None  # whether candidates are edits of parents
        self.chooses = self.strategy != "random"
        self._stepper = Stepper(array_rng, corpus, space.empty)
        self._walks = self.mutates and settings.uses(Part.FEEDBACK)
        self._recent = RecentInputs()

        self._source: Source
        if settings.generator is None:
            self._source = space.source(rng, dictionary, max_len, features)
        elif space.kind.is_text:
            self._source = CustomSource(load_generator(settings), rng, space.kind, settings.max_len)
        else:
            raise UsageError(
                "--generator makes str or bytes, which this target does not take. Annotate ranges instead."
            )
        self.tokens, self.selection = self._make_selection(settings, space, dictionary)
        self._narrowing = None
        if isinstance(self.selection, BatchedEntropy) and settings.uses(Part.ACCEPTANCE):
            self._narrowing = Narrowing(self.selection, array_rng)

    @property
    def narrows(self) -> bool:
        """Whether the candidates are narrowed to those that may be accepted, before the strategy chooses."""
        return self._narrowing is not None

    def _make_selection(self, settings: Settings, space: Space, dictionary: Dictionary) -> tuple[str, Strategy[Input]]:
        """The strategy, after the name of the tokens that it looks at. That is empty if it looks at none."""
        tokenizers = space.tokenizers(dictionary)
        is_ours_to_choose = settings.tokens in (None, "mix")
        if is_ours_to_choose:
            suits_words = settings.tokens == "mix" or self.strategy in ("entropy", "rarity")
            uses_words = self.mutates and suits_words and "words" in tokenizers
            name = "words" if uses_words else next(iter(tokenizers))
        elif settings.tokens in tokenizers:
            name = settings.tokens
        else:
            choices = ", ".join(tokenizers)
            raise UsageError(f"--tokens {settings.tokens} does not suit {space.kind}. Choose from {choices}.")
        if self.strategy == "random":
            return "", Strategy()
        if self.strategy == "shortest":
            return "", Shortest(space.length)
        # With --tokens or a generator the user wants the paper's method exactly. Otherwise a cheaper form will do.
        if self.strategy == "entropy" and self.mutates and is_ours_to_choose:
            return name, BatchedEntropy(tokenizers[name], settings.q)
        return name, make_strategy(self.strategy, tokenizers[name], settings.q)

    def batch(self, size: int, width: int) -> Batch:
        """Up to `size` inputs, each the best of `width` candidates. Those that ran lately are left out."""
        if not self.chooses or width == 1:
            batch = self._unchosen(size)
        elif self._narrowing and width >= LEAST_WIDTH:
            batch = self._narrowed(self._narrowing, size, width)
        else:
            batch = self._chosen(size, width)
        if not self.mutates:
            return batch
        fresh = self._recent.add(batch.inputs)
        self._stepper.adapt(len(fresh) / len(batch.inputs))
        # A tiny input space may have nothing new left, and the run must still move on.
        return batch.only(fresh) if fresh else batch

    def learn(self, inputs: Sequence[Input], report: Report) -> None:
        """Take note of which of these inputs the target accepted, whichever stage made them."""
        were_accepted = report.were_accepted()
        self._source.learn(list(compress(inputs, were_accepted)))
        if self._narrowing:
            self._narrowing.note(inputs, were_accepted)
        if self._walks:
            # One with a wrong result is left out, since its children would mostly show the same again.
            passed = [value for value, verdict in zip(inputs, report.verdicts, strict=True) if verdict == ACCEPTED]
            self._stepper.walkers.note(passed, len(inputs))

    def sample(self, count: int) -> list[Input]:
        """Make candidates for a stage's own use. They are not counted as run."""
        return self._unchosen(count).inputs

    def _unchosen(self, size: int) -> Batch:
        siblings = min(max(1, size // _STEPS_OF_A_LARGE_BATCH), _MOST_SIBLINGS) if self.mutates else 1
        steps = self._steps(size // siblings)
        inputs = list(self._source.candidates(steps, siblings))
        return Batch(Origin.MADE, inputs, [step for step in steps for _ in range(siblings)], width=1)

    def _chosen(self, size: int, width: int) -> Batch:
        steps = self._steps(size)
        candidates = list(self._source.candidates(steps, width))
        return Batch(Origin.MADE, [candidates[index] for index in self._choose(candidates, width)], steps, width=width)

    def _narrowed(self, narrowing: Narrowing, size: int, width: int) -> Batch:
        siblings = family_size(width)
        steps = self._steps(size * width // siblings)
        candidates = list(self._source.candidates(steps, siblings))
        is_of_accepted = np.array([step.parent.is_accepted and step.edits > 0 for step in steps])
        chosen = narrowing.choose(Families(candidates, siblings, self._recent.mask(candidates), is_of_accepted), size)
        inputs = [candidates[index] for index in chosen]
        return Batch(Origin.MADE, inputs, [steps[index // siblings] for index in chosen], width=width)

    def _steps(self, size: int) -> list[Step]:
        return self._stepper.steps(size) if self.mutates else [FROM_NOTHING] * size

    def _choose(self, candidates: list[Input], width: int) -> list[int]:
        """The index of the best candidate in each group of `width`."""
        if not isinstance(self.selection, BatchedEntropy):
            return self.selection.choose(candidates, width)
        # Different inputs share their tokens, so the best by its tokens may well have run already.
        scores = np.where(self._recent.mask(candidates), -1.0, self.selection.scores(candidates))
        chosen = best_of_each(scores, width)
        self.selection.add([candidates[index] for index in chosen])
        return chosen
