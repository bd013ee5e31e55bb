"""The coverage map of an AFL++ build: shared memory in which one byte counts the hits of each edge."""

from __future__ import annotations

import ctypes
import os
import re
from contextlib import suppress
from typing import Any

from ...feedback.features import ENTRY
from ..servers import ServerError

_BUCKET_STARTS = (1, 2, 3, 4, 8, 16, 32, 128)
_BUCKET_BIT = bytes(1 << sum(count >= start for start in _BUCKET_STARTS) >> 1 for count in range(256))
_NONZERO = re.compile(rb"[^\0]")
_LARGE = 1 << 14  # from this size on, numpy's fixed cost for each call pays off
_PRIVATE, _CREATE, _REMOVE = 0, 0o1000, 0


class Segment:
    """System V shared memory that is removed at once. Linux keeps it for as long as a process has it attached,
    and lets others attach meanwhile, so nothing is left behind however we end."""

    def __init__(self, size: int) -> None:
        self._libc = libc = ctypes.CDLL(None, use_errno=True)
        libc.shmat.restype = ctypes.c_ssize_t
        self.id = libc.shmget(_PRIVATE, ctypes.c_size_t(size), _CREATE | 0o600)
        self._address = -1 if self.id < 0 else libc.shmat(self.id, None, 0)
        error = ctypes.get_errno()
        libc.shmctl(self.id, _REMOVE, None)
        if self._address == -1:
            raise ServerError(f"there is no shared memory to be had ({os.strerror(error)})")
        self.view = memoryview((ctypes.c_ubyte * size).from_address(self._address)).cast("B")

    def close(self) -> None:
        self.view.release()
        self._libc.shmdt(ctypes.c_void_p(self._address))


def numpy_for(size: int) -> Any:
    if size >= _LARGE:
        with suppress(ImportError):
            import numpy

            return numpy
    return None


class EdgeMap:
    """Turns counts into features: one for each edge, and one for each bucket that its count falls in.

    `base` tells one program's features from another's. What `seen` holds is not reported.
    """

    def __init__(self, counts: memoryview, base: int, seen: set[int], counts_hits: bool) -> None:
        self._counts, self._base, self._seen = counts, base, seen
        self._counts_hits = counts_hits
        self._zeros = bytes(len(counts))
        self._unseen = bytearray(b"\xff" * len(counts))  # a bit for each bucket
        self._unseen_number = int.from_bytes(self._unseen, "little")
        self._numpy = numpy = numpy_for(len(counts))
        if numpy:
            self._arrays = [numpy.frombuffer(each, numpy.uint8) for each in (counts, _BUCKET_BIT, self._unseen)]

    def clear(self) -> None:
        self._counts[:] = self._zeros

    def take(self) -> set[int]:
        """The features of the last run that may be new. It leaves the map clear for the next."""
        features: set[int] = set()
        candidates = self._candidates()
        for edge in candidates:
            bit = _BUCKET_BIT[self._counts[edge]]
            own = {self._base << 40 | edge}
            if self._counts_hits:  # marked as entries, so that they are not counted among the branches
                own.add(self._base + (edge >> 17) << 40 | ENTRY | (edge & 0x1FFFF) << 3 | bit.bit_length() - 1)
            if own <= self._seen:
                self._unseen[edge] &= ~bit
            else:
                features |= own
        if candidates and not self._numpy:
            self._unseen_number = int.from_bytes(self._unseen, "little")
        self._counts[:] = self._zeros
        return features

    def _candidates(self) -> list[int]:
        if self._numpy:
            counts, bits, unseen = self._arrays
            edges = (counts != 0).nonzero()[0]
            fresh = bits.take(counts.take(edges)) & unseen.take(edges)
            return edges[fresh != 0].tolist() if self._numpy.count_nonzero(fresh) else []
        fresh = int.from_bytes(self._counts.tobytes().translate(_BUCKET_BIT), "little") & self._unseen_number
        if not fresh:
            return []
        return [match.start() for match in _NONZERO.finditer(fresh.to_bytes(len(self._counts), "little"))]
