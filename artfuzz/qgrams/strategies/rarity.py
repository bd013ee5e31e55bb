"""Run the candidate with the rarest q-grams: Σ 1/(1+c)² over its distinct q- and (q+1)-grams.

Counts are hashed into a fixed table, and a batch is scored at once against the counts before it.
"""

from collections.abc import Sequence

import numpy as np

from artfuzz.qgrams.grams import mix_in, padded_for_hashing
from artfuzz.qgrams.packed import Array, Item, Tokenizer
from artfuzz.qgrams.strategies.strategy import GramCounts, Strategy, best_of_each

_BITS = 20  # The table takes 1 MiB.
# A *cell* is 32 bits: the number of an input above the slot of a gram. So this many inputs can share one sort.
_ROWS = 1 << (32 - _BITS)
_SLOT_MASK = (1 << _BITS) - 1
_SATURATED = 63  # A gram seen this often is worth under 1/4000 of a new one, and counts as nothing.
_WORTH = 1 / np.square(1.0 + np.arange(_SATURATED + 1))  # by count


class Rarity(Strategy[Item]):
    def __init__(self, tokenize: Tokenizer[Item], q: int = 2) -> None:
        self.tokenize = tokenize
        self.q = q
        self.table = np.zeros(1 << _BITS, np.uint8)

    def _distinct(self, inputs: Sequence[Item]) -> tuple[Array, Array]:
        """Return the row and the slot of each input's distinct grams, less those too common to matter."""
        tokens = self.tokenize(inputs)
        values = padded_for_hashing(tokens, self.q)
        size = len(values) - self.q
        row_bits = np.repeat(np.arange(len(inputs), dtype=np.uint32) << _BITS, tokens.lengths + self.q)
        parts = []
        hashes = np.ones(size, np.uint32)
        for step in range(self.q + 1):
            mix_in(hashes, values[step : step + size])
            if step + 1 >= self.q:  # They are now the hashes of the q-grams, or of the (q+1)-grams.
                slots = hashes >> (32 - _BITS)
                rare = np.flatnonzero(self.table.take(slots) < _SATURATED)  # Sorting is the dearest part.
                parts.append(row_bits.take(rare) | slots.take(rare))
        cells = np.sort(np.concatenate(parts))
        is_first_copy = np.append(True, cells[1:] != cells[:-1])[: len(cells)]
        cells = cells[is_first_copy]
        return cells >> _BITS, cells & _SLOT_MASK

    def add(self, inputs: Sequence[Item]) -> None:
        for start in range(0, len(inputs), _ROWS):
            _, slots = self._distinct(inputs[start : start + _ROWS])
            self.absorb(*np.unique(slots, return_counts=True))

    def counted(self) -> GramCounts:
        slots = np.flatnonzero(self.table)
        return GramCounts(slots.astype(np.uint64), self.table[slots].astype(np.int64))

    def absorb(self, keys: Array, counts: Array) -> None:
        self.table[keys] = np.minimum(self.table[keys] + counts, _SATURATED)

    def scores(self, candidates: Sequence[Item]) -> Array:
        parts = []
        for start in range(0, len(candidates), _ROWS):
            chunk = candidates[start : start + _ROWS]
            rows, slots = self._distinct(chunk)
            parts.append(np.bincount(rows, _WORTH.take(self.table.take(slots)), len(chunk)))
        return np.concatenate(parts)

    def choose(self, candidates: Sequence[Item], width: int) -> list[int]:
        chosen = best_of_each(self.scores(candidates), width)
        self.add([candidates[index] for index in chosen])
        return chosen
