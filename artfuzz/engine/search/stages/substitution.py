"""Make inputs from comparisons: where the target compared a part of its input with a value, put that value there.

If the input is `GET /` and the target tests `method == "PATCH"`, then "GET" was *found*, "PATCH" is *wanted*, and the
new input is `PATCH /`. A regular expression wants any of its matches. In bytes, a number may be found in binary form.
"""

import os
import random
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from artfuzz.engine.search.batch import Batch, Origin
from artfuzz.inputs.binary.integers import ENCODINGS
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.regexes import sample_regex
from artfuzz.inputs.source import Parent, Step
from artfuzz.inputs.space import Space
from artfuzz.inputs.text.structure import phrase_for
from artfuzz.worker.messages import Anchor, Comparison
from artfuzz.worker.protocol.basics import Input, as_text
from artfuzz.worker.protocol.description import Regex

# The first try of a wanted value may land on the wrong one of several equal words, so it gets a few.
_TRIES = 3
# One parent, or one look-up in a large table, must not take up a whole run.
_INPUTS_PER_PARENT = 120
_VALUES_PER_COMPARISON = 24
_PLACES_PER_WORD = 20
_PLACES_PER_NUMBER = 3  # Small numbers are often equal by chance, so several of their places are tried at once.
# A longer pattern has more ways to match, so it gets a sample for every so many of its characters.
_CHARACTERS_PER_SAMPLE = 4
_INTEGER = re.compile(r"-?[0-9]{1,20}")
# Nothing says where a missing key belongs, so it is tried after many words near the start of the input.
_PLACES_PER_KEY = 50
_KEY_REACH = 2000
_WORDS_CACHED = 4096
_MOST_REMEMBERED = 200_000  # pairs of a comparison and a value; this bounds the memory of a long run

Site = tuple[str, int, int]  # tells one comparison in the code from another


class Span(NamedTuple):
    start: int
    end: int


