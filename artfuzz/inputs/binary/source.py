"""The source of candidates for bytes: the edits for binary formats, and those of text."""

import random
import re
from collections.abc import Sequence
from functools import lru_cache

from artfuzz.inputs.binary.edits import BinaryEdits
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.source import Source, Step, made_by
from artfuzz.inputs.text.source import TextSource
from artfuzz.inputs.text.stock import Shelf, Stock
from artfuzz.worker.protocol.basics import Input

# A spread of all values, the small ones that are lengths and tags, and those that no UTF-8 holds.
_ODD_BYTES = [*range(0, 256, 7), *range(8), 0xC0, 0xFE, 0xFF]
_EXTREME_INTEGERS = [chr(byte) * size for byte in (0, 0xFF) for size in (2, 4, 8)]
# How many of its candidates a parent gets from the binary edits, by how it looks.
_SHARE_IF_BINARY = 0.6
_SHARE_IF_TEXT = 0.03
_NO_TEXT = re.compile("[\0-\x08\x0e-\x1a\ufffd]")
_BYTES_PER_ODD_ONE = 12  # An edit puts one into a text now and then, which does not make that binary.


class ByteStock(Stock):
    """What text is made of, and every byte besides."""

    highest_code = 0xFF

    def __init__(self, rng: random.Random, dictionary: Dictionary) -> None:
        super().__init__(rng, dictionary)
        self.shelves[Shelf.CHARACTER] += map(chr, range(256))
        self.shelves[Shelf.UNUSUAL] += [*map(chr, _ODD_BYTES), *_EXTREME_INTEGERS]


class ByteSource(Source):
    def __init__(self, rng: random.Random, dictionary: Dictionary, max_len: int, text: TextSource, edits: bool) -> None:
        self._rng = rng
        self._max_len = max_len
        self._text = text
        self._edits = BinaryEdits(rng, dictionary) if edits else None

    def candidates(self, steps: Sequence[Step], width: int) -> list[bytes]:
        roll = self._rng.random
        made = {}
        if self._edits:
            for number, step in enumerate(steps):
                if step.edits and roll() < binary_share(step.parent.value):
                    made[number] = [data[: self._max_len] for data in self._edits.variants(step, width)]
        return made_by(made, self._as_text, steps, width)

    def learn(self, accepted: Sequence[Input]) -> None:
        self._text.learn(accepted)

    def _as_text(self, steps: Sequence[Step], width: int) -> list[bytes]:
        return [text.encode("latin-1") for text in self._text.candidates(steps, width)]


@lru_cache(maxsize=4096)
def binary_share(data: bytes) -> float:
    if not data:
        return 0.0
    odd_ones = len(_NO_TEXT.findall(data.decode("utf-8", "replace")))
    return _SHARE_IF_BINARY if odd_ones * _BYTES_PER_ODD_ONE >= len(data) else _SHARE_IF_TEXT
