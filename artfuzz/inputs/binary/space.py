"""The space of one bytes."""

import random
from collections.abc import Iterator, Set
from functools import partial

from artfuzz.inputs.binary.edits import ByteMutator
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.passes import Pass
from artfuzz.inputs.source import Source
from artfuzz.inputs.text.shrinking import TextPass, text_passes
from artfuzz.inputs.text.space import TextSpace
from artfuzz.worker.messages import Feature
from artfuzz.worker.protocol.basics import Input, InputKind, as_text


class BinarySpace(TextSpace):
    """Its tokens and display are those of text."""

    kind = InputKind.BYTES

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: Set[Feature]) -> Source:
        return ByteMutator(rng, dictionary, max_len, self.knows_text)

    def passes(self) -> list[Pass]:
        return [partial(_on_bytes, simplify) for simplify in text_passes()]

    def load(self, data: bytes) -> Input:
        return data


def _on_bytes(simplify: TextPass, value: Input) -> Iterator[Input]:
    return (text.encode("latin-1") for text in simplify(as_text(value)))
