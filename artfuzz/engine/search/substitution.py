"""Put what the target compared a part of its input with in the place of that part."""

import os
import random
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

from artfuzz.engine.search.batch import Batch
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.source import Parent, Step
from artfuzz.inputs.space import Space
from artfuzz.inputs.text.structure import Structure
from artfuzz.inputs.typed.drawing import encode
from artfuzz.worker.messages import Comparison
from artfuzz.worker.protocol.basics import Input

_TRIES = 3  # for each value that one comparison wants
_PER_PARENT, _PER_COMPARISON, _KEY_PLACES = 120, 24, 50
_MAX_KNOWN = 200_000


class Substitution:
    def __init__(self, space: Space, rng: random.Random, dictionary: Dictionary, max_len: int) -> None:
        self.space = space
        self.rng = rng
        self.dictionary = dictionary
        self.max_len = max_len
        self._structure = Structure(rng)
        self._texts: list[str] = []  # of the first parents, which show how the format writes things
        self._tries: Counter[tuple[Any, str]] = Counter()

    def batch(self, parents: list[Parent], comparisons: list[list[Comparison]]) -> Batch:
        made: dict[Input, Step] = {}
        texts = [parent.value.decode("latin-1") if self.dictionary.binary else parent.value for parent in parents]
        self._texts = self._texts or texts
        for parent, text, its_own in zip(parents, texts, comparisons, strict=True):
            self.rng.shuffle(its_own)
            variants = (variant for comparison in its_own for variant in self._variants(text, comparison))
            for _, variant in zip(range(_PER_PARENT), variants, strict=False):
                with suppress(ValueError):  # arguments may no longer fit their types
                    value = self.space.load(variant.encode("latin-1" if self.dictionary.binary else "utf-8"))
                    if self.space.length(value) <= self.max_len:
                        made[value] = Step(parent, 1)
        if len(self._tries) > _MAX_KNOWN:
            self._tries.clear()
        return Batch(list(made), list(made.values()))

    def _variants(self, text: str, comparison: Comparison) -> Iterator[str]:
        site, native = comparison.site, self._as_written
        found = list(map(native, comparison.found))
        for word in found:
            if _places(word, text):  # it came from the input, so the comparison has met it
                self._tries[site, word] = _TRIES
        wanted = [word for word in map(native, comparison.wanted) if self._tries.get((site, word), 0) < _TRIES]
        self.rng.shuffle(wanted)
        if comparison.is_key and len(comparison.wanted) == len(wanted) == 1 and wanted[0] not in text:
            yield from self._with_key(text, wanted[0])
        for whole in wanted[:_PER_COMPARISON] if found else ():
            # The target may have put the same prefix on both.
            seen = self.rng.choice(found)
            shared = len(os.path.commonprefix([seen[:-1], whole])) * (not _places(seen, text))
            word, places = whole[shared:], _places(seen[shared:], text)
            if not places:
                continue
            self._tries[site, whole] += 1
            start, end = self.rng.choice(places)
            spans = [(start, end)]
            if comparison.where == "end":
                spans = [(end, end), (max(start, end - len(word)), end)]
            elif comparison.where == "start" or end - start > 2 * len(word) + 4:
                # A long operand is the rest of a line or of the input, which may only have to start with the word.
                spans = [self.rng.choice(((start, end), (start, start), (start, min(end, start + len(word)))))]
            yield from (text[:start] + word + text[end:] for start, end in spans)

    def _as_written(self, word: Input) -> str:
        """As it would stand in an input. Arguments and calls are JSON."""
        text = self.dictionary.native(word)
        return text if self.space.kind.is_text else encode(text)[1:-1]

    def _with_key(self, text: str, key: str) -> Iterator[str]:
        """The target asks for an attribute, option or header that the input does not have."""
        ends = [match.end() for match in re.finditer(r"\w+", text[:2000])]
        if ends and key.isidentifier() and self._tries[None, key] < _TRIES:
            self._tries[None, key] += 1
            for at in self.rng.choices(ends, k=_KEY_PLACES):
                yield text[:at] + self._structure.phrase(text, "", self.rng.choice(self._texts), key) + text[at:]


@lru_cache(maxsize=256)
def _places(word: str, text: str) -> list[tuple[int, int]]:
    """Where it stands by itself, or else anywhere. The target may have changed its case."""
    if text.isascii():
        word, text = word.lower(), text.lower()
    places: list[tuple[int, int]] = []
    at = text.find(word)
    while at >= 0 and len(places) < 20:
        places.append((at, at + len(word)))
        at = text.find(word, at + 1)
    return [(a, b) for a, b in places if not (_splits_a_word(text, a) or _splits_a_word(text, b))] or places


def _splits_a_word(text: str, at: int) -> bool:
    return bool(at and re.fullmatch(r"[a-zA-Z]{2}|\d\d", text[at - 1 : at + 1]))
