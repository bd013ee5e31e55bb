"""The paper's algorithm: run the candidate that leaves the q-gram counts most diverse.

With N the total count and S = Σ c·log₂c, the entropy is H = log₂N − S/N. So a score needs only what the candidate's own
q-grams add to N and to S. Gini impurity, 1 − Σc²/N², has the same form.
"""

from collections.abc import Callable, Sequence
from functools import cache
from operator import length_hint

import numpy as np

from artfuzz.qgrams.counts import Counts
from artfuzz.qgrams.grams import numbered_grams
from artfuzz.qgrams.packed import Array, Item, Packed, Tokenizer
from artfuzz.qgrams.strategies.strategy import GramCounts, Strategy

_CHUNK = 1 << 17  # tokens at a time, so that the arrays stay in the processor's cache
_MAX_TABLE = 1 << 18  # Up to this count, looking a term up is quicker than taking its logarithm.
_DENSE_RATIO = 4  # A full table of counts pays if it has at most so many cells for each q-gram in the batch.

# Given counts and a bound on them, it returns the term that each adds to S.
_Terms = Callable[[Array, int], Array]


class Entropy(Strategy[Item]):
    def __init__(self, tokenize: Tokenizer[Item], q: int = 2, padded: bool = True) -> None:
        self.tokenize = tokenize
        self.q = q
        self.padded = padded
        self.counts = Counts()
        self._total = 0  # N
        self._sum = 0.0  # S
        self._has_run_any = False

    def terms(self, counts: Array, highest: int) -> Array:
        """Return what each count adds to S. None of them is over `highest`."""
        if highest < _MAX_TABLE:
            return _entropy_table(highest.bit_length()).take(counts)
        return entropy_terms(counts)

    def diversity(self, totals: Array, sums: Array) -> Array:
        """Return the diversity for each pair of N and S."""
        entropies: Array = np.log2(totals) - sums / totals
        return entropies

    def add(self, inputs: Sequence[Item]) -> None:
        grams, keys = numbered_grams(self.tokenize(inputs), self.q, self.padded)
        self.absorb(keys, np.bincount(grams.values, minlength=len(keys)))
        if inputs:
            self._has_run_any = True

    def counted(self) -> GramCounts:
        return GramCounts(self.counts.keys, self.counts.values)

    def absorb(self, keys: Array, counts: Array) -> None:
        before = self.counts.of(keys)
        self._sum += float((self.terms(before + counts, _MAX_TABLE) - self.terms(before, _MAX_TABLE)).sum())
        self._total += int(counts.sum())
        self.counts.add(keys, counts)

    def scores(self, candidates: Sequence[Item]) -> Array:
        grams, keys = numbered_grams(self.tokenize(candidates), self.q, self.padded)
        gains = _SparseTally(grams, self.counts.of(keys), self.terms).gains(0, len(candidates))
        return self.diversity(np.maximum(self._total + grams.lengths, 1), self._sum + gains)

    def choose(self, candidates: Sequence[Item], width: int) -> list[int]:
        mean_length = 1 + sum(map(length_hint, candidates)) // max(1, len(candidates))
        size = width * max(1, _CHUNK // (mean_length * width))
        chosen: list[int] = []
        for start in range(0, len(candidates), size):
            chosen += (start + index for index in self._choose(candidates[start : start + size], width))
        return chosen

    def _choose(self, candidates: Sequence[Item], width: int) -> list[int]:
        """Choose group by group, each against counts that include the choices before it."""
        grams, keys = numbered_grams(self.tokenize(candidates), self.q, self.padded)
        lengths = grams.lengths
        before = self.counts.of(keys)
        counts = before.copy()
        is_dense = len(keys) * len(candidates) < _DENSE_RATIO * len(grams.values)
        tally = _DenseTally(grams, counts, self.terms, width) if is_dense else _SparseTally(grams, counts, self.terms)
        chosen = []
        for start in range(0, len(candidates), width):
            gains = tally.gains(start, start + width)
            totals = np.maximum(self._total + lengths[start : start + width], 1)
            # As in the paper, the very first input is a random one.
            best = int(self.diversity(totals, self._sum + gains).argmax()) if self._has_run_any else 0
            tally.count(start + best)
            self._has_run_any = True
            self._total += int(lengths[start + best])
            self._sum += float(gains[best])
            chosen.append(start + best)
        self.counts.add(keys, counts - before)
        return chosen


class Gini(Entropy[Item]):
    def terms(self, counts: Array, highest: int) -> Array:
        squares: Array = np.square(counts, dtype=float)
        return squares

    def diversity(self, totals: Array, sums: Array) -> Array:
        impurities: Array = 1 - np.maximum(sums, 1) / np.square(totals, dtype=float)
        return impurities


class _SparseTally:
    """Scores the candidates of a batch by listing the distinct q-grams of each. It updates `counts` in place."""

    def __init__(self, grams: Packed, counts: Array, terms: _Terms) -> None:
        self._counts = counts
        self._terms = terms
        size = max(1, len(counts))
        cells, self._repeats = np.unique(grams.rows * size + grams.values, return_counts=True)
        self._rows, self._grams = np.divmod(cells, size)
        self._offsets: list[int] = np.searchsorted(self._rows, np.arange(len(grams.offsets))).tolist()
        self._highest = int(counts.max(initial=0)) + len(grams.values)

    def gains(self, start: int, stop: int) -> Array:
        """Return what each candidate in this range would add to S."""
        part = slice(self._offsets[start], self._offsets[stop])
        before = self._counts[self._grams[part]]
        change = self._terms(before + self._repeats[part], self._highest) - self._terms(before, self._highest)
        return np.bincount(self._rows[part] - start, change, stop - start)

    def count(self, row: int) -> None:
        """Add one candidate to the counts."""
        own = slice(self._offsets[row], self._offsets[row + 1])
        self._counts[self._grams[own]] += self._repeats[own]


class _DenseTally:
    """The same for long inputs with few distinct q-grams, where one `bincount` gives a whole group's counts."""

    def __init__(self, grams: Packed, counts: Array, terms: _Terms, width: int) -> None:
        self._counts = counts
        self._terms = terms
        self._width = width
        lengths = grams.lengths
        cell_type = np.uint16 if width * len(counts) < 1 << 16 else np.intp
        row_starts = (np.arange(len(lengths)) % width * len(counts)).astype(cell_type)
        self._cells = np.repeat(row_starts, lengths) + grams.values
        self._offsets: list[int] = grams.offsets.tolist()
        longest_of_each_group = lengths.reshape(-1, width).max(axis=1)
        self._highest = int(counts.max()) + int(longest_of_each_group.sum())
        self._after = counts  # a row of counts for each candidate of the latest group, had it run

    def gains(self, start: int, stop: int) -> Array:
        cells = self._cells[self._offsets[start] : self._offsets[stop]]
        self._after = np.bincount(cells, minlength=self._width * len(self._counts)).reshape(self._width, -1)
        self._after += self._counts
        sums_after = self._terms(self._after, self._highest).sum(axis=1)
        gains: Array = sums_after - self._terms(self._counts, self._highest).sum()
        return gains

    def count(self, row: int) -> None:
        np.copyto(self._counts, self._after[row % self._width])


def entropy_terms(counts: Array) -> Array:
    """c·log₂c for each count c."""
    terms: Array = counts * np.log2(np.maximum(counts, 1))
    return terms


@cache
def _entropy_table(bits: int) -> Array:
    return entropy_terms(np.arange(1 << bits))
