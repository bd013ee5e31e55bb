"""Make candidates, and choose among them by their q-grams."""

import random
import threading
from contextlib import chdir
from typing import Any

import numpy as np

from artfuzz.engine.search.batch import Batch
from artfuzz.engine.search.corpus import Corpus
from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.source import CustomSource, Parent, Source, Step
from artfuzz.inputs.space import Space
from artfuzz.qgrams.selector import make_strategy
from artfuzz.qgrams.strategies.batched import BatchedEntropy
from artfuzz.qgrams.strategies.strategy import Shortest, Strategy, best_of_each
from artfuzz.worker.loading.specs import load
from artfuzz.worker.protocol.basics import LoadError

EDITS = {0: 0.12, 1: 0.48, 2: 0.25, 4: 0.15}  # how far from its parent a candidate lies, and how often
_NOTHING = Step(Parent(""), 0)
_LOADING = threading.Lock()  # a cluster's tasks are threads, which share a current directory
_RECENT = 1 << 16


def load_generator(settings: Settings) -> Any:
    """It runs in the engine, since most of what it makes is never executed."""
    assert settings.generator is not None
    try:
        with _LOADING, chdir(settings.cwd):
            return load(settings.generator)
    except LoadError as error:
        raise UsageError(str(error)) from None


class Chooser:
    def __init__(
        self,
        settings: Settings,
        space: Space,
        rng: random.Random,
        array_rng: np.random.Generator,
        dictionary: Dictionary,
        corpus: Corpus,
        features: set[Any],
        max_len: int,
    ) -> None:
        self.rng = array_rng
        self.corpus = corpus
        self.mutates = space.mutates and settings.generator is None
        self.strategy = settings.strategy or "entropy"
        self._empty = {"str": "", "bytes": b""}.get(space.kind)
        self._source: Source
        if settings.generator is None:
            self._source = space.source(rng, dictionary, max_len, features)
        elif self._empty is None:
            raise UsageError(
                "--generator makes str or bytes, which this target does not take. Annotate ranges instead."
            )
        else:
            self._source = CustomSource(load_generator(settings), rng, space.kind, settings.max_len)
        self.tokens, self.selection = self._make_selection(settings, space, dictionary)
        self._recent: tuple[set[int], set[int]] = (set(), set())

    def _make_selection(self, settings: Settings, space: Space, dictionary: Dictionary) -> tuple[str, Strategy]:
        tokenizers = space.tokenizers(dictionary)
        name = settings.tokens or "mix"
        if name == "mix":  # whatever suits: words for edited text, and otherwise the space's first
            prefers_words = self.mutates and (settings.tokens or self.strategy in ("entropy", "rarity"))
            name = "words" if prefers_words and "words" in tokenizers else next(iter(tokenizers))
        if name not in tokenizers:
            raise UsageError(f"--tokens {name} does not suit {space.kind}. Choose from {', '.join(tokenizers)}.")
        if self.strategy in ("random", "shortest"):
            return "", Strategy() if self.strategy == "random" else Shortest(space.length)
        if self.strategy == "entropy" and self.mutates and settings.tokens in (None, "mix"):
            return name, BatchedEntropy(tokenizers[name], settings.q)
        return name, make_strategy(self.strategy, tokenizers[name], settings.q)

    def batch(self, size: int, width: int) -> tuple[Batch, int]:
        """Up to `size` inputs, and the number of candidates that each was chosen from."""
        width = 1 if type(self.selection) is Strategy else width
        steps = self._steps(size)
        candidates = self._source.candidates(steps, width)
        batch = Batch(
            [candidates[index] for index in self._choose(candidates, width)] if width > 1 else candidates, steps
        )
        return self._without_repeats(batch) if self.mutates else batch, width

    def _choose(self, candidates: list[Any], width: int) -> list[int]:
        if not isinstance(self.selection, BatchedEntropy):
            return self.selection.choose(candidates, width)
        # Different inputs share their tokens, so the best by its tokens may well have run already.
        has_run = np.fromiter(map(self._recent[0].__contains__, map(hash, candidates)), bool, len(candidates))
        chosen = best_of_each(np.where(has_run, -1.0, self.selection.scores(candidates)), width)
        self.selection.add([candidates[index] for index in chosen])
        return chosen

    def _steps(self, size: int) -> list[Step]:
        if not self.mutates or not (len(self.corpus) or self._empty is not None):
            return [_NOTHING] * size
        parents = self.corpus.pick(size) if len(self.corpus) else [Parent(self._empty)] * size
        return list(map(Step, parents, self.rng.choice(list(EDITS), size, p=list(EDITS.values())).tolist()))

    def _without_repeats(self, batch: Batch) -> Batch:
        current, previous = self._recent
        fresh = []
        for index, key in enumerate(map(hash, batch.inputs)):
            if key not in current and key not in previous:
                current.add(key)
                fresh.append(index)
        if len(current) > _RECENT:
            self._recent = (set(), current)
        return batch.only(fresh) if fresh else batch  # a tiny input space has nothing new left
