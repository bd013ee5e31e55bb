"""Guess which integers in some bytes are sizes or offsets, and which stretches are chunks.

The best sign of a size is a chain: taken for a size, the integer leads to another such chunk, and so on exactly to the
end of the input or of an outer chunk. Any other integer that could be a size is trusted less.
"""

from itertools import product
from typing import NamedTuple

from artfuzz.inputs.binary.integers import BYTE, Encoding

_REACH = 256  # A chain must start within so many bytes, so that a long input costs little more than a short one.
_MOST_CHUNKS = 64  # in one chain
_ENCODINGS = (Encoding(4, "big"), Encoding(4, "little"), Encoding(2, "big"), Encoding(2, "little"), BYTE)
# The chance that a field is updated. A single byte passes for a size far more often than a wide integer does.
_TRUST_IN_CHAIN = 0.95
_TRUST_IN_CHAIN_OF_BYTES = 0.8
_TRUST_ALONE = 0.4
_TRUST_IN_BYTE_ALONE = 0.15


class Size(NamedTuple):
    """An integer that grows with `data[start:end]`. An offset is the size of all that lies before its target."""

    position: int
    encoding: Encoding
    start: int
    end: int
    trust: float


class Chunk(NamedTuple):
    start: int
    end: int


class _Framing(NamedTuple):
    """How a format lays out a chunk around its size. All but the last are numbers of bytes."""

    tag: int = 0  # before the size
    between: int = 0  # the size and the payload
    trailer: int = 0
    counts_itself: bool = False  # whether the size is that of the whole chunk, rather than of the payload


# The first that fits is taken, so those that say most come first.
_WIDE_FRAMINGS = (
    _Framing(between=4, trailer=4),
    *(_Framing(tag) for tag in (4, 2, 1, 0)),
    *(_Framing(tag, counts_itself=True) for tag in (0, 1, 2, 4)),
    *(_Framing(tag, trailer=trailer) for tag in (0, 1, 4) for trailer in (4, 2)),
    *(_Framing(between=between) for between in (1, 2, 4)),
)
_BYTE_FRAMINGS = (_Framing(tag=1), _Framing(), _Framing(tag=1, counts_itself=True))


class Sizes:
    """The sizes and the chunks of one input."""

    def __init__(self, data: bytes) -> None:
        self.fields: list[Size] = []
        self.chunks: list[Chunk] = []
        self._data = data
        self._ends = {len(data)}  # where a chain may end
        self._taken: set[int] = set()  # the positions that are known to be a tag or a size
        plausible = {encoding: self._plausible(encoding) for encoding in _ENCODINGS}
        for encoding, positions in plausible.items():
            framings = _BYTE_FRAMINGS if encoding is BYTE else _WIDE_FRAMINGS
            # The last chunk of a chain fits many framings by itself, so chains of several go first.
            for least_chunks, framing, position in product((2, 1), framings, positions):
                if position >= framing.tag and position not in self._taken:
                    self._follow(position - framing.tag, encoding, framing, least_chunks)
        for encoding, positions in plausible.items():
            for position in positions:
                self._take_alone(position, encoding)

    def _plausible(self, encoding: Encoding) -> list[int]:
        """The positions of the integers that are small enough to be a size or an offset."""
        data = self._data
        width, order = encoding
        last = min(len(data) - width, _REACH)
        return [at for at in range(last + 1) if 0 < int.from_bytes(data[at : at + width], order) <= len(data)]

    def _follow(self, start: int, encoding: Encoding, framing: _Framing, least_chunks: int) -> None:
        """Take the chain of chunks from `start` on, if it comes out even."""
        data = self._data
        header = framing.tag + encoding.width
        least = header + framing.between + framing.trailer
        chain: list[Chunk] = []
        while not chain or start not in self._ends:
            size = encoding.read(data, start + framing.tag)
            end = start + size if framing.counts_itself else start + least + size
            is_in_padding = size == 0 and not any(data[start : start + header + 1])
            if not start + least <= end <= len(data) or is_in_padding or len(chain) == _MOST_CHUNKS:
                return
            if not self._taken.isdisjoint(range(start, start + header)):
                return
            chain.append(Chunk(start, end))
            start = end
        if len(chain) < least_chunks:
            return

        trust = _TRUST_IN_CHAIN_OF_BYTES if encoding is BYTE else _TRUST_IN_CHAIN
        for start, end in chain:
            payload = Chunk(start + header + framing.between, end - framing.trailer)
            self.fields.append(Size(start + framing.tag, encoding, *payload, trust))
            self._taken.update(range(start, payload.start))
            self._ends.add(payload.end)
        self.chunks += chain

    def _take_alone(self, position: int, encoding: Encoding) -> None:
        after = position + encoding.width
        value = encoding.read(self._data, position)
        if value == 1 or not self._taken.isdisjoint(range(position, after)):  # A 1 is mostly a flag or a count.
            return
        self._taken.update(range(position, after))
        if after + value <= len(self._data):
            trust = _TRUST_IN_BYTE_ALONE if encoding is BYTE else _TRUST_ALONE
            self.fields.append(Size(position, encoding, after, after + value, trust))
        if encoding is not BYTE and value >= after:
            self.fields.append(Size(position, encoding, 0, value, _TRUST_ALONE))
