"""One str or one bytes."""

import random
from typing import Any

from artfuzz.generation.dictionary import Dictionary
from artfuzz.generation.source import Source
from artfuzz.generation.text.mutator import Mutator
from artfuzz.shrinking.basic_passes import Pass
from artfuzz.shrinking.text_passes import text_passes
from artfuzz.spaces.space import Space
from artfuzz.tokens.packed import Tokenizer
from artfuzz.tokens.text_tokens import chars
from artfuzz.worker.protocol import Input, InputKind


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
