"""Change a part of some bytes, and bring their sizes, offsets and checksums into line."""

import os
import random
from functools import lru_cache
from typing import NamedTuple

from artfuzz.inputs.binary.checksums import Checksum, checksums_in
from artfuzz.inputs.binary.integers import Encoding
from artfuzz.inputs.binary.sizes import Sizes

_CACHED_LAYOUTS = 1024


class Splice(NamedTuple):
    """`new` takes the place of `data[start:end]`."""

    start: int
    end: int
    new: bytes

    @property
    def growth(self) -> int:
        return len(self.new) - (self.end - self.start)

    def applied_to(self, data: bytes) -> bytes:
        return data[: self.start] + self.new + data[self.end :]

    def moved(self, position: int, encoding: Encoding) -> int | None:
        """Where the integer at this position ends up. None if the splice cuts into it."""
        if position + encoding.width <= self.start:
            return position
        return position + self.growth if position >= self.end else None


class Layout:
    """What one input seems to be made of."""

    def __init__(self, data: bytes) -> None:
        sizes = Sizes(data)
        self.sizes = sizes.fields
        self.chunks = sizes.chunks
        self.checksums = checksums_in(data, sizes.chunks)

    def repaired(self, data: bytes, splice: Splice, rng: random.Random) -> bytes:
        """Apply a splice to `data`, which is this input or differs from it only by bytes that were overwritten."""
        if not splice.growth and not self.checksums:
            return splice.applied_to(data)
        edited = bytearray(splice.applied_to(data))
        if splice.growth:
            self._follow_with_sizes(edited, splice, rng)
        for checksum in self.checksums:
            _compute_again(checksum, edited, splice)
        return bytes(edited)

    def _follow_with_sizes(self, edited: bytearray, splice: Splice, rng: random.Random) -> None:
        for position, encoding, start, end, trust in self.sizes:
            if start <= splice.start and splice.end <= end and rng.random() < trust:
                moved = splice.moved(position, encoding)
                if moved is not None:
                    size = encoding.read(edited, moved) + splice.growth
                    edited[moved : moved + encoding.width] = encoding.written(size)


layout_of = lru_cache(_CACHED_LAYOUTS)(Layout)


def _compute_again(checksum: Checksum, edited: bytearray, splice: Splice) -> None:
    position = splice.moved(checksum.position, checksum.encoding)
    if position is None:
        return
    start = checksum.start if checksum.start <= splice.start else checksum.start + splice.growth
    end = checksum.end if checksum.end < splice.end else checksum.end + splice.growth
    field = slice(position, position + checksum.encoding.width)
    edited[field] = bytes(checksum.encoding.width)
    edited[field] = checksum.encoding.written(checksum.algorithm(bytes(edited[start:end])))


def splice_between(before: bytes, after: bytes) -> Splice:
    """The smallest one splice that turns the first into the second."""
    front = len(os.path.commonprefix([before, after]))
    back = len(os.path.commonprefix([before[front:][::-1], after[front:][::-1]]))
    return Splice(front, len(before) - back, after[front : len(after) - back])
