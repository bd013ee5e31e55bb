"""Entropy for a whole batch at once: every candidate is scored against the counts as they stood before the batch.

A q-gram that a candidate repeats is scored as if each copy were its first. So a score is one table look-up for
each q-gram, and no step of the work is done candidate by candidate.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from artfuzz.qgrams.grams import surround
from artfuzz.qgrams.packed import PAD, Array, Packed, Tokenizer
from artfuzz.qgrams.strategies.strategy import Strategy

_BITS = 18  # q-grams are hashed into a fixed table, so memory stays flat
_MIX = np.uint32(0x9E3779B1)


class BatchedEntropy(Strategy):
    def __init__(self, tokenize: Tokenizer, q: int = 2) -> None:
        self.tokenize = tokenize
        self.q = q
        self._counts = np.zeros(1 << _BITS)
        self._gains = np.zeros(1 << _BITS)  # what one more of each would add to the sum of c·log₂c
        self._total = self._sum = 0.0

    def _slots(self, inputs: Sequence[Any]) -> Packed:
        tokens = self.tokenize(inputs)
        values = surround(Packed(tokens.values.astype(np.uint32, copy=False), tokens.offsets), self.q - 1, PAD)
        size = len(values) - self.q + 1
        mixed = values[:size] * _MIX
        for step in range(1, self.q):
            mixed ^= mixed >> 15
            mixed += values[step : step + size]
            mixed *= _MIX
        return Packed(mixed >> (32 - _BITS), tokens.offsets + (self.q - 1) * np.arange(len(tokens.offsets)))

    def scores(self, candidates: Sequence[Any]) -> Array:
        slots = self._slots(candidates)
        gains = np.diff(np.append(0, np.cumsum(self._gains.take(slots.values)))[slots.offsets])
        totals = np.maximum(self._total + slots.lengths, 1)
        entropies: Array = np.log2(totals) - (self._sum + gains) / totals
        return entropies

    def add(self, inputs: Sequence[Any]) -> None:
        self.absorb(*np.unique(self._slots(inputs).values, return_counts=True))

    def counted(self) -> tuple[Array, Array]:
        slots = np.flatnonzero(self._counts)
        return slots.astype(np.uint64), self._counts[slots].astype(np.int64)

    def absorb(self, keys: Array, counts: Array) -> None:
        before = self._counts[keys]
        after = self._counts[keys] = before + counts
        self._gains[keys] = _term(after + 1) - _term(after)
        self._sum += float((_term(after) - _term(before)).sum())
        self._total += int(counts.sum())


def _term(counts: Array) -> Array:
    terms: Array = counts * np.log2(np.maximum(counts, 1))
    return terms
