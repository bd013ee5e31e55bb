"""Entropy for a whole batch at once: every candidate is scored against the counts as they stood before the batch.

A q-gram that a candidate repeats is scored as if each copy were its first. So a score is one table look-up for
each q-gram, and no step of the work is done candidate by candidate. entropy.py explains the formula.
"""

from collections.abc import Sequence

import numpy as np

from artfuzz.qgrams.grams import hashed_grams
from artfuzz.qgrams.packed import Array, Item, Packed, Tokenizer
from artfuzz.qgrams.strategies.entropy import entropy_terms
from artfuzz.qgrams.strategies.strategy import GramCounts, Strategy

_BITS = 18  # q-grams are hashed into a table of this size, which keeps memory flat and fits the processor's cache.


class BatchedEntropy(Strategy[Item]):
    def __init__(self, tokenize: Tokenizer[Item], q: int = 2) -> None:
        self.tokenize = tokenize
        self.q = q
        self._counts = np.zeros(1 << _BITS)
        self._gains = np.zeros(1 << _BITS)  # what one more of each q-gram would add to S
        self._total = 0.0  # N
        self._sum = 0.0  # S

    def scores(self, candidates: Sequence[Item]) -> Array:
        return self.scores_of_tokens(self.tokenize(candidates))

    def scores_of_tokens(self, tokens: Packed) -> Array:
        slots = hashed_grams(tokens, self.q, _BITS)
        running_gain = np.append(0, np.cumsum(self._gains.take(slots.values)))
        gains = np.diff(running_gain[slots.offsets])
        totals = np.maximum(self._total + slots.lengths, 1)
        entropies: Array = np.log2(totals) - (self._sum + gains) / totals
        return entropies

    def add(self, inputs: Sequence[Item]) -> None:
        self.add_tokens(self.tokenize(inputs))

    def add_tokens(self, tokens: Packed) -> None:
        self.absorb(*np.unique(hashed_grams(tokens, self.q, _BITS).values, return_counts=True))

    def counted(self) -> GramCounts:
        slots = np.flatnonzero(self._counts)
        return GramCounts(slots.astype(np.uint64), self._counts[slots].astype(np.int64))

    def absorb(self, keys: Array, counts: Array) -> None:
        before = self._counts[keys]
        after = before + counts
        self._counts[keys] = after
        self._gains[keys] = entropy_terms(after + 1) - entropy_terms(after)
        self._sum += float((entropy_terms(after) - entropy_terms(before)).sum())
        self._total += int(counts.sum())
