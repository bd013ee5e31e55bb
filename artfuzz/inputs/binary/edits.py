"""The edits of text, applied to bytes."""

import random
from collections.abc import Sequence

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.source import Step
from artfuzz.inputs.text.mutator import Mutator
from artfuzz.inputs.text.stock import Shelf, Stock

# A spread of all values, the small ones that are lengths and tags, and those that no UTF-8 holds.
_ODD_BYTES = [*range(0, 256, 7), *range(8), 0xC0, 0xFE, 0xFF]
_EXTREME_INTEGERS = [chr(byte) * size for byte in (0, 0xFF) for size in (2, 4, 8)]


class ByteStock(Stock):
    """What text is made of, and every byte besides."""

    highest_code = 0xFF

    def __init__(self, rng: random.Random, dictionary: Dictionary) -> None:
        super().__init__(rng, dictionary)
        self.shelves[Shelf.CHARACTER] += map(chr, range(256))
        self.shelves[Shelf.UNUSUAL] += [*map(chr, _ODD_BYTES), *_EXTREME_INTEGERS]


class ByteMutator:
    def __init__(self, rng: random.Random, dictionary: Dictionary, max_len: int, knows_text: bool) -> None:
        self._mutator = Mutator(rng, dictionary, max_len, knows_text, ByteStock(rng, dictionary))

    def candidates(self, steps: Sequence[Step], width: int) -> list[bytes]:
        texts = (step.parent.value.decode("latin-1") for step in steps)
        return [text.encode("latin-1") for text in self._mutator.variants(texts, steps, width)]
