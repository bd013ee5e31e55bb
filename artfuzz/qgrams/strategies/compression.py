"""Run the candidate that compresses worst, for its length, after the inputs run so far."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from artfuzz.qgrams.packed import Array
from artfuzz.qgrams.strategies.strategy import Strategy
from artfuzz.worker.protocol.basics import as_bytes

_WINDOW_BITS = 14  # the aggregate is the last 16 KiB, so a step costs the same however long the run


class Compression(Strategy):
    def __init__(self) -> None:
        self._stream = zlib.compressobj(wbits=-_WINDOW_BITS, memLevel=6)

    def add(self, inputs: Sequence[Any]) -> None:
        self._stream.compress(b"".join(map(_encode, inputs)))
        self._stream.flush(zlib.Z_SYNC_FLUSH)

    def scores(self, candidates: Sequence[Any]) -> Array:
        def added(data: bytes) -> float:
            stream = self._stream.copy()
            # The constant keeps deflate's fixed overhead from making the shortest input look the best.
            return len(stream.compress(data) + stream.flush()) / (len(data) + 16)

        return np.array([added(_encode(candidate)) for candidate in candidates])


def _encode(value: Any) -> bytes:
    return as_bytes(value if isinstance(value, str | bytes) else repr(value))
