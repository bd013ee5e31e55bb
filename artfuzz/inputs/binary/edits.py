"""The edits that are made for binary formats. Each picks one splice, which the layout then repairs.

To add one, write a method of `BinaryEdits` that returns a `Splice`, and list it in `_IN_PLACE` or `_RESIZING`.
"""

import random
from collections import deque
from collections.abc import Callable

from artfuzz.inputs.binary.integers import BYTE, ENCODINGS, Encoding
from artfuzz.inputs.binary.layout import Layout, Splice, layout_of
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.picking import below, pick
from artfuzz.inputs.source import Step

_UNREPAIRED_SHARE = 0.1  # A size that does not fit its data is a classic cause of bugs.
_ENCODINGS = (*ENCODINGS, *[each for each in ENCODINGS if each.width == 2], *[BYTE] * 8)  # Most fields are narrow.
_LENGTHS = (1, 1, 1, 2, 2, 3, 4, 4, 8, 12, 16, 32)  # of what is put in or taken out
_FOCUS_SHARE = 0.4  # of the edits go near the place that made their parent new
_NEAR = 4  # bytes
_KEPT_INPUTS = 256  # to take chunks and stretches from


class BinaryEdits:
    def __init__(self, rng: random.Random, dictionary: Dictionary) -> None:
        self._rng = rng
        self._dictionary = dictionary
        self._others: deque[bytes] = deque(maxlen=_KEPT_INPUTS)
        # These describe the parent that is being edited.
        self._layout = layout_of(b"")
        self._focus = 0

    def variants(self, step: Step, width: int) -> list[bytes]:
        """Make `width` candidates from a parent that is not empty. They share all their edits but the last."""
        rng = self._rng
        data: bytes = step.parent.value
        layout: Layout = layout_of(data)
        self._layout, self._focus = layout, step.parent.focus
        self._others.append(data)
        # Edits that move nothing come first, so that the parent's layout still holds for the last one.
        for _ in range(step.edits - 1):
            data = pick(_IN_PLACE, rng)(self, data).applied_to(data)[: len(data)]
        edit = pick(_ALL, rng)
        if rng.random() < _UNREPAIRED_SHARE:
            return [edit(self, data).applied_to(data) for _ in range(width)]
        return [layout.repaired(data, edit(self, data), rng) for _ in range(width)]

    def _position(self, data: bytes) -> int:
        """The index of one of the bytes."""
        rng = self._rng
        if self._focus >= 0 and rng.random() < _FOCUS_SHARE:
            return max(0, min(len(data) - 1, self._focus - _NEAR + below(3 * _NEAR, rng)))
        return below(len(data), rng)

    def _over(self, data: bytes, new: bytes) -> Splice:
        start = self._position(data)
        return Splice(start, min(len(data), start + len(new)), new)

    def _integer(self, encoding: Encoding, data: bytes) -> int:
        """A small number, one from the target's code, the edge of a range, or one about as large as the input."""
        rng = self._rng
        roll = rng.random()
        if roll < 0.3:
            return below(17, rng)
        if roll < 0.65 and self._dictionary.numbers:
            number = pick(self._dictionary.numbers, rng)
            return number if isinstance(number, int) else 0
        if roll < 0.9:
            bits = 8 * encoding.width
            return (1 << pick((bits, bits - 1, below(bits, rng)), rng)) - below(2, rng)
        return below(len(data) + 2, rng)

    def _stretch_of_another(self) -> bytes:
        other = pick(self._others, self._rng)
        start = below(len(other), self._rng)
        return other[start : start + pick(_LENGTHS, self._rng)]

    def _filling(self, data: bytes) -> bytes:
        """Bytes to put in: zeros, random ones, an integer, or a stretch of some input."""
        rng = self._rng
        roll = rng.random()
        if roll < 0.15:
            return bytes(pick(_LENGTHS, rng))
        if roll < 0.4:
            return rng.randbytes(pick(_LENGTHS, rng))
        if roll < 0.6:
            encoding = pick(_ENCODINGS, rng)
            return encoding.written(self._integer(encoding, data))
        return self._stretch_of_another()

    # Edits in place.

    def set_byte(self, data: bytes) -> Splice:
        return self._over(data, self._rng.randbytes(1))

    def flip_bit(self, data: bytes) -> Splice:
        start = self._position(data)
        return Splice(start, start + 1, bytes([data[start] ^ (1 << below(8, self._rng))]))

    def set_integer(self, data: bytes) -> Splice:
        encoding = pick(_ENCODINGS, self._rng)
        return self._over(data, encoding.written(self._integer(encoding, data)))

    def add_to_integer(self, data: bytes) -> Splice:
        encoding = pick(_ENCODINGS, self._rng)
        start = self._position(data)
        number = encoding.read(data, start) + pick((-1, 1), self._rng) * pick(_LENGTHS, self._rng)
        return Splice(start, min(len(data), start + encoding.width), encoding.written(number))

    def set_word(self, data: bytes) -> Splice:
        [word] = self._dictionary.draw([()])
        return self._over(data, word.encode("latin-1"))

    def overwrite(self, data: bytes) -> Splice:
        return self._over(data, self._filling(data))

    # Edits that move what follows.

    def insert(self, data: bytes) -> Splice:
        start = self._position(data) + below(2, self._rng)
        return Splice(start, start, self._filling(data))

    def delete(self, data: bytes) -> Splice:
        start = self._position(data)
        return Splice(start, min(len(data), start + pick(_LENGTHS, self._rng)), b"")

    def truncate(self, data: bytes) -> Splice:
        """Cut off the rest of the input, or of a stretch that has a size."""
        start = self._position(data)
        ends = [size.end for size in self._layout.sizes if size.start <= start < size.end]
        return Splice(start, pick([len(data), *ends], self._rng), b"")

    def drop_chunk(self, data: bytes) -> Splice:
        if not self._layout.chunks:
            return self.delete(data)
        return Splice(*pick(self._layout.chunks, self._rng), b"")

    def copy_chunk(self, data: bytes) -> Splice:
        """Put a chunk of this input or of another before a chunk, after it, or in its place."""
        rng = self._rng
        source = pick((data, pick(self._others, rng)), rng)
        offered = self._layout.chunks if source is data else layout_of(source).chunks
        if not offered or not self._layout.chunks:
            return self.insert(data)
        copied = source[slice(*pick(offered, rng))]
        start, end = pick(self._layout.chunks, rng)
        # To the repair, a copy that merely touches a chunk would look like more of its payload.
        own = data[start:end]
        return Splice(start, end, pick((copied + own, own + copied, copied), rng))


# One that is listed twice is made twice as often.
_Edit = Callable[[BinaryEdits, bytes], Splice]
_IN_PLACE: list[_Edit] = [
    *[BinaryEdits.set_byte] * 3,
    *[BinaryEdits.set_integer] * 3,
    BinaryEdits.flip_bit,
    BinaryEdits.add_to_integer,
    BinaryEdits.set_word,
    BinaryEdits.overwrite,
]
_RESIZING: list[_Edit] = [
    *[BinaryEdits.insert] * 3,
    *[BinaryEdits.copy_chunk] * 2,
    BinaryEdits.delete,
    BinaryEdits.truncate,
    BinaryEdits.drop_chunk,
]
_ALL = _IN_PLACE + _RESIZING
