"""The words that the target's code and the user's dictionaries suggest.

The weights were chosen with `benchmarks/bugs.py --quick`.
"""

import random
import re
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from artfuzz.inputs.regexes import sample_regex
from artfuzz.qgrams.tokens import Words
from artfuzz.worker.protocol.basics import as_bytes, as_text
from artfuzz.worker.protocol.description import CodeLiteral, Regex

Group = list[str]  # the words of one function, table or pattern

_SURROGATES = re.compile("[\ud800-\udfff]")
_LAST_PART = re.compile(r"(?<=\w[:./])[A-Za-z]{2,}$")
_SAMPLES_PER_REGEX = 12
_MOST_NUMBERS = 500
# Against all the code, the code that has run is drawn from so many times as often, and so are the user's words.
_REACHED_WEIGHT = 3
_GIVEN_WEIGHT = 4
_NEARBY_EVERY = 4  # One word in so many comes from the functions that the edited input was the first to reach.
# A large table gets more draws than a single word, though not in proportion.
_SIZE_EXPONENT = 0.4
_MOST_DRAWS = 8
_DRAWN_AHEAD = 512  # Drawing has a fixed cost, so at least so many words are drawn at a time.


class Dictionary:
    """Words come in groups, and a draw picks a group first, so that one large table does not crowd out the rest.

    For bytes, a word is a str with one character for each byte, so that one mutator serves both.
    """

    def __init__(self, rng: random.Random, binary: bool, surrogates: bool = False) -> None:
        self.binary = binary
        self.surrogates = surrogates
        self.groups: list[Group] = []
        self.reached: list[Group] = []  # those of code that has run, the larger ones several times
        self.given: list[Group] = []  # the user's
        self.numbers: list[float] = []
        self.words = Words()  # a tokenizer that knows them all
        self._rng = rng
        self._array_rng = np.random.default_rng(rng.getrandbits(64))
        self._group_of: dict[tuple[CodeLiteral, ...], Group] = {}
        self._reached_ids: set[int] = set()
        self._drawn: list[str] = []
        self._sizes_when_drawn = (0, 0, 0)

    def native(self, literal: str | bytes) -> str:
        """Convert a literal of either type to a word."""
        if isinstance(literal, bytes):
            try:
                return literal.decode("latin-1" if self.binary else "utf-8")
            except UnicodeDecodeError:
                return literal.decode("latin-1")
        if literal.isascii():
            return literal
        if not self.surrogates:
            literal = _SURROGATES.sub("\ufffd", literal)
        return as_text(as_bytes(literal)) if self.binary else literal

    def add(self, groups: Iterable[Sequence[CodeLiteral]]) -> list[Group]:
        """Take in literals as the worker reports them, and return them as groups of words."""
        known = len(self.groups)
        converted = [self._group_for(tuple(literals)) for literals in groups]
        if len(self.groups) > known:
            self.words.learn(word for group in self.groups[known:] for word in group)
        return [group for group in converted if group]

    def add_given(self, entries: Sequence[bytes]) -> None:
        self.given += self.add([entries])

    def add_reached(self, groups: Iterable[Sequence[CodeLiteral]]) -> list[Group]:
        """Like `add`, for the literals of code that has run."""
        converted = self.add(groups)
        for group in converted:
            if id(group) not in self._reached_ids:
                self._reached_ids.add(id(group))
                self.reached += [group] * min(_MOST_DRAWS, round(len(group) ** _SIZE_EXPONENT))
        return converted

    def draw(self, nearby: Sequence[Sequence[Group]]) -> list[str]:
        """Draw one word for each item of `nearby`, which holds the groups closest to where that word will go."""
        words = self._from_anywhere(len(nearby))
        roll = self._rng.random
        for index in range(int(roll() * _NEARBY_EVERY), len(nearby), _NEARBY_EVERY):
            if groups := nearby[index]:
                group = groups[int(roll() * len(groups))]
                words[index] = group[int(roll() * len(group))]
        return words

    def _group_for(self, literals: tuple[CodeLiteral, ...]) -> Group:
        """Convert the literals, unless they have been seen before. The same ones always give the same list."""
        if literals not in self._group_of:
            group = list(dict.fromkeys(word for literal in literals for word in self._take_literal(literal)))
            self._group_of[literals] = group
            if group:
                self.groups.append(group)
        return self._group_of[literals]

    def _take_literal(self, literal: CodeLiteral) -> list[str]:
        """Return the words for a literal. A number has none, and is kept apart."""
        if isinstance(literal, Regex):
            samples = sample_regex(literal.pattern, literal.flags, self._rng, _SAMPLES_PER_REGEX)
            return [self.native(sample) for sample in samples or [literal.pattern[:40]]]
        if isinstance(literal, str | bytes):
            word = self.native(literal)
            return [word, *_LAST_PART.findall(word)]  # An input often holds only the last part of a qualified name.
        if literal not in self.numbers and len(self.numbers) < _MOST_NUMBERS:
            self.numbers.append(literal)
        return []

    def _from_anywhere(self, count: int) -> list[str]:
        """Hand out words that were drawn ahead. They are drawn afresh whenever the groups have changed."""
        sizes = len(self.groups), len(self.reached), len(self.given)
        if count > len(self._drawn) or sizes != self._sizes_when_drawn:
            self._drawn = self._draw_many(max(count, _DRAWN_AHEAD))
            self._sizes_when_drawn = sizes
        words, self._drawn = self._drawn[:count], self._drawn[count:]
        return words

    def _draw_many(self, count: int) -> list[str]:
        """For each word pick a source, then one of its groups, and then one of that group's words."""
        everything = self.groups or [["a"]]
        sources = [everything, *[self.reached or everything] * _REACHED_WEIGHT]
        if self.given:
            sources += [self.given] * _GIVEN_WEIGHT
        all_groups = list(chain.from_iterable(sources))
        sizes = np.array(list(map(len, sources)))
        first_groups = np.cumsum(sizes) - sizes

        source_rolls, group_rolls, word_rolls = self._array_rng.random((3, count))
        source = (source_rolls * len(sources)).astype(np.intp)
        group = first_groups[source] + (group_rolls * sizes[source]).astype(np.intp)
        groups = list(map(all_groups.__getitem__, group.tolist()))
        word = (word_rolls * np.fromiter(map(len, groups), np.intp, count)).astype(np.intp)
        return list(map(list.__getitem__, groups, word.tolist()))
