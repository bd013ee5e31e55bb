"""Tokens of str and bytes: characters, or words and binned numbers."""

import re
import string
from collections.abc import Iterable, Sequence
from typing import NamedTuple, cast

import numpy as np

from artfuzz.qgrams.packed import FIRST_NAMED, MIX, Array, Packed, offsets_of

# The classes of characters. They are plain numbers because they stand in arrays.
MARK, LETTER, DIGIT, SPACE = range(4)
_CLASS_OF = np.full(129, MARK, np.uint8)  # by code; the last entry serves for all that is not ASCII
_CLASS_OF[list(f"{string.ascii_letters}_".encode())] = LETTER
_CLASS_OF[list(string.digits.encode())] = DIGIT
_CLASS_OF[ord(" ")] = SPACE

# Where each family of tokens starts.
_NUMBER = FIRST_NAMED
_SPACES = FIRST_NAMED + 132
_FOREIGN = FIRST_NAMED + 200
_UNKNOWN_WORD = FIRST_NAMED + 300
_KNOWN_WORD = FIRST_NAMED + 400
_LONGEST_NUMBER = 24  # Longer ones share a bin. That is past the 20 digits of 2⁶⁴.
_VOCABULARY_BITS = 18  # A target has some thousands of words, so few unknown ones pass for known.


def chars(inputs: Sequence[str | bytes]) -> Packed:
    """Make a token of each character or byte. The inputs must all be str, or all bytes."""
    if inputs and isinstance(inputs[0], bytes):
        values = np.frombuffer(b"".join(cast("Sequence[bytes]", inputs)), np.uint8)
        return Packed(values, offsets_of(inputs))
    text = "".join(cast("Sequence[str]", inputs))
    if text.isascii():
        return Packed(np.frombuffer(text.encode(), np.uint8), offsets_of(inputs))
    return Packed(np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32), offsets_of(inputs))


class Runs(NamedTuple):
    """The runs of letters, of digits and of spaces in a text. Any other character is a run by itself."""

    starts: Array
    ends: Array
    classes: Array


def runs(text: Packed) -> Runs:
    """Split characters into runs. None crosses from one row into the next."""
    classes = _CLASS_OF.take(text.values, mode="clip")
    is_start = np.ones(len(classes) + 1, bool)
    is_start[1:-1] = (classes[1:] != classes[:-1]) | (classes[1:] == MARK)
    is_start[text.offsets] = True
    bounds = np.flatnonzero(is_start)
    return Runs(bounds[:-1], bounds[1:], classes[bounds[:-1]])


class Words:
    """A tokenizer for which each punctuation mark is a token, and so is each word that it has learnt.

    Other words collapse to one token, characters outside ASCII to a few, and numbers to a bin by their length and
    first digit, so that noise does not pass for diversity.
    """

    def __init__(self) -> None:
        self._is_known = np.zeros(1 << _VOCABULARY_BITS, bool)  # by the hash of a word

    def learn(self, texts: Iterable[str]) -> None:
        words = chars(re.findall(r"[A-Za-z_]+", " ".join(texts)))
        self._is_known[_word_hashes(words.values, words.offsets[:-1], words.offsets[1:])] = True

    def __call__(self, inputs: Sequence[str | bytes]) -> Packed:
        text = chars(inputs)
        starts, ends, classes = runs(text)
        tokens = text.values[starts].astype(np.uint32)  # A mark stays as this, its own character.

        foreign = np.flatnonzero(tokens > 127)
        tokens[foreign] = _FOREIGN + np.log2(tokens[foreign]).astype(np.uint32) // 3

        words = np.flatnonzero(classes == LETTER)
        hashes = _word_hashes(text.values, starts[words], ends[words])
        tokens[words] = np.where(self._is_known[hashes], _KNOWN_WORD + hashes, _UNKNOWN_WORD)

        numbers = np.flatnonzero(classes == DIGIT)
        first_digit_bin = (tokens[numbers] - ord("0") + 4) // 5  # 0, or 1 to 5, or 6 to 9
        tokens[numbers] = _NUMBER + 3 * np.minimum(ends[numbers] - starts[numbers], _LONGEST_NUMBER) + first_digit_bin

        spaces = np.flatnonzero(classes == SPACE)
        tokens[spaces[ends[spaces] - starts[spaces] > 1]] = _SPACES
        return Packed(tokens, np.searchsorted(starts, text.offsets))


def _word_hashes(values: Array, starts: Array, ends: Array) -> Array:
    """Hash each word by its length and four of its letters, whatever their case. A long word costs no more."""
    lengths = ends - starts
    mixed = lengths.astype(np.uint32)
    first, second, middle, last = starts, starts + (lengths > 1), starts + (lengths >> 1), ends - 1
    for position in (first, second, middle, last):
        lower_case = values[position] | 32
        mixed = (mixed + lower_case) * MIX
    hashes: Array = mixed >> np.uint32(32 - _VOCABULARY_BITS)
    return hashes
