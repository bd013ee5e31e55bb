"""What the engine needs to know about a kind of input."""

import random
from abc import ABC, abstractmethod
from typing import Any

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.passes import Pass
from artfuzz.inputs.source import Source
from artfuzz.qgrams.packed import Tokenizer
from artfuzz.worker.protocol.basics import Input, InputKind
from artfuzz.worker.protocol.description import Calling


class Space(ABC):
    kind: InputKind
    width = 10  # the default W
    max_len = 4096
    mutates = True
    calling: dict[str, Calling]

    @abstractmethod
    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer]:
        """By name. The first is the default of the strategies that use only one."""

    @abstractmethod
    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: set[Any]) -> Source: ...

    @abstractmethod
    def passes(self) -> list[Pass]: ...

    @abstractmethod
    def show(self, value: Input) -> str:
        """The input as Python source."""

    def load(self, data: bytes) -> Input:
        """The input that these stored bytes hold. Raises ValueError if they hold none of this kind."""
        return data.decode("utf-8", "surrogatepass")

    def length(self, value: Input) -> int:
        return len(value)