class Substitution:
    """It works on text. Bytes are taken as Latin-1, and arguments and calls as their JSON."""

    def __init__(self, space: Space, rng: random.Random, dictionary: Dictionary, max_len: int) -> None:
        self._space = space
        self._rng = rng
        self._dictionary = dictionary
        self._max_len = max_len
        # The same tables of words come up in parent after parent.
        self._as_written = lru_cache(_WORDS_CACHED)(self._convert)
        self._first_texts: list[str] = []  # of the first parents, which show how the format writes things
        self._tries: Counter[tuple[Site | None, str]] = Counter()  # a missing key has no site

    def batch(self, parents: list[Parent], comparisons: Mapping[Input, list[Comparison]]) -> Batch:
        """The inputs that the comparisons of these parents suggest."""
        texts = [as_text(parent.value) for parent in parents]
        if not self._first_texts:
            self._first_texts = texts
        made: dict[Input, Step] = {}
        for parent, text in zip(parents, texts, strict=True):
            variants = self._all_variants(text, comparisons.get(parent.value, []))
            for variant in islice(variants, _INPUTS_PER_PARENT):
                value = self._as_input(variant)
                if value is not None:
                    repaired = self._space.repaired(parent.value, value, self._rng)
                    made[value] = made[repaired] = Step(parent, edits=1)
        if len(self._tries) > _MOST_REMEMBERED:
            self._tries.clear()
        return Batch(Origin.MADE, list(made), list(made.values()))

    def _as_input(self, text: str) -> Input | None:
        """None if the text is too long, or holds arguments that do not fit their types."""
        try:
            value = self._space.load(text.encode("latin-1" if self._dictionary.binary else "utf-8"))
        except ValueError:
            return None
        return value if self._space.length(value) <= self._max_len else None

    def _convert(self, word: Input) -> str:
        """Return a compared value as it would stand in an input."""
        return self._space.as_written(self._dictionary.native(word))

    def _all_variants(self, text: str, comparisons: list[Comparison]) -> Iterator[str]:
        self._rng.shuffle(comparisons)  # There may be no room for all, and the first are not the best.
        for comparison in comparisons:
            yield from self._variants(text, comparison)

    def _variants(self, text: str, comparison: Comparison) -> Iterator[str]:
        site = comparison.site
        if comparison.regex:
            yield from self._with_matches(text, comparison, comparison.regex)
            return
        found = [self._as_written(word) for word in comparison.found]
        for word in found:
            if _places(word, text):
                self._tries[site, word] = _TRIES  # It came from the input, so this comparison has met it.
        all_wanted = [self._as_written(word) for word in comparison.wanted]
        wanted = [word for word in all_wanted if self._tries[site, word] < _TRIES]
        self._rng.shuffle(wanted)

        asks_for_one_key = comparison.is_key and len(all_wanted) == len(wanted) == 1
        if asks_for_one_key and wanted[0] not in text:
            yield from self._with_key(text, wanted[0])
        if found:
            for word in wanted[:_VALUES_PER_COMPARISON]:
                yield from self._with_value(text, comparison, self._rng.choice(found), word)

    def _with_value(self, text: str, comparison: Comparison, found: str, wanted: str) -> Iterator[str]:
        """The text with `wanted` in one of the places where `found` stands."""
        if _INTEGER.fullmatch(found) and _INTEGER.fullmatch(wanted):
            variants = self._with_number(text, int(found), int(wanted))
            if variants:
                self._tries[comparison.site, wanted] += 1
                yield from variants
                return
        # If it stands nowhere, the target may have put the same prefix on both.
        prefix = 0 if _places(found, text) else len(os.path.commonprefix([found[:-1], wanted]))
        places = _places(found[prefix:], text)
        if not places:
            return
        self._tries[comparison.site, wanted] += 1
        word = wanted[prefix:]
        for start, end in self._spans_to_replace(self._rng.choice(places), len(word), comparison.where):
            yield text[:start] + word + text[end:]

    def _with_number(self, text: str, found: int, wanted: int) -> list[str]:
        """The text with one number for another, in digits or in the widest binary form in which it stands there."""
        digits = re.finditer(rf"(?<![0-9]){found}(?![0-9])", text)
        changes = [(Span(*match.span()), str(wanted)) for match in islice(digits, _PLACES_PER_WORD)]
        for encoding in ENCODINGS if self._dictionary.binary else ():
            if encoding.holds(found) and encoding.holds(wanted):
                places = _exact_places(as_text(encoding.written(found)), text)
                changes += [(place, as_text(encoding.written(wanted))) for place in places]
                if places:
                    break
        chosen = self._rng.sample(changes, min(len(changes), _PLACES_PER_NUMBER))
        return [text[: place.start] + word + text[place.end :] for place, word in chosen]

    def _with_matches(self, text: str, comparison: Comparison, regex: Regex) -> Iterator[str]:
        """The text with strings that the pattern matches, in the place at which the target tries it."""
        key = (comparison.site, regex.pattern)
        found = self._as_written(comparison.found[0])
        places = _places(found, text) if found else [Span(len(text), len(text))]
        if self._tries[key] >= _TRIES or not places:
            return
        self._tries[key] += 1
        self._dictionary.add_reached([[regex]])  # It may have been put together at run time.
        count = min(_VALUES_PER_COMPARISON, 1 + len(regex.pattern) // _CHARACTERS_PER_SAMPLE)
        for sample in sample_regex(regex.pattern, regex.flags, self._rng, count):
            start, end = self._rng.choice(places)
            ends = [end]
            if comparison.where is Anchor.END:
                start = self._rng.choice((start, end))
            elif comparison.where is Anchor.START:
                ends += [start, *(start + match.end() for match in islice(re.finditer(r"\w+|\W", found), 2))]
            word = sample if self._dictionary.binary and max(sample) <= "\xff" else self._convert(sample)
            yield text[:start] + word + text[self._rng.choice(ends) :]

    def _spans_to_replace(self, place: Span, length: int, anchor: Anchor) -> list[Span]:
        """Which parts of `place` to give up for a word of this length. An empty span inserts it."""
        start, end = place
        if anchor is Anchor.END:
            return [Span(end, end), Span(max(start, end - length), end)]
        # A long operand is the rest of a line or of the input, which may only have to start with the word.
        is_much_longer = end - start > 2 * length + 4
        if anchor is Anchor.START or is_much_longer:
            return [self._rng.choice([place, Span(start, start), Span(start, min(end, start + length))])]
        return [place]

    def _with_key(self, text: str, key: str) -> Iterator[str]:
        """The text with an attribute, option or header added that the target asks for and it lacks."""
        word_ends = [match.end() for match in re.finditer(r"\w+", text[:_KEY_REACH])]
        if not word_ends or not key.isidentifier() or self._tries[None, key] >= _TRIES:
            return
        self._tries[None, key] += 1
        for position in self._rng.choices(word_ends, k=_PLACES_PER_KEY):
            phrase = phrase_for(key, text, self._rng.choice(self._first_texts), self._rng)
            yield text[:position] + phrase + text[position:]


@lru_cache(maxsize=256)
def _places(word: str, text: str) -> list[Span]:
    """Where a word stands by itself in the text, or else anywhere. The target may have changed its case."""
    if text.isascii():  # Elsewhere, lowering can change the length.
        word, text = word.lower(), text.lower()
    places = _exact_places(word, text)
    whole_words = [
        place for place in places if not _splits_a_word(text, place.start) and not _splits_a_word(text, place.end)
    ]
    return whole_words or places


def _exact_places(word: str, text: str) -> list[Span]:
    places: list[Span] = []
    start = text.find(word)
    while start >= 0 and len(places) < _PLACES_PER_WORD:
        places.append(Span(start, start + len(word)))
        start = text.find(word, start + 1)
    return places


def _splits_a_word(text: str, position: int) -> bool:
    """Whether a position lies between two letters, or between two digits."""
    return position > 0 and re.fullmatch(r"[a-zA-Z]{2}|\d\d", text[position - 1 : position + 1]) is not None
