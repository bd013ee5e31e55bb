"""Styled lines of text, which the terminal, the HTML page, JUnit and pytest each show in their own way."""

import difflib
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple


class Style(StrEnum):
    """What a piece of text means to the reader. The value is its CSS class on the HTML page."""

    PLAIN = ""
    TITLE = "title"  # bad news, such as the kind of a finding
    GOOD = "good"
    DIM = "dim"  # labels and details
    VALUE = "value"  # an input, a name or a heading that should stand out
    MARK = "mark"  # the part in which two texts differ
    WARNING = "warning"
    UNREACHED = "unreached"  # source code that no input ran


class Piece(NamedTuple):
    """A stretch of text in one style."""

    text: str
    style: Style = Style.PLAIN


Line = Sequence[Piece]
BLANK: Line = ()


def printable(text: str) -> str:
    """Escape the characters that cannot be printed.

    Fuzzed text must not move the cursor, recolour the screen or reverse what follows it.
    """
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else _escaped(char) for char in text)


def _escaped(char: str) -> str:
    return ascii(char).strip("'")


def plain_text(lines: Iterable[Line]) -> str:
    """Join the lines into printable text without styles."""
    return "\n".join("".join(printable(piece.text) for piece in line) for line in lines)


def marked(first: str, second: str) -> tuple[Line, Line]:
    """Return a line for each of two texts, with the parts in which they differ marked."""
    matcher = difflib.SequenceMatcher(None, first, second, autojunk=False)
    first_line, second_line = [], []
    for operation, first_start, first_end, second_start, second_end in matcher.get_opcodes():
        style = Style.PLAIN if operation == "equal" else Style.MARK
        first_line.append(Piece(first[first_start:first_end], style))
        second_line.append(Piece(second[second_start:second_end], style))
    return first_line, second_line
