"""The words that the target's code and the user's dictionaries suggest."""

import random
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from artfuzz.inputs.regexes import sample_regex
from artfuzz.qgrams.tokens import Words
from artfuzz.worker.protocol.description import Regex

_SURROGATES = re.compile("[\ud800-\udfff]")
_LAST_PART = re.compile(r"(?<=\w[:./])[A-Za-z]{2,}$")
_SAMPLES = 12


class Dictionary:
    """Words come in groups, one for each function, table or pattern; a draw picks a group first.

    For bytes, a word is a str with one character for each byte, so that one mutator serves both.
    """

    def __init__(self, rng: random.Random, binary: bool, surrogates: bool = False) -> None:
        self.rng = rng
        self.binary = binary
        self.surrogates = surrogates
        self.groups: list[list[str]] = []
        self.reached: list[list[str]] = []  # groups of code that has run
        self.given: list[list[str]] = []
        self.numbers: list[float] = []
        self.words = Words()
        self._converted: dict[tuple[Any, ...], list[str]] = {}
        self._reached: set[int] = set()
        self._array_rng = np.random.default_rng(rng.getrandbits(64))
        self._drawn: list[str] = []
        self._drawn_from = (0, 0, 0)

    def native(self, literal: str | bytes) -> str:
        if isinstance(literal, bytes):
            try:
                return literal.decode("latin-1" if self.binary else "utf-8")
            except UnicodeDecodeError:
                return literal.decode("latin-1")
        if literal.isascii():
            return literal
        literal = literal if self.surrogates else _SURROGATES.sub("\ufffd", literal)
        return literal.encode("utf-8", "surrogatepass").decode("latin-1") if self.binary else literal

    def add(self, groups: Iterable[Sequence[Any]]) -> list[list[str]]:
        """Take in literals as the worker reports them, and return them as groups of words."""
        known = len(self.groups)
        converted = [self._convert(tuple(group)) for group in groups]
        if len(self.groups) > known:
            self.words.learn(word for group in self.groups[known:] for word in group)
        return [group for group in converted if group]

    def add_given(self, entries: Sequence[bytes]) -> None:
        self.given += self.add([entries])

    def add_reached(self, groups: Iterable[Sequence[Any]]) -> list[list[str]]:
        converted = self.add(groups)
        for group in converted:
            if id(group) not in self._reached:
                self._reached.add(id(group))
                # A large table gets more draws than a single word, though not in proportion.
                self.reached += [group] * min(8, round(len(group) ** 0.4))
        return converted

    def _convert(self, literals: tuple[Any, ...]) -> list[str]:
        if literals not in self._converted:
            words: list[str] = []
            for literal in literals:
                if isinstance(literal, Regex):
                    samples = sample_regex(literal.pattern, literal.flags, self.rng, _SAMPLES)
                    words += map(self.native, samples or [literal.pattern[:40]])
                elif isinstance(literal, str | bytes):
                    words.append(self.native(literal))
                    # The input often holds only the last part of a qualified name.
                    words += _LAST_PART.findall(words[-1])
                elif literal not in self.numbers and len(self.numbers) < 500:
                    self.numbers.append(literal)
            self._converted[literals] = words = list(dict.fromkeys(words))
            if words:
                self.groups.append(words)
        return self._converted[literals]

    def draw(self, nearby: Sequence[Sequence[list[str]]]) -> list[str]:
        """One word for each item of `nearby`, the groups closest to where that word will go."""
        chance, words = self.rng.random, self._from_anywhere(len(nearby))
        for at in range(int(chance() * 4), len(nearby), 4):
            if near := nearby[at]:
                group = near[int(chance() * len(near))]
                words[at] = group[int(chance() * len(group))]
        return words

    def _from_anywhere(self, count: int) -> list[str]:
        """They are drawn many at a time, and afresh whenever the groups have changed."""
        sizes = len(self.groups), len(self.reached), len(self.given)
        if count > len(self._drawn) or sizes != self._drawn_from:
            everywhere = self.groups or [["a"]]
            sources = [everywhere, *[self.reached or everywhere] * 3, *[self.given] * 4 * bool(self.given)]
            groups = list(chain.from_iterable(sources))
            counts = np.array(list(map(len, sources)))
            source, group, word = self._array_rng.random((3, max(count, 512)))
            source = (source * len(sources)).astype(np.intp)
            group = (np.cumsum(counts) - counts)[source] + (group * counts[source]).astype(np.intp)
            chosen = list(map(groups.__getitem__, group.tolist()))
            word = (word * np.fromiter(map(len, chosen), np.intp, len(chosen))).astype(np.intp)
            self._drawn, self._drawn_from = list(map(list.__getitem__, chosen, word.tolist())), sizes
        words, self._drawn = self._drawn[:count], self._drawn[count:]
        return words
