"""The space of one str."""

import random
from collections.abc import Iterator, Set
from functools import partial

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.passes import Pass
from artfuzz.inputs.source import Source
from artfuzz.inputs.space import Space
from artfuzz.inputs.text.mutator import Mutator
from artfuzz.inputs.text.shrinking import TextPass, text_passes
from artfuzz.qgrams.packed import Tokenizer
from artfuzz.qgrams.tokens import chars
from artfuzz.worker.messages import Feature
from artfuzz.worker.protocol.basics import Input, InputKind, as_text


class TextSpace(Space):
    kind = InputKind.STR

    def __init__(self, knows_text: bool = True) -> None:
        self.knows_text = knows_text

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: Set[Feature]) -> Source:
        return Mutator(rng, dictionary, max_len, self.knows_text)

    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer[Input]]:
        return {"chars": chars, "words": dictionary.words}

    def passes(self) -> list[Pass]:
        return [partial(_on_text, simplify) for simplify in text_passes()]

    def show(self, value: Input) -> str:
        return repr(value)


def _on_text(simplify: TextPass, value: Input) -> Iterator[Input]:
    return simplify(as_text(value))
