"""The coverage map of an AFL++ build: shared memory in which one byte counts the hits of each edge."""

from __future__ import annotations

import ctypes
import os
import re
from bisect import bisect_right
from contextlib import suppress
from types import ModuleType
from typing import TYPE_CHECKING

from ...feedback.features import BASE_SHIFT, ENTRY, OFFSET_BITS
from ..servers import ServerError

if TYPE_CHECKING:
    from numpy import uint8
    from numpy.typing import NDArray

# As in AFL++, a count of hits falls in one of eight buckets, and each bucket is a bit. No hits give no bit.
_BUCKET_STARTS = (1, 2, 3, 4, 8, 16, 32, 128)
_BUCKET_BIT = bytes((1 << bisect_right(_BUCKET_STARTS, count)) >> 1 for count in range(256))
_BITS_FOR_BUCKET = 3
_EDGES_PER_BASE = 1 << (OFFSET_BITS - _BITS_FOR_BUCKET)  # as many as fit beside their bucket in a feature's last field

_NONZERO = re.compile(rb"[^\0]")
_LARGE = 1 << 14  # from this size on, numpy's fixed cost for each call pays off
_IPC_PRIVATE, _IPC_CREAT, _IPC_RMID = 0, 0o1000, 0


class Segment:
    """System V shared memory, which is how an AFL++ build expects to get its map and its input.

    It is removed at once. Linux keeps it for as long as a process has it attached, and lets others attach meanwhile,
    so nothing is left behind however we end.
    """

    def __init__(self, size: int) -> None:
        self._libc = libc = ctypes.CDLL(None, use_errno=True)
        libc.shmat.restype = ctypes.c_ssize_t
        self.id = libc.shmget(_IPC_PRIVATE, ctypes.c_size_t(size), _IPC_CREAT | 0o600)
        self._address = -1 if self.id < 0 else libc.shmat(self.id, None, 0)
        error = ctypes.get_errno()
        libc.shmctl(self.id, _IPC_RMID, None)
        if self._address == -1:
            raise ServerError(f"there is no shared memory to be had ({os.strerror(error)})")
        self.view = memoryview((ctypes.c_ubyte * size).from_address(self._address)).cast("B")

    def close(self) -> None:
        self.view.release()
        self._libc.shmdt(ctypes.c_void_p(self._address))


def numpy_for(size: int) -> ModuleType | None:
    """Import numpy if it is there, and would be quicker for a map of this size."""
    if size >= _LARGE:
        with suppress(ImportError):
            import numpy

            return numpy
    return None


class EdgeMap:
    """Turns counts into features: one for each edge, and with `counts_hits` one for the bucket of its count.

    `base` tells one program's features from another's. What `seen` holds is not reported.
    """

    def __init__(self, counts: memoryview, base: int, seen: set[int], counts_hits: bool) -> None:
        self._counts = counts
        self._base = base
        self._seen = seen
        self._counts_hits = counts_hits
        self._zeros = bytes(len(counts))
        self._unseen = bytearray(b"\xff" * len(counts))  # a bit for each bucket
        self._unseen_number = int.from_bytes(self._unseen, "little")  # Without numpy, one big integer is quickest.
        self._numpy = numpy = numpy_for(len(counts))
        if numpy:
            self._arrays: list[NDArray[uint8]] = [
                numpy.frombuffer(each, numpy.uint8) for each in (counts, _BUCKET_BIT, self._unseen)
            ]

    def clear(self) -> None:
        self._counts[:] = self._zeros

    def take(self) -> set[int]:
        """Return the features of the last run that may be new, and leave the map clear for the next."""
        features: set[int] = set()
        candidates = self._candidates()
        for edge in candidates:
            bit = _BUCKET_BIT[self._counts[edge]]
            own = {self._base | edge}
            if self._counts_hits:
                own.add(self._bucket_feature(edge, bucket=bit.bit_length() - 1))
            if own <= self._seen:
                self._unseen[edge] &= ~bit
            else:
                features |= own
        if candidates and not self._numpy:
            self._unseen_number = int.from_bytes(self._unseen, "little")
        self.clear()
        return features

    def _bucket_feature(self, edge: int, bucket: int) -> int:
        """Number a bucket of an edge. It is marked as an entry, so that it is not counted among the branches."""
        further_bases, position = divmod(edge, _EDGES_PER_BASE)
        base = self._base + (further_bases << BASE_SHIFT)
        return base | ENTRY | (position << _BITS_FOR_BUCKET) | bucket

    def _candidates(self) -> list[int]:
        """Return the edges whose counts fall in a bucket that has not been seen."""
        if self._numpy:
            counts, bits, unseen = self._arrays
            edges = (counts != 0).nonzero()[0]
            fresh_bits = bits.take(counts.take(edges)) & unseen.take(edges)
            return edges[fresh_bits != 0].tolist() if self._numpy.count_nonzero(fresh_bits) else []
        fresh = int.from_bytes(self._counts.tobytes().translate(_BUCKET_BIT), "little") & self._unseen_number
        if not fresh:
            return []
        return [match.start() for match in _NONZERO.finditer(fresh.to_bytes(len(self._counts), "little"))]
