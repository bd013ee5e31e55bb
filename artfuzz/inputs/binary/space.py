"""The space of one bytes."""

import random
from collections.abc import Iterator, Set
from functools import partial

from artfuzz.inputs.binary.layout import layout_of, splice_between
from artfuzz.inputs.binary.source import ByteSource, ByteStock
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.passes import Pass
from artfuzz.inputs.source import Source
from artfuzz.inputs.text.shrinking import TextPass, text_passes
from artfuzz.inputs.text.space import TextSpace
from artfuzz.worker.messages import Feature
from artfuzz.worker.protocol.basics import Input, InputKind, as_bytes, as_text


class BinarySpace(TextSpace):
    """Its tokens and display are those of text."""

    kind = InputKind.BYTES

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: Set[Feature]) -> Source:
        text = self.text_source(rng, dictionary, max_len, ByteStock(rng, dictionary))
        return ByteSource(rng, dictionary, max_len, text, self.edits.binary)

    def repaired(self, parent: Input, edited: Input, rng: random.Random) -> Input:
        if not self.edits.binary:
            return edited
        before = as_bytes(parent)
        return layout_of(before).repaired(before, splice_between(before, as_bytes(edited)), rng)

    def passes(self) -> list[Pass]:
        return [partial(_on_bytes, simplify) for simplify in text_passes()]

    def load(self, data: bytes) -> Input:
        return data


def _on_bytes(simplify: TextPass, value: Input) -> Iterator[Input]:
    return (text.encode("latin-1") for text in simplify(as_text(value)))
