"""Shares of effort that shift toward whatever has lately found something new."""

from collections.abc import Sequence

import numpy as np

from artfuzz.tokens.packed import Array

_MEMORY = 20_000  # executions
_DOUBT = 4.0  # an option's record outweighs the average only after about this many successes


class Mix:
    def __init__(self, priors: Sequence[float], adapts: bool) -> None:
        self.priors: Array = np.array(priors) / sum(priors)
        self.adapts = adapts
        self._unfaded = 0
        self._tries = np.zeros(len(priors))
        self._successes = np.zeros(len(priors))

    def shares(self) -> Array:
        """No option falls far below its prior, since novelty is only a hint of where the bugs are."""
        if not self.adapts:
            return self.priors
        expected = self._tries * self._successes.sum() / max(1.0, self._tries.sum())
        weights: Array = self.priors * np.clip((self._successes + _DOUBT) / (expected + _DOUBT), 0.5, 2)
        weights /= weights.sum()
        return weights

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        # The past fades here rather than in `record`, whose calls depend on how the clock split a batch.
        for totals in (self._tries, self._successes):
            totals *= 0.5 ** (self._unfaded / _MEMORY)
        self._unfaded = 0
        return np.searchsorted(np.cumsum(self.shares()[:-1]), rng.random(count))

    def record(self, tried: Sequence[int], succeeded: Sequence[int]) -> None:
        self._unfaded += len(tried)
        for totals, options in ((self._tries, tried), (self._successes, succeeded)):
            totals += np.bincount(np.array(options, np.intp), minlength=len(totals))
