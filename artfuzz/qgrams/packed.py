"""Many token sequences in one array."""

import zlib
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# A token fits 21 bits: a code point, then named tokens, then the boundary symbol.
FIRST_NAMED = 0x110000
PAD = (1 << 21) - 1


class Packed(NamedTuple):
    values: Array
    offsets: Array  # row n is values[offsets[n]:offsets[n + 1]]

    @property
    def lengths(self) -> Array:
        return np.diff(self.offsets)

    @property
    def rows(self) -> Array:
        """The row of each value."""
        return np.repeat(np.arange(len(self.offsets) - 1), self.lengths)


Tokenizer = Callable[[Sequence[Any]], Packed]


def offsets_of(rows: Sequence[Any]) -> Array:
    return np.cumsum(np.fromiter(chain((0,), map(len, rows)), np.intp, len(rows) + 1))


def pack(rows: Sequence[Sequence[int]]) -> Packed:
    return Packed(np.fromiter(chain.from_iterable(rows), np.uint32), offsets_of(rows))


def named(name: str) -> int:
    """A token for a name: the same in every process, and no character's."""
    return FIRST_NAMED + zlib.crc32(name.encode("utf-8", "surrogatepass")) % (PAD - FIRST_NAMED)
