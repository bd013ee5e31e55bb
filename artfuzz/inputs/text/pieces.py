"""What text is made of: the pieces that mutation puts in, whatever the target."""

import math
import random
import string
from collections.abc import Sequence

from artfuzz.inputs.dictionary import Dictionary

MARKS = [*string.punctuation, " ", " ", "\n"]
CHARACTERS = [*string.ascii_letters, *string.digits * 2, *string.punctuation * 2, *" \n" * 4]
SPACES = [*" \t\n\r\f\v", "\r\n", "\n\n", "  ", "    ", " \n", "\n ", "\n\t", *"\0\x1c\x1f\x85\xa0\u2028\u3000"]
ESCAPES = [
    *("\\" + mark for mark in "\\\"'nrt0bxu/ \n"), "\\", "\\x00", "\\xff", "\\u0000", "\\u00e9", "\\ud800",
    "\\U0010ffff", "\\777", "%", "%00", "%20", "%25", "%ff", "%s", "&amp;", "&#0;", "&#x41;", "{}", "${a}", "''", '""',
]  # fmt: skip
# One or two of each class that code tells apart: controls, letters whose case changes their length, digits
# that are not ASCII, combining and invisible marks, wide and right-to-left letters, and the ends of ranges.
UNUSUAL = [*"\0\x01\x08\x1b\x7f\x80éÿßİıǅﬁΣжאع中ａ²½٣１Ⅷ\u0301\u200b\u200d\u202e\ufeff\ufffd\uffff“—😀\U0010ffff"]
SURROGATES = [*"\ud800\udbff\udc00\udc80\udfff"]
PAIRS = ["()", "[]", "{}", "<>", '""', "''", "``", "**", "__", "  ", "\n\n"]
WORDS = [*"abxyzAEZ_", "aa", "ab", "foo", "true", "false", "null", "None", "NaN", "inf", "Infinity"]
_ESCAPE_FORMS = ["\\x{:02x}", "\\u{:04x}", "\\{:o}", "\\{:x} ", "\\{:c}", "%{:02X}", "&#{};", "&#x{:x};", "={:02X}"]
_EDGES = [2**bits + step for bits in (7, 8, 15, 16, 31, 32, 53, 63, 64) for step in (-1, 0, 1)]
_ODD_NUMBERS = [
    "-0", "00", "01", "+1", "-1", "0.0", "-0.0", "1.", ".5", "0.1", "1e0", "1E+2", "1e-7", "1e308", "1e309", "5e-324",
    "0x10", "0o7", "0b1", "1_0", "12", "24", "31", "60", "99", "100", "1000", "9999", "10000",
]  # fmt: skip


class Pieces:
    def __init__(self, rng: random.Random, dictionary: Dictionary, max_len: int) -> None:
        self.rng = rng
        self.dictionary = dictionary
        self.max_len = max_len
        unusual = [*map(dictionary.native, UNUSUAL + SURROGATES * 2 * dictionary.surrogates)]
        if dictionary.binary:
            unusual += [chr(byte) for byte in (*range(0, 256, 7), *range(8), 0xC0, 0xFE, 0xFF)]
            unusual += [chr(byte) * size for byte in (0, 0xFF) for size in (2, 4, 8)]
        self.stock = {
            "character": CHARACTERS + [*map(chr, range(256))] * dictionary.binary,
            "mark": MARKS,
            "space": [*map(dictionary.native, SPACES)],
            "escape": ESCAPES,
            "unusual": unusual,
            "word": WORDS,
        }

    def draw(self, kind: str, count: int) -> list[str]:
        if kind == "number":
            return [self.number() for _ in range(count)]
        return self.rng.choices(self.stock[kind], k=count)

    def number(self) -> str:
        roll, pick = self.rng.random(), self.rng.choice
        if roll < 0.3:
            return pick("0011223456789")
        if roll < 0.5:
            return pick(_ODD_NUMBERS)
        if roll < 0.6 and self.dictionary.numbers:
            return str(pick(self.dictionary.numbers) + pick((-1, 0, 0, 1)))
        sign = "-" * (self.rng.random() < 0.2)
        return f"{sign}{pick(_EDGES) if roll < 0.75 else self.rng.getrandbits(1 + int(self.rng.random() * 80))}"

    def rework(self, kind: str, texts: Sequence[str]) -> list[str]:
        """Pieces made from the text that they replace."""
        return list(
            map(
                {"repeat": self._repeat, "recase": self._recase, "nudge": self._nudge, "escaped": self._escaped}[kind],
                texts,
            )
        )

    def _repeat(self, text: str) -> str:
        # Mostly a few; sometimes enough to upset a backtracking regex; rarely, a recursion limit.
        roll = self.rng.random()
        most = 5 if roll < 0.6 else 80 if roll < 0.985 else 2500
        times = int(math.exp(self.rng.uniform(math.log(max(2, most // 5)), math.log(most))))
        return text * min(times, self.max_len // max(1, len(text)))

    def _escaped(self, text: str) -> str:
        return "".join(self.rng.choice(_ESCAPE_FORMS).format(ord(character)) for character in text)

    def _recase(self, text: str) -> str:
        return self.rng.choice((str.upper, str.lower, str.title))(text) if text.isascii() else text[::-1]

    def _nudge(self, text: str) -> str:
        if not (text.isascii() and text.isdigit() and len(text) < 100):
            highest = 255 if self.dictionary.binary else 127
            return text[1:] + chr((ord(text[:1] or "a") + self.rng.choice((-1, 1, 32, 128))) & highest)
        value = int(text)
        return self.rng.choice((
            str(value + 1), str(value - 1), str(-value), str(value * 2), str(value // 2), f"0{text}", f"{text}0",
            f"{text}.0", f"{text}e{len(text)}", "9" * len(text), "0" * len(text),
        ))  # fmt: skip
