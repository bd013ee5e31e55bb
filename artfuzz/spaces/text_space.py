"""One str or one bytes."""

import random
import re
from collections.abc import Iterator
from itertools import combinations
from typing import Any

from artfuzz.generation.dictionary import Dictionary
from artfuzz.generation.source import Source
from artfuzz.generation.text.mutator import Mutator
from artfuzz.spaces.space import Pass, Space, smaller_integers, without_chunks
from artfuzz.tokens.packed import Tokenizer
from artfuzz.tokens.text_tokens import chars
from artfuzz.worker.protocol import Input

_SIMPLEST = "a0 "


class TextSpace(Space):
    def __init__(self, kind: str, knows_text: bool = True) -> None:
        self.kind = kind
        self.knows_text = knows_text

    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer]:
        return {"chars": chars, "words": dictionary.words}

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: set[Any]) -> Source:
        return Mutator(rng, dictionary, max_len, self.knows_text)

    def passes(self) -> list[Pass]:
        passes: list[Pass] = [
            _without_lines,
            _one_token,
            _without_tokens,
            without_chunks,
            _without_pairs,
            _smaller_numbers,
            simpler_characters,
        ]
        return passes if self.kind == "str" else [*map(_on_bytes, passes)]

    def show(self, value: Input) -> str:
        return repr(value)

    def load(self, data: bytes) -> Input:
        return data if self.kind == "bytes" else super().load(data)


def _on_bytes(simplify: Pass) -> Pass:
    return lambda data: (text.encode("latin-1") for text in simplify(data.decode("latin-1")))


def _without_lines(text: str) -> Iterator[str]:
    return map("".join, without_chunks(text.splitlines(keepends=True)))


def _one_token(text: str) -> Iterator[str]:
    """A number or string that fails by itself would be hard to free from its brackets step by step."""
    return (token for token in re.findall(r'"[^"]*"|[\w.+-]+', text)[:50] if token != text)


def _without_tokens(text: str) -> Iterator[str]:
    return map("".join, without_chunks(re.findall(r"\w+|\s+|.", text, re.DOTALL)))


def _without_pairs(text: str) -> Iterator[str]:
    """Brackets, quotes and mirrored letters must go together; so must every copy of a character."""
    for character in dict.fromkeys(text):
        yield text.replace(character, "")
    if len(text) <= 40:
        for first, second in combinations(range(len(text)), 2):
            yield text[:first] + text[first + 1 : second] + text[second + 1 :]
            yield text[first : second + 1] if second - first + 1 < len(text) else ""


def _smaller_numbers(text: str) -> Iterator[str]:
    for match in re.finditer(r"[0-9]{1,100}", text):
        for number in smaller_integers(int(match[0])):
            yield f"{text[: match.start()]}{number}{text[match.end() :]}"


def simpler_characters(text: str) -> Iterator[str]:
    def simpler(character: str) -> str:
        return _SIMPLEST.partition(character)[0]

    for character in dict.fromkeys(text):
        for replacement in simpler(character):
            yield text.replace(character, replacement)
    for index, character in enumerate(text[:200]):
        for replacement in simpler(character):
            yield text[:index] + replacement + text[index + 1 :]
