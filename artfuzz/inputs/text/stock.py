"""What text is made of, whatever the target: the characters, words and numbers that edits put in.

Something that is listed twice is drawn twice as often.
"""

import random
import string
from enum import Enum

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.picking import below

MARKS = [*string.punctuation, " ", " ", "\n"]
PAIRS = ["()", "[]", "{}", "<>", '""', "''", "``", "**", "__", "  ", "\n\n"]
_CHARACTERS = [*string.ascii_letters, *string.digits * 2, *string.punctuation * 2, *" \n" * 4]
_SPACES = [*" \t\n\r\f\v", "\r\n", "\n\n", "  ", "    ", " \n", "\n ", "\n\t", *"\0\x1c\x1f\x85\xa0\u2028\u3000"]
_ESCAPES = [
    *("\\" + mark for mark in "\\\"'nrt0bxu/ \n"), "\\", "\\x00", "\\xff", "\\u0000", "\\u00e9", "\\ud800",
    "\\U0010ffff", "\\777", "%", "%00", "%20", "%25", "%ff", "%s", "&amp;", "&#0;", "&#x41;", "{}", "${a}", "''", '""',
]  # fmt: skip
# One or two of each class that code tells apart: controls, letters whose case changes their length, digits
# that are not ASCII, combining and invisible marks, wide and right-to-left letters, and the ends of ranges.
_UNUSUAL = [*"\0\x01\x08\x1b\x7f\x80éÿßİıǅﬁΣжאع中ａ²½٣１Ⅷ\u0301\u200b\u200d\u202e\ufeff\ufffd\uffff“—😀\U0010ffff"]
_SURROGATES = [*"\ud800\udbff\udc00\udc80\udfff"] * 2
_WORDS = [*"abxyzAEZ_", "aa", "ab", "foo", "true", "false", "null", "None", "NaN", "inf", "Infinity"]
_EDGES = [2**bits + step for bits in (7, 8, 15, 16, 31, 32, 53, 63, 64) for step in (-1, 0, 1)]
_ODD_NUMBERS = [
    "-0", "00", "01", "+1", "-1", "0.0", "-0.0", "1.", ".5", "0.1", "1e0", "1E+2", "1e-7", "1e308", "1e309", "5e-324",
    "0x10", "0o7", "0b1", "1_0", "12", "24", "31", "60", "99", "100", "1000", "9999", "10000",
]  # fmt: skip
_MOST_BITS = 80  # of a random number; some are past any machine integer


class Shelf(Enum):
    """The sorts of piece in the stock."""

    CHARACTER = "character"
    MARK = "mark"
    SPACE = "space"
    ESCAPE = "escape"
    UNUSUAL = "unusual"
    WORD = "word"
    NUMBER = "number"  # These are made rather than listed.


class Stock:
    highest_code = 0x7F  # Nudging a character stays at or below this, so that it makes no accidental Latin-1.

    def __init__(self, rng: random.Random, dictionary: Dictionary) -> None:
        self._rng = rng
        self._dictionary = dictionary
        unusual = _UNUSUAL + _SURROGATES if dictionary.surrogates else _UNUSUAL
        self.shelves = {
            Shelf.CHARACTER: list(_CHARACTERS),
            Shelf.MARK: MARKS,
            Shelf.SPACE: list(map(dictionary.native, _SPACES)),
            Shelf.ESCAPE: _ESCAPES,
            Shelf.UNUSUAL: list(map(dictionary.native, unusual)),
            Shelf.WORD: _WORDS,
        }

    def draw(self, shelf: Shelf, count: int) -> list[str]:
        if shelf is Shelf.NUMBER:
            return [self._number() for _ in range(count)]
        return self._rng.choices(self.shelves[shelf], k=count)

    def _number(self) -> str:
        """A digit, an odd spelling, one near a number in the target's code, the edge of a range, or any at all."""
        rng = self._rng
        roll = rng.random()
        if roll < 0.3:
            return rng.choice("0011223456789")
        if roll < 0.5:
            return rng.choice(_ODD_NUMBERS)
        if roll < 0.6 and self._dictionary.numbers:
            return str(rng.choice(self._dictionary.numbers) + rng.choice((-1, 0, 0, 1)))
        sign = "-" if rng.random() < 0.2 else ""
        magnitude = rng.choice(_EDGES) if roll < 0.75 else rng.getrandbits(1 + below(_MOST_BITS, rng))
        return f"{sign}{magnitude}"
