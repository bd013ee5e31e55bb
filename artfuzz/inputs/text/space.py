"""The space of one str."""

import random
from collections.abc import Iterator, Set
from functools import partial

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.passes import Pass
from artfuzz.inputs.source import ALL_EDITS, Edits, Source
from artfuzz.inputs.space import Space
from artfuzz.inputs.text.mutator import Mutator
from artfuzz.inputs.text.recombining import Recombiner
from artfuzz.inputs.text.shrinking import TextPass, text_passes
from artfuzz.inputs.text.source import TextSource
from artfuzz.inputs.text.stock import Stock
from artfuzz.qgrams.packed import Tokenizer
from artfuzz.qgrams.tokens import chars
from artfuzz.worker.messages import Feature
from artfuzz.worker.protocol.basics import Input, InputKind, as_text


class TextSpace(Space):
    kind = InputKind.STR

    def __init__(self, edits: Edits = ALL_EDITS) -> None:
        self.edits = edits

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: Set[Feature]) -> Source:
        return self.text_source(rng, dictionary, max_len, Stock(rng, dictionary))

    def text_source(self, rng: random.Random, dictionary: Dictionary, max_len: int, stock: Stock) -> TextSource:
        mutator = Mutator(rng, dictionary, max_len, self.edits.text, stock)
        recombiner = Recombiner(rng, dictionary.words) if self.edits.text and self.edits.structure else None
        return TextSource(rng, max_len, mutator, recombiner)

    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer[Input]]:
        return {"chars": chars, "words": dictionary.words}

    def passes(self) -> list[Pass]:
        return [partial(_on_text, simplify) for simplify in text_passes()]

    def show(self, value: Input) -> str:
        return repr(value)


def _on_text(simplify: TextPass, value: Input) -> Iterator[Input]:
    return simplify(as_text(value))
