"""Many token sequences in one array."""

import zlib
from collections.abc import Callable, Sequence, Sized
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Item = TypeVar("Item")  # an input, of whatever type its tokenizer takes

# A token fits 21 bits. The code points come first, then the named tokens, and last the boundary symbol.
TOKEN_BITS = 21
FIRST_NAMED = 0x110000
PAD = (1 << TOKEN_BITS) - 1
# Multiplying by this spreads any difference into the top bits, which then serve as a hash. It is 2³² / φ.
MIX = np.uint32(0x9E3779B1)


class Packed(NamedTuple):
    """Rows of integers. Row n is `values[offsets[n]:offsets[n + 1]]`."""

    values: Array
    offsets: Array

    @property
    def lengths(self) -> Array:
        return np.diff(self.offsets)

    @property
    def rows(self) -> Array:
        """The row of each value."""
        return np.repeat(np.arange(len(self.offsets) - 1), self.lengths)

    def only(self, rows: Array) -> "Packed":
        """The rows with these indices, in this order."""
        lengths = self.lengths[rows]
        offsets = np.append(0, np.cumsum(lengths))
        positions = np.arange(offsets[-1]) + np.repeat(self.offsets[rows] - offsets[:-1], lengths)
        return Packed(self.values[positions], offsets)


Tokenizer = Callable[[Sequence[Item]], Packed]  # It makes one row of each input.


def offsets_of(rows: Sequence[Sized]) -> Array:
    """Where each row would start if they were all joined, and where the last would end."""
    return np.cumsum(np.fromiter(chain((0,), map(len, rows)), np.intp, len(rows) + 1))


def pack(rows: Sequence[Sequence[int]]) -> Packed:
    return Packed(np.fromiter(chain.from_iterable(rows), np.uint32), offsets_of(rows))


def named_token(number: int) -> int:
    """The token with this number among those that are no character."""
    return FIRST_NAMED + number % (PAD - FIRST_NAMED)


def named(name: str) -> int:
    """A token for a name. It is the same in every process."""
    return named_token(zlib.crc32(name.encode("utf-8", "surrogatepass")))
