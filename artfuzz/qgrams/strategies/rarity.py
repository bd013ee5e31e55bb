"""Run the candidate with the rarest q-grams: Σ 1/(1+c)² over its distinct q- and (q+1)-grams.

Counts are hashed into a fixed table, and a batch is scored at once against the counts before it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from artfuzz.qgrams.grams import surround
from artfuzz.qgrams.packed import PAD, Array, Packed, Tokenizer
from artfuzz.qgrams.strategies.strategy import Strategy, best_of_each

_BITS = 20
_ROWS = 1 << (32 - _BITS)  # so many rows share one sort of 32-bit cells
_SATURATED = 63  # a gram seen this often is worth under 1/4000 of a new one, and counts as nothing
_WORTH = 1 / np.square(1.0 + np.arange(_SATURATED + 1))
_MIX = np.uint32(0x9E3779B1)


class Rarity(Strategy):
    def __init__(self, tokenize: Tokenizer, q: int = 2) -> None:
        self.tokenize = tokenize
        self.q = q
        self.table = np.zeros(1 << _BITS, np.uint8)

    def _distinct(self, inputs: Sequence[Any]) -> tuple[Array, Array]:
        """Row and table slot of each input's distinct grams, less those too common to matter."""
        tokens = self.tokenize(inputs)
        values = surround(Packed(tokens.values.astype(np.uint32, copy=False), tokens.offsets), self.q, PAD)
        size = len(values) - self.q
        rows = np.repeat(np.arange(len(inputs), dtype=np.uint32) << _BITS, tokens.lengths + self.q)
        parts = []
        mixed = np.ones(size, np.uint32)
        for step in range(self.q + 1):
            mixed ^= mixed >> 15
            mixed += values[step : step + size]
            mixed *= _MIX
            if step >= self.q - 1:
                slots = mixed >> (32 - _BITS)
                rare = np.flatnonzero(self.table.take(slots) < _SATURATED)  # sorting is the dearest part
                parts.append(rows.take(rare) | slots.take(rare))
        cells = np.sort(np.concatenate(parts))
        cells = cells[np.append(True, cells[1:] != cells[:-1])[: len(cells)]]
        return cells >> _BITS, cells & ((1 << _BITS) - 1)

    def add(self, inputs: Sequence[Any]) -> None:
        for start in range(0, len(inputs), _ROWS):
            _, slots = self._distinct(inputs[start : start + _ROWS])
            self.absorb(*np.unique(slots, return_counts=True))

    def counted(self) -> tuple[Array, Array]:
        slots = np.flatnonzero(self.table)
        return slots.astype(np.uint64), self.table[slots].astype(np.int64)

    def absorb(self, keys: Array, counts: Array) -> None:
        self.table[keys] = np.minimum(self.table[keys] + counts, _SATURATED)

    def scores(self, candidates: Sequence[Any]) -> Array:
        parts = []
        for start in range(0, len(candidates), _ROWS):
            chunk = candidates[start : start + _ROWS]
            rows, slots = self._distinct(chunk)
            parts.append(np.bincount(rows, _WORTH.take(self.table.take(slots)), len(chunk)))
        return np.concatenate(parts)

    def choose(self, candidates: Sequence[Any], width: int) -> list[int]:
        chosen = best_of_each(self.scores(candidates), width)
        self.add([candidates[index] for index in chosen])
        return chosen
