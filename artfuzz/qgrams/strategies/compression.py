"""Run the candidate that compresses worst, for its length, after the inputs run so far."""

import zlib
from collections.abc import Sequence

import numpy as np

from artfuzz.qgrams.packed import Array, Item
from artfuzz.qgrams.strategies.strategy import Strategy

_WINDOW_BITS = 14  # The aggregate is the last 16 KiB, so a step costs the same however long the run.
_MEMORY_LEVEL = 6  # The stream is copied for each candidate, so its state is kept smaller than zlib's default.
_OVERHEAD = 16  # bytes added to each length, or deflate's fixed costs would make the shortest input look the best


class Compression(Strategy[Item]):
    def __init__(self) -> None:
        self._stream = zlib.compressobj(wbits=-_WINDOW_BITS, memLevel=_MEMORY_LEVEL)

    def add(self, inputs: Sequence[Item]) -> None:
        self._stream.compress(b"".join(map(_encode, inputs)))
        self._stream.flush(zlib.Z_SYNC_FLUSH)

    def scores(self, candidates: Sequence[Item]) -> Array:
        return np.array([self._ratio(_encode(candidate)) for candidate in candidates])

    def _ratio(self, data: bytes) -> float:
        stream = self._stream.copy()
        return len(stream.compress(data) + stream.flush()) / (len(data) + _OVERHEAD)


def _encode(value: object) -> bytes:
    if isinstance(value, bytes):
        return value
    text = value if isinstance(value, str) else repr(value)
    return text.encode("utf-8", "surrogatepass")
