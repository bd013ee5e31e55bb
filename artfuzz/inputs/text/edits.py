"""Every way in which a text is edited. An edit picks a span, and puts up to two pieces over, before or after it.

To add an edit, add a row to `TEXT`. If it needs a new piece, write that here too:

    @from_span
    def backwards(text: str, kit: Kit) -> str:
        return text[::-1]

    Edit(1, Unit.WORD, 1, Put.OVER, backwards),

No other code has to change. Bytes and the strings among typed arguments get the same edits; for bytes, each character
stands for one byte, so a piece must hold none above U+00FF unless `kit.dictionary.native` has converted it.

To test an edit, add what it should make to `test_edits_know_words_numbers_lines_and_brackets`, in
tests/inputs/text/test_edits.py. The weights were chosen with `benchmarks/bugs.py --quick`, which also tells whether a
new edit pays.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from artfuzz.inputs.text.pieces import ITSELF, LITERAL, Kit, Piece, from_span, other, own, stocked
from artfuzz.inputs.text.spans import Unit
from artfuzz.inputs.text.stock import PAIRS, Shelf
from artfuzz.inputs.text.structure import graft, groups, indented, phrase, splice, swarm

_ESCAPE_FORMS = ["\\x{:02x}", "\\u{:04x}", "\\{:o}", "\\{:x} ", "\\{:c}", "%{:02X}", "&#{};", "&#x{:x};", "={:02X}"]
_LONGEST_NUMBER = 100  # Longer runs of digits are slow to convert, and are nudged like any text.


class Put(IntEnum):
    """Where the pieces go."""

    OVER = 0  # in place of the span; with no piece, that deletes it
    BEFORE = 1
    AFTER = 2
    LAST = 3  # after it, in place of all that follows
    ALONE = 4  # the same, and all before the span is dropped too


class Edit(NamedTuple):
    weight: float  # how often it is chosen, against the others
    unit: Unit
    longest: int  # The span has from one to this many units.
    put: Put
    first: Piece | None = None
    second: Piece | None = None


@from_span
def repeat(text: str, kit: Kit) -> str:
    """Mostly a few copies. Sometimes enough to upset a backtracking regex, and rarely enough to fill the stack."""
    roll = kit.rng.random()
    if roll < 0.6:
        least, most = 2, 5
    elif roll < 0.985:
        least, most = 16, 80
    else:
        least, most = 500, 2500
    times = int(math.exp(kit.rng.uniform(math.log(least), math.log(most))))
    return text * min(times, kit.max_len // max(1, len(text)))


@from_span
def escaped(text: str, kit: Kit) -> str:
    """Each character as some format would escape it."""
    return "".join(kit.rng.choice(_ESCAPE_FORMS).format(ord(character)) for character in text)


@from_span
def recase(text: str, kit: Kit) -> str:
    if not text.isascii():
        return text[::-1]  # Another case may be no byte.
    return kit.rng.choice((str.upper, str.lower, str.title))(text)


@from_span
def pair(text: str, kit: Kit) -> str:
    """The text in brackets, quotes or the like."""
    [marks] = kit.rng.choices(PAIRS)
    return marks[0] + text + marks[1]


@from_span
def nudge(text: str, kit: Kit) -> str:
    """A neighbour of a number. In any other text, the first character is changed a little and goes to the end."""
    if not (text.isascii() and text.isdigit() and len(text) < _LONGEST_NUMBER):
        code = ord(text[:1] or "a") + kit.rng.choice((-1, 1, 32, 128))
        return text[1:] + chr(code & kit.stock.highest_code)
    value = int(text)
    neighbours = [value + 1, value - 1, -value, value * 2, value // 2]
    spellings = [f"0{text}", f"{text}0", f"{text}.0", f"{text}e{len(text)}", "9" * len(text), "0" * len(text)]
    return kit.rng.choice([*map(str, neighbours), *spellings])


CHARACTER = stocked(Shelf.CHARACTER)
MARK = stocked(Shelf.MARK)
SPACE = stocked(Shelf.SPACE)
ESCAPE = stocked(Shelf.ESCAPE)
UNUSUAL = stocked(Shelf.UNUSUAL)
WORD = stocked(Shelf.WORD)
NUMBER = stocked(Shelf.NUMBER)

# What a fuzzer that knows nothing of text would do. With --without text-edits, there are only these.
PLAIN = (
    Edit(4, Unit.CHARACTER, 3, Put.OVER),
    Edit(3, Unit.CHARACTER, 1, Put.OVER, CHARACTER),
    Edit(3, Unit.CHARACTER, 1, Put.BEFORE, CHARACTER),
    Edit(2, Unit.CHARACTER, 1, Put.AFTER, CHARACTER),
    Edit(1, Unit.CHARACTER, 1, Put.OVER, nudge),
    Edit(2, Unit.CHARACTER, 1, Put.AFTER, LITERAL),
    Edit(1, Unit.CHARACTER, 4, Put.OVER, LITERAL),
    Edit(1, Unit.CHARACTER, 6, Put.AFTER, ITSELF),
    Edit(2, Unit.CHARACTER, 8, Put.BEFORE, own(Unit.CHARACTER)),
    Edit(1, Unit.CHARACTER, 8, Put.OVER, other(Unit.CHARACTER)),
)
TEXT = (
    # Delete or cut.
    Edit(5, Unit.TOKEN, 3, Put.OVER),
    Edit(2, Unit.WORD, 1, Put.OVER),
    Edit(2, Unit.FIELD, 2, Put.OVER),
    Edit(2, Unit.LINE, 2, Put.OVER),
    Edit(1, Unit.INSIDE, 1, Put.OVER),
    Edit(1, Unit.TOKEN, 40, Put.OVER),
    Edit(3, Unit.TOKEN, 1, Put.LAST),
    Edit(1, Unit.TOKEN, 1, Put.LAST, LITERAL),
    Edit(1, Unit.TOKEN, 1, Put.LAST, own(Unit.TOKEN)),
    Edit(2, Unit.LINE, 2, Put.ALONE),
    Edit(2, Unit.TOKEN, 12, Put.ALONE),
    # Escape a character, or put in a word from the target's code.
    Edit(1, Unit.CHARACTER, 1, Put.OVER, escaped),
    Edit(5, Unit.TOKEN, 1, Put.BEFORE, LITERAL),
    Edit(4, Unit.TOKEN, 1, Put.AFTER, LITERAL),
    Edit(3, Unit.TOKEN, 2, Put.OVER, LITERAL),
    Edit(6, Unit.WORD, 1, Put.OVER, LITERAL),
    Edit(1, Unit.INSIDE, 1, Put.OVER, LITERAL),
    Edit(1, Unit.LINE, 1, Put.BEFORE, LITERAL),
    Edit(1, Unit.WORD, 1, Put.AFTER, own(Unit.MARK), LITERAL),
    Edit(1, Unit.WORD, 1, Put.AFTER, LITERAL, WORD),
    # Punctuation and spaces.
    Edit(3, Unit.TOKEN, 1, Put.BEFORE, MARK),
    Edit(2, Unit.TOKEN, 1, Put.AFTER, MARK),
    Edit(3, Unit.MARK, 1, Put.OVER, MARK),
    Edit(2, Unit.WORD, 1, Put.AFTER, MARK, WORD),
    Edit(2, Unit.WORD, 1, Put.AFTER, other(Unit.MARK), own(Unit.WORD)),
    Edit(2, Unit.TOKEN, 1, Put.BEFORE, SPACE),
    Edit(2, Unit.MARK, 1, Put.OVER, SPACE),
    Edit(1, Unit.LINE, 1, Put.BEFORE, SPACE),
    Edit(1, Unit.WHOLE, 1, Put.AFTER, SPACE),
    # Odd characters, words and numbers.
    Edit(2, Unit.TOKEN, 1, Put.AFTER, ESCAPE),
    Edit(2, Unit.TOKEN, 1, Put.BEFORE, UNUSUAL),
    Edit(1, Unit.WORD, 1, Put.OVER, UNUSUAL),
    Edit(2, Unit.WORD, 1, Put.OVER, WORD),
    Edit(3, Unit.WORD, 1, Put.OVER, own(Unit.WORD)),
    Edit(1, Unit.WORD, 1, Put.OVER, NUMBER),
    Edit(3, Unit.NUMBER, 1, Put.OVER, NUMBER),
    Edit(2, Unit.NUMBER, 1, Put.OVER, nudge),
    Edit(1, Unit.WORD, 1, Put.OVER, recase),
    # Wrap and repeat.
    Edit(2, Unit.TOKEN, 4, Put.OVER, pair),
    Edit(3, Unit.TOKEN, 6, Put.AFTER, ITSELF),
    Edit(2, Unit.FIELD, 2, Put.AFTER, ITSELF),
    Edit(1, Unit.LINE, 2, Put.AFTER, ITSELF),
    Edit(3, Unit.TOKEN, 3, Put.OVER, repeat),
    # Copy from this input or another.
    Edit(3, Unit.TOKEN, 5, Put.BEFORE, own(Unit.TOKEN)),
    Edit(2, Unit.TOKEN, 5, Put.OVER, own(Unit.TOKEN)),
    Edit(3, Unit.TOKEN, 5, Put.BEFORE, other(Unit.TOKEN)),
    Edit(2, Unit.TOKEN, 5, Put.OVER, other(Unit.TOKEN)),
    Edit(1, Unit.FIELD, 2, Put.OVER, other(Unit.FIELD)),
    Edit(1, Unit.INSIDE, 1, Put.OVER, other(Unit.INSIDE)),
    Edit(1, Unit.LINE, 2, Put.BEFORE, other(Unit.LINE)),
    Edit(1, Unit.WORD, 1, Put.OVER, other(Unit.WHOLE)),
    Edit(2, Unit.WORD, 1, Put.BEFORE, own(Unit.WORD), MARK),
    Edit(1, Unit.WORD, 1, Put.BEFORE, LITERAL, SPACE),
    # Structure.
    Edit(4, Unit.WHOLE, 1, Put.OVER, swarm),
    Edit(3, Unit.TOKEN, 3, Put.OVER, swarm),
    Edit(2, Unit.INSIDE, 1, Put.OVER, swarm),
    Edit(1, Unit.LINE, 1, Put.OVER, swarm),
    Edit(4, Unit.TOKEN, 1, Put.LAST, splice),
    Edit(4, Unit.TOKEN, 1, Put.BEFORE, graft),
    Edit(4, Unit.WORD, 1, Put.AFTER, phrase),
    Edit(2, Unit.WORD, 1, Put.OVER, groups),
    Edit(1, Unit.LINE, 6, Put.OVER, indented),
    Edit(1, Unit.WHOLE, 1, Put.OVER, indented),
)
