"""What the engine needs to know about a kind of input."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

from artfuzz.generation.dictionary import Dictionary
from artfuzz.generation.source import Source
from artfuzz.tokens.packed import Tokenizer
from artfuzz.worker.protocol import Input

Pass = Callable[[Any], Iterator[Any]]  # yields simpler variants of an input, boldest first


class Space(ABC):
    kind: str
    width = 10  # the default W
    max_len = 4096
    mutates = True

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


def without_chunks(items: Any, keep: int = 0) -> Iterator[Any]:
    """A str, bytes or list less one stretch: all of it, then halves, and so on down to single items."""
    size = len(items) - keep
    while size > 0:
        for start in range(keep, len(items) - size + 1, 1 if size <= 4 else size // 2):
            yield items[:start] + items[start + size :]
        size = size - 1 if size <= 4 else max(4, size // 2)


def smaller_integers(value: int) -> Iterator[int]:
    size, sign = abs(value), -1 if value < 0 else 1
    options = [0, 1, size, *(sign * (size - (size >> shift)) for shift in range(1, min(size.bit_length(), 70)))]
    return (option for option in dict.fromkeys(options) if (abs(option), option < 0) < (size, value < 0))
