"""The paper's algorithm: run the candidate that leaves the q-gram counts most diverse.

With N the total count and S = Σ c·log₂c, H = log₂N − S/N, so a score needs only the candidate's own
q-grams. Gini impurity, 1 − Σc²/N², has the same form.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from artfuzz.qgrams.counts import Counts
from artfuzz.qgrams.grams import numbered_grams
from artfuzz.qgrams.packed import Array, Packed, Tokenizer
from artfuzz.qgrams.strategies.strategy import Strategy

_CHUNK = 1 << 17  # tokens at a time, so that the arrays stay in the processor's cache
_MAX_TABLE = 1 << 18
# Given a range of rows: what each would add to S, and a function that adds one of them to the counts.
_Step = Callable[[int, int], tuple[Array, Callable[[int], None]]]


class Entropy(Strategy):
    def __init__(self, tokenize: Tokenizer, q: int = 2, padded: bool = True) -> None:
        self.tokenize = tokenize
        self.q = q
        self.padded = padded
        self.counts = Counts()
        self._total = 0
        self._sum = 0.0
        self._started = False

    def terms(self, counts: Array, highest: int) -> Array:
        if highest < _MAX_TABLE:
            return _entropy_table(highest.bit_length()).take(counts)
        return _entropy_terms(counts)

    def diversity(self, totals: Array, sums: Array) -> Array:
        entropies: Array = np.log2(totals) - sums / totals
        return entropies

    def add(self, inputs: Sequence[Any]) -> None:
        grams, keys = numbered_grams(self.tokenize(inputs), self.q, self.padded)
        self.absorb(keys, np.bincount(grams.values, minlength=len(keys)))
        self._started |= len(inputs) > 0

    def counted(self) -> tuple[Array, Array]:
        return self.counts.keys, self.counts.values

    def absorb(self, keys: Array, counts: Array) -> None:
        before = self.counts.of(keys)
        self._sum += float((self.terms(before + counts, _MAX_TABLE) - self.terms(before, _MAX_TABLE)).sum())
        self._total += int(counts.sum())
        self.counts.add(keys, counts)

    def scores(self, candidates: Sequence[Any]) -> Array:
        grams, keys = numbered_grams(self.tokenize(candidates), self.q, self.padded)
        gains, _ = self._sparse(grams, self.counts.of(keys))(0, len(candidates))
        return self.diversity(np.maximum(self._total + grams.lengths, 1), self._sum + gains)

    def choose(self, candidates: Sequence[Any], width: int) -> list[int]:
        mean_length = 1 + sum(map(len, candidates)) // max(1, len(candidates))
        size = width * max(1, _CHUNK // (mean_length * width))
        starts = range(0, len(candidates), size)
        return [start + index for start in starts for index in self._choose(candidates[start : start + size], width)]

    def _choose(self, candidates: Sequence[Any], width: int) -> list[int]:
        grams, keys = numbered_grams(self.tokenize(candidates), self.q, self.padded)
        before = self.counts.of(keys)
        counts, lengths = before.copy(), grams.lengths
        is_dense = len(keys) * len(candidates) < 4 * len(grams.values)
        step = self._dense(grams, counts, width) if is_dense else self._sparse(grams, counts)
        chosen = []
        for start in range(0, len(candidates), width):
            gains, commit = step(start, start + width)
            totals = np.maximum(self._total + lengths[start : start + width], 1)
            # The very first input is a random one.
            best = int(self.diversity(totals, self._sum + gains).argmax()) if self._started else 0
            commit(best)
            self._started = True
            self._total += int(lengths[start + best])
            self._sum += float(gains[best])
            chosen.append(start + best)
        self.counts.add(keys, counts - before)
        return chosen

    def _dense(self, grams: Packed, counts: Array, width: int) -> _Step:
        """Few distinct q-grams and long inputs: one bincount gives every candidate's counts."""
        size, lengths = len(counts), grams.lengths
        cell_type = np.uint16 if width * size < 1 << 16 else np.intp
        row_starts = (np.arange(len(lengths)) % width * size).astype(cell_type)
        cells = np.repeat(row_starts, lengths) + grams.values
        offsets = grams.offsets.tolist()
        highest = int(counts.max()) + int(lengths.reshape(-1, width).max(axis=1).sum())

        def step(start: int, stop: int) -> tuple[Array, Callable[[int], None]]:
            after = np.bincount(cells[offsets[start] : offsets[stop]], minlength=width * size).reshape(width, size)
            after += counts
            gains = self.terms(after, highest).sum(axis=1) - self.terms(counts, highest).sum()
            return gains, lambda best: np.copyto(counts, after[best])

        return step

    def _sparse(self, grams: Packed, counts: Array) -> _Step:
        size = max(1, len(counts))
        cells, repeats = np.unique(grams.rows * size + grams.values, return_counts=True)
        rows, numbers = np.divmod(cells, size)
        offsets = np.searchsorted(rows, np.arange(len(grams.offsets))).tolist()
        highest = int(counts.max(initial=0)) + len(grams.values)

        def step(start: int, stop: int) -> tuple[Array, Callable[[int], None]]:
            part = slice(offsets[start], offsets[stop])
            before = counts[numbers[part]]
            change = self.terms(before + repeats[part], highest) - self.terms(before, highest)

            def commit(best: int) -> None:
                own = slice(offsets[start + best], offsets[start + best + 1])
                counts[numbers[own]] += repeats[own]

            return np.bincount(rows[part] - start, change, stop - start), commit

        return step


class Gini(Entropy):
    def terms(self, counts: Array, highest: int) -> Array:
        squares: Array = np.square(counts, dtype=float)
        return squares

    def diversity(self, totals: Array, sums: Array) -> Array:
        impurities: Array = 1 - np.maximum(sums, 1) / np.square(totals, dtype=float)
        return impurities


def _entropy_terms(counts: Array) -> Array:
    terms: Array = counts * np.log2(np.maximum(counts, 1))
    return terms


@cache
def _entropy_table(bits: int) -> Array:
    return _entropy_terms(np.arange(1 << bits))
