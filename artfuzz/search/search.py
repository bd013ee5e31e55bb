"""Generate, select, and learn from what ran."""

import os
import random
import threading
from collections.abc import Sequence
from contextlib import chdir
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from artfuzz.errors import UsageError
from artfuzz.execution.worker import Report
from artfuzz.generation.dictionary import Dictionary
from artfuzz.generation.source import CustomSource, Parent, Source, Step
from artfuzz.search.corpus import Corpus
from artfuzz.search.mix import Mix
from artfuzz.selection.rarity import ViableRarity
from artfuzz.selection.selector import make_strategy
from artfuzz.selection.strategy import Shortest, Strategy
from artfuzz.settings.settings import Settings
from artfuzz.spaces.space import Space
from artfuzz.worker.loading.specs import load
from artfuzz.worker.protocol import ACCEPTED, Input, LoadError

EDITS = {0: 0.12, 1: 0.48, 2: 0.25, 4: 0.15}  # how far from its parent a candidate lies, and how often
LANES = {"words": 0.3, "viable": 0.45, "chars": 0.15, "unselected": 0.1}
_NOTHING = Step(Parent(""), 0)
_LOADING = threading.Lock()  # a cluster's tasks are threads, which share a current directory
_RECENT = 1 << 16


@dataclass
class Batch:
    inputs: list[Input]
    steps: list[Step]  # where each input came from; empty for those that were given
    lane: int = 0
    selected: bool = True  # whether its q-grams are counted; not when W has fallen to 1

    def only(self, indices: Sequence[int]) -> "Batch":
        return replace(self, inputs=[self.inputs[at] for at in indices], steps=[self.steps[at] for at in indices])

    def after(self, count: int) -> "Batch":
        return replace(self, inputs=self.inputs[count:], steps=self.steps[count:])


def load_generator(settings: Settings) -> Any:
    """It runs in the engine, since most of what it makes is never executed."""
    assert settings.generator is not None
    try:
        with _LOADING, chdir(settings.cwd):
            return load(settings.generator)
    except LoadError as error:
        raise UsageError(str(error)) from None


