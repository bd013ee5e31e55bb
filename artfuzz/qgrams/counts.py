"""Exact q-gram counts, in bounded memory."""

import numpy as np

from artfuzz.qgrams.packed import Array

MAX_GRAMS = 1 << 20  # 16 MiB of keys and counts


class Counts:
    """Sorted keys beside their counts. Past MAX_GRAMS, the rarest half is forgotten."""

    def __init__(self) -> None:
        self.keys = np.zeros(0, np.uint64)
        self.values = np.zeros(0, np.int64)

    def _find(self, keys: Array) -> tuple[Array, Array]:
        """For each key: the place where it is or belongs, and whether it is there."""
        places = np.searchsorted(self.keys, keys)
        if not len(self.keys):
            return places, np.zeros(len(keys), bool)
        return places, self.keys.take(places, mode="clip") == keys

    def of(self, keys: Array) -> Array:
        """The count of each key, which is 0 for one that is absent."""
        places, found = self._find(keys)
        counts = np.zeros(len(keys), np.int64)
        counts[found] = self.values[places[found]]
        return counts

    def add(self, keys: Array, amounts: Array) -> None:
        """Add an amount to the count of each key. No key may be there twice."""
        places, found = self._find(keys)
        self.values[places[found]] += amounts[found]
        new = np.flatnonzero(~found & (amounts > 0))
        if len(new):
            new = new[np.argsort(keys[new])]
            self.keys = np.insert(self.keys, places[new], keys[new])
            self.values = np.insert(self.values, places[new], amounts[new])
        if len(self.keys) > MAX_GRAMS:
            kept = np.sort(np.argpartition(-self.values, MAX_GRAMS // 2)[: MAX_GRAMS // 2])
            self.keys, self.values = self.keys[kept], self.values[kept]

    def entropy(self) -> float:
        """Shannon's entropy of the counts, in bits."""
        shares = self.values / max(1, self.values.sum())
        return abs(float((shares * np.log2(shares)).sum()))
