"""Find the checksums in some bytes, by computing the common ones over likely stretches."""

import binascii
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import product
from operator import xor
from typing import NamedTuple

from artfuzz.inputs.binary.integers import BYTE, Encoding
from artfuzz.inputs.binary.sizes import Chunk

Algorithm = Callable[[bytes], int]

_LONG = (Encoding(4, "big"), Encoding(4, "little"))
_SHORT = (Encoding(2, "big"), Encoding(2, "little"))
_HEADER = 24  # A checksum that comes before its data lies within so many bytes, and that data starts within them.
_TRAILERS = (0, 4, 8)  # bytes, from the end of the data to that of its chunk
_SHORT_HEADER = 4  # A short checksum often matches by chance, so it is looked for in few places.
_LEAST_DATA = 4  # bytes
_MOST_CHUNKS = 16
_LONGEST_SUMMED = 512  # bytes, for the algorithms that run in Python


class Checksum(NamedTuple):
    """An integer that is computed from `data[start:end]`. If it lies within that, it counts as zero."""

    position: int
    encoding: Encoding
    start: int
    end: int
    algorithm: Algorithm


def internet(data: bytes) -> int:
    """The checksum of IP and ICMP. Adding 16-bit words with their carries is the same as taking this remainder."""
    return -int.from_bytes(data + bytes(len(data) % 2)) % 0xFFFF


_TRAILING: tuple[tuple[Algorithm, Sequence[Encoding]], ...] = (
    (lambda data: binascii.crc_hqx(data, 0), _SHORT),  # XMODEM
    (lambda data: binascii.crc_hqx(data, 0xFFFF), _SHORT),  # CCITT
    (lambda data: sum(data) & 0xFFFF, _SHORT),
    (lambda data: sum(data) & 0xFF, [BYTE]),
    (lambda data: -sum(data) & 0xFF, [BYTE]),
    (lambda data: reduce(xor, data, 0), [BYTE]),
)


def checksums_in(data: bytes, chunks: Sequence[Chunk]) -> list[Checksum]:
    """Return them with the innermost first, which is the order in which they must be computed."""
    found = {}
    for region in dict.fromkeys([Chunk(0, len(data)), *chunks[:_MOST_CHUNKS]]):
        found.update({each.position: each for each in _long_ones(data, region)})
    if not found and _LEAST_DATA < len(data) <= _LONGEST_SUMMED:
        return list(_short_ones(data))[:1]
    return sorted(found.values(), key=lambda each: each.end - each.start)


def _long_ones(data: bytes, region: Chunk) -> Iterator[Checksum]:
    """CRC-32 and Adler-32, in the header or the trailer of a region."""
    if region.end - region.start < _LEAST_DATA + 4:
        return
    header = range(region.start, min(region.start + _HEADER, region.end - _LEAST_DATA))
    places = product([*header, region.end - 8, region.end - 4], _LONG)
    stored = {encoding.read(data, position): (position, encoding) for position, encoding in places}
    for trailer in _TRAILERS:
        end = region.end - trailer
        for start in range(header.start, min(header.stop, end - _LEAST_DATA) + 1):
            for algorithm in (zlib.crc32, zlib.adler32):
                if place := stored.get(algorithm(data[start:end])):
                    yield Checksum(*place, start, end, algorithm)


def _short_ones(data: bytes) -> Iterator[Checksum]:
    """The 16-bit and 8-bit checksums of a whole packet."""
    if not any(data[:-2]):
        return
    # Any word would do for the Internet checksum. These are its places in an IPv4 header and in an ICMP message.
    for position, end in ((10, 20), (2, len(data))):
        if end <= len(data) and any(data[:end]) and internet(data[:end]) == 0:
            yield Checksum(position, _SHORT[0], 0, end, internet)
    for algorithm, encodings in _TRAILING:
        end = len(data) - encodings[0].width
        for start in range(min(_SHORT_HEADER, end - _LEAST_DATA + 1)):
            value = algorithm(data[start:end])
            for encoding in encodings:
                if value and encoding.read(data, end) == value:
                    yield Checksum(end, encoding, start, end, algorithm)