class Search:
    def __init__(self, settings: Settings, space: Space, seed: int, max_len: int) -> None:
        # Once glibc has seen a block this large freed, it stops returning our temporaries to the kernel.
        np.empty(24 << 20, np.uint8)
        rng = random.Random(seed)
        self.rng = np.random.default_rng(seed)
        self.dictionary = Dictionary(rng, space.kind == "bytes", settings.surrogates)
        self.corpus = Corpus(self.rng)
        self.features: set[Any] = set()  # branches, edges and kinds of outcome
        self.mutates = space.mutates and settings.generator is None
        self.strategy = settings.strategy or ("rarity" if space.mutates else "entropy")
        self._uses_literals = settings.uses("literals")
        self._uses_branches = settings.uses("branches")  # a comparison measures them even when it does not
        self._empty = {"str": "", "bytes": b""}.get(space.kind)
        self._source = self._make_source(settings, space, rng, max_len)
        self.tokens, self.lanes = self._make_lanes(settings, space)
        self._lane_mix = Mix([LANES.get(name, 0.45) for name in self.lanes], settings.uses("mix"))
        self._edit_mix = Mix(list(EDITS.values()), settings.uses("mix"))
        self._recent: tuple[set[int], set[int]] = (set(), set())

    def _make_source(self, settings: Settings, space: Space, rng: random.Random, max_len: int) -> Source:
        if settings.generator is None:
            return space.source(rng, self.dictionary, max_len, self.features)
        if self._empty is None:
            raise UsageError(
                "--generator makes str or bytes, which this target does not take. Annotate ranges instead."
            )
        return CustomSource(load_generator(settings), rng, space.kind, settings.max_len)

    def _make_lanes(self, settings: Settings, space: Space) -> tuple[str, dict[str, Strategy]]:
        """A lane is a strategy with its own tokenizer and counts. A batch is chosen in one and counted in all."""
        tokenizers = space.tokenizers(self.dictionary)
        name = settings.tokens or ("mix" if self.strategy == "rarity" else next(iter(tokenizers)))
        if name != "mix" and name not in tokenizers:
            raise UsageError(f"--tokens {name} does not suit {space.kind}. Choose from mix, {', '.join(tokenizers)}.")
        if self.strategy in ("random", "shortest"):
            return "", {self.strategy: Strategy() if self.strategy == "random" else Shortest(space.length)}
        if name == "mix" and not settings.uses("mix"):
            name = list(tokenizers)[-1]
        chosen = tokenizers if name == "mix" else {name: tokenizers[name]}
        lanes = {key: make_strategy(self.strategy, tokenize, settings.q) for key, tokenize in chosen.items()}
        if name == "mix" and self.strategy == "rarity" and "words" in lanes:
            lanes["viable"] = ViableRarity(tokenizers["words"], settings.q)
        return name, lanes | ({"unselected": Strategy()} if name == "mix" else {})

    def count(self, inputs: Sequence[Input], but: Strategy | None = None) -> None:
        for strategy in self.lanes.values():
            if inputs and strategy is not but:
                strategy.add(inputs)

    def next_batch(self, size: int, width: int, select: bool = True) -> tuple[Batch, int]:
        """Up to `size` inputs, and the number of candidates that each was chosen from."""
        lane = int(self._lane_mix.draw(self.rng, 1)[0]) if len(self.lanes) > 1 else 0
        strategy = list(self.lanes.values())[lane]
        width = width if select and type(strategy) is not Strategy else 1
        steps = self._steps(size)
        candidates = self._source.candidates(steps, width)
        inputs = [candidates[index] for index in strategy.choose(candidates, width)] if width > 1 else candidates
        batch = Batch(inputs, steps, lane, select)
        if self.mutates:
            batch = self._without_repeats(batch)
        if select:
            self.count(batch.inputs, but=strategy if width > 1 else None)
        return batch, width

    def _steps(self, size: int) -> list[Step]:
        if not self.mutates or not (len(self.corpus) or self._empty is not None):
            return [_NOTHING] * size
        parents = self.corpus.pick(size) if len(self.corpus) else [Parent(self._empty)] * size
        edits = np.array(list(EDITS))[self._edit_mix.draw(self.rng, size)]
        return list(map(Step, parents, edits.tolist()))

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

    def learn(self, batch: Batch, report: Report) -> tuple[list[Input], list[tuple[int, Any]]]:
        """The inputs that showed something new and did not fail, and each new feature after its index."""
        if self._uses_literals:
            self.dictionary.add(report.literals)
        accepted = [value for value, verdict in zip(batch.inputs, report.verdicts, strict=False) if verdict == ACCEPTED]
        for strategy in self.lanes.values() if accepted and batch.selected else ():
            strategy.accepted(accepted)
        kept, rewarded, gained = [], set(), []
        for index, features, literals in report.novelties:
            new = features - self.features
            if not new or index >= len(report.verdicts):
                continue
            self.features |= new
            gained += [(index, feature) for feature in new]
            rewarded.add(index)
            groups = [group for entry, each in literals.items() if entry in new for group in each]
            nearby = self.dictionary.add_reached(groups) if self._uses_literals else []
            if index not in report.failures and (self._uses_branches or any(type(each) is not int for each in new)):
                value: Any = batch.inputs[index]
                parent = batch.steps[index].parent if batch.steps and batch.steps[index].edits else None
                focus = len(os.path.commonprefix([value, parent.value])) if parent else -1
                self.corpus.add(value, nearby or (parent.literals if parent else ()), focus)
                kept.append(value)
        if batch.steps and self.mutates:
            options = [list(EDITS).index(step.edits) for step in batch.steps[: len(report.verdicts)]]
            self._edit_mix.record(options, [options[index] for index in rewarded])
            self._lane_mix.record([batch.lane] * len(options), [batch.lane] * len(rewarded))
        return list(dict.fromkeys(kept)), gained
