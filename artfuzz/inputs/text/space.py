"""One str or one bytes."""

import random
from typing import Any

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.passes import Pass
from artfuzz.inputs.source import Source
from artfuzz.inputs.space import Space
from artfuzz.inputs.text.mutator import Mutator
from artfuzz.inputs.text.shrinking import text_passes
from artfuzz.qgrams.packed import Tokenizer
from artfuzz.qgrams.tokens import chars
from artfuzz.worker.protocol.basics import Input, InputKind


class TextSpace(Space):
    def __init__(self, kind: InputKind, knows_text: bool = True) -> None:
        self.kind = kind
        self.knows_text = knows_text

    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer]:
        return {"chars": chars, "words": dictionary.words}

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: set[Any]) -> Source:
        return Mutator(rng, dictionary, max_len, self.knows_text)

    def passes(self) -> list[Pass]:
        return text_passes(binary=self.kind == "bytes")

    def show(self, value: Input) -> str:
        return repr(value)

    def load(self, data: bytes) -> Input:
        return data if self.kind == "bytes" else super().load(data)
