"""Which inputs ran lately, so that they are not run again."""

from collections.abc import Sequence

import numpy as np

from artfuzz.qgrams.packed import Array
from artfuzz.worker.protocol.basics import Input

_HALF = 1 << 16


class RecentInputs:
    """It holds their hashes. When it is full, it forgets the older half, so memory stays flat."""

    def __init__(self) -> None:
        self._newer: set[int] = set()
        self._older: set[int] = set()

    def mask(self, inputs: Sequence[Input]) -> Array:
        """For each input, whether it is in the newer half. This sees every candidate, hence no Python loop."""
        return np.fromiter(map(self._newer.__contains__, map(hash, inputs)), bool, len(inputs))

    def add(self, inputs: Sequence[Input]) -> list[int]:
        """Add the inputs, and return the indices of those that were not there."""
        newer, older = self._newer, self._older
        fresh = []
        for index, key in enumerate(map(hash, inputs)):
            if key not in newer and key not in older:
                newer.add(key)
                fresh.append(index)
        if len(newer) > _HALF:
            self._newer, self._older = set(), newer
        return fresh
