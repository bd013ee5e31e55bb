"""Tokens of str and bytes: characters, or words and binned numbers."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from artfuzz.qgrams.packed import FIRST_NAMED, Array, Packed, offsets_of

MARK, LETTER, DIGIT, SPACE = range(4)
_KINDS = np.zeros(129, np.uint8)
_KINDS[[*range(65, 91), *range(97, 123), 95]] = LETTER
_KINDS[48:58] = DIGIT
_KINDS[32] = SPACE
_NUMBER, _FOREIGN, _UNKNOWN_WORD, _KNOWN_WORD = (FIRST_NAMED + step for step in (0, 200, 300, 400))
_VOCABULARY_BITS = 18


def chars(inputs: Sequence[Any]) -> Packed:
    if inputs and isinstance(inputs[0], bytes):
        return Packed(np.frombuffer(b"".join(inputs), np.uint8), offsets_of(inputs))
    text = "".join(inputs)
    if text.isascii():
        return Packed(np.frombuffer(text.encode(), np.uint8), offsets_of(inputs))
    return Packed(np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32), offsets_of(inputs))


def runs(text: Packed) -> tuple[Array, Array, Array]:
    """Start, end and kind of each run of letters, digits or spaces, and of each other character."""
    kinds = _KINDS.take(text.values, mode="clip")
    is_start = np.ones(len(kinds) + 1, bool)
    is_start[1:-1] = (kinds[1:] != kinds[:-1]) | (kinds[1:] == MARK)
    is_start[text.offsets] = True
    bounds = np.flatnonzero(is_start)
    return bounds[:-1], bounds[1:], kinds[bounds[:-1]]


class Words:
    """A word that the target's code knows is its own token, and so is each punctuation mark.

    Other words collapse to one token, non-ASCII characters to a few, and numbers to a bin by their
    length and first digit, so that noise does not pass for diversity.
    """

    def __init__(self) -> None:
        self._known = np.zeros(1 << _VOCABULARY_BITS, bool)

    def learn(self, literals: Iterable[str]) -> None:
        words = chars(re.findall(r"[A-Za-z_]+", " ".join(literals)))
        self._known[_word_hashes(words.values, words.offsets[:-1], words.offsets[1:])] = True

    def __call__(self, inputs: Sequence[Any]) -> Packed:
        text = chars(inputs)
        starts, ends, kinds = runs(text)
        tokens = text.values[starts].astype(np.uint32)

        at = np.flatnonzero(tokens > 127)
        tokens[at] = _FOREIGN + np.log2(tokens[at]).astype(np.uint32) // 3
        at = np.flatnonzero(kinds == LETTER)
        hashes = _word_hashes(text.values, starts[at], ends[at])
        tokens[at] = np.where(self._known[hashes], _KNOWN_WORD + hashes, _UNKNOWN_WORD)
        at = np.flatnonzero(kinds == DIGIT)
        tokens[at] = _NUMBER + 3 * np.minimum(ends[at] - starts[at], 24) + (tokens[at] - 44) // 5
        at = np.flatnonzero(kinds == SPACE)
        tokens[at] += np.uint32(FIRST_NAMED + 100) * (ends[at] - starts[at] > 1)
        return Packed(tokens, np.searchsorted(starts, text.offsets))


def _word_hashes(values: Array, starts: Array, ends: Array) -> Array:
    """Four letters and the length tell words apart well enough, at a cost that ignores their length."""
    lengths = ends - starts
    mixed = lengths.astype(np.uint32)
    for position in (starts, starts + (lengths > 1), starts + (lengths >> 1), ends - 1):
        mixed = (mixed + (values[position] | 32)) * np.uint32(0x9E3779B1)
    hashes: Array = mixed >> np.uint32(32 - _VOCABULARY_BITS)
    return hashes
