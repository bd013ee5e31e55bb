"""The places in a batch of texts where an edit makes sense, found for all of them at once."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from artfuzz.qgrams.packed import Array, Packed
from artfuzz.qgrams.tokens import DIGIT, LETTER, chars, runs

_NEAR = 2  # A span counts as near a position if it is at most so many spans away.


class Unit(IntEnum):
    """What a span is made of. The examples are those of `f(a1, 20)`."""

    CHARACTER = 0
    TOKEN = 1  # a run of letters, of digits or of spaces, or any other character: `f`, `(`, `a`, `1`
    WORD = 2  # a token of letters or of digits: `f`, `a`, `1`, `20`
    NUMBER = 3  # `1`, `20`
    MARK = 4  # a token that is no word: `(`, `,`, ` `, `)`
    FIELD = 5  # all up to and including a space, a newline or one of `,;|&/.`: `f(a1,`
    LINE = 6  # with its newline
    INSIDE = 7  # what lies between brackets or quotes, which may be nothing: `a1, 20`
    WHOLE = 8


def _table(members: bytes) -> Array:
    """Whether each ASCII code is one of these. The last entry serves for all other characters."""
    table = np.zeros(129, bool)
    table[list(members)] = True
    return table


_OPENERS = _table(b"([{<\"'`")
_CLOSERS = _table(b")]}>\"'`")
_SEPARATORS = _table(b",;|&/. \n")
_NEWLINE = _table(b"\n")


class _OfUnit(NamedTuple):
    """All the spans of one unit, in order."""

    starts: Array
    ends: Array
    first_of_row: Array  # for each row, the index of its first span; and at the end, the number of spans


def _spans_by_unit(text: Packed) -> list[_OfUnit]:
    offsets = text.offsets
    starts, ends, classes = runs(text)
    first_characters = text.values[starts]

    def of_unit(starts: Array, ends: Array) -> _OfUnit:
        return _OfUnit(starts, ends, np.searchsorted(starts, offsets))

    def tokens_where(mask: Array) -> _OfUnit:
        return of_unit(starts[mask], ends[mask])

    def ended_by(table: Array) -> _OfUnit:
        bounds = np.sort(np.concatenate((ends[table.take(first_characters, mode="clip")], offsets)))
        is_filled = bounds[1:] != bounds[:-1]
        return of_unit(bounds[:-1][is_filled], bounds[1:][is_filled])

    positions = np.arange(len(text.values))
    is_word = (classes == LETTER) | (classes == DIGIT)
    openers = starts[_OPENERS.take(first_characters, mode="clip")]
    closers = np.append(starts[_CLOSERS.take(first_characters, mode="clip")], len(text.values))
    spans = {
        Unit.CHARACTER: of_unit(positions, positions + 1),
        Unit.TOKEN: of_unit(starts, ends),
        Unit.WORD: tokens_where(is_word),
        Unit.NUMBER: tokens_where(classes == DIGIT),
        Unit.MARK: tokens_where(~is_word),
        Unit.FIELD: ended_by(_SEPARATORS),
        Unit.LINE: ended_by(_NEWLINE),
        # These two may be empty, so their starts cannot tell which row they are in.
        Unit.INSIDE: _OfUnit(
            openers + 1, closers[np.searchsorted(closers, openers + 1)], np.searchsorted(openers, offsets)
        ),
        Unit.WHOLE: _OfUnit(offsets[:-1], offsets[1:], np.arange(len(offsets))),
    }
    return [spans[unit] for unit in Unit]


class Spans:
    """The spans of some texts, called rows. Positions count from the start of `text`, which is all the rows joined."""

    def __init__(self, rows: Sequence[str]) -> None:
        packed = chars(rows)
        self.rows = rows
        self.text = "".join(rows)
        self.offsets = packed.offsets

        # The spans of all units lie in one array, unit after unit, so that one look-up serves a mix of units.
        by_unit = _spans_by_unit(packed)
        sizes = np.array([len(each.starts) for each in by_unit])
        self._starts = np.concatenate([each.starts for each in by_unit])
        self._ends = np.concatenate([each.ends for each in by_unit])
        # These two are indexed by unit and row.
        self._first = np.array([each.first_of_row for each in by_unit]) + (np.cumsum(sizes) - sizes)[:, None]
        self._count = np.diff(self._first)
        self._keys = self._key(np.repeat(np.arange(len(Unit)), sizes), self._starts)

    def pick(
        self, rng: np.random.Generator, rows: Array, units: Array, longest: Array, near: Array | None = None
    ) -> tuple[Array, Array]:
        """Pick a random stretch of up to `longest` spans in each of these rows. Returns the starts and the ends.

        A row that lacks the unit gives a token instead, and an empty row gives an empty span. Where `near` is not
        negative, the stretch starts near that position in its row.
        """
        for fallback in (Unit.TOKEN, Unit.WHOLE):
            units = np.where(self._count[units, rows] > 0, units, fallback.value)
        first, count = self._first[units, rows], self._count[units, rows]
        last = first + count - 1
        place_rolls, length_rolls = rng.random((2, len(rows)))
        start = first + (place_rolls * count).astype(np.intp)
        if near is not None:
            at = np.flatnonzero(near >= 0)
            closest = np.searchsorted(self._keys, self._key(units[at], self.offsets[rows[at]] + near[at]))
            shift = (place_rolls[at] * 2 * _NEAR).astype(np.intp) - _NEAR
            start[at] = np.clip(closest + shift, first[at], last[at])
        end = np.minimum(start + (length_rolls * longest).astype(np.intp), last)
        return self._starts[start], np.minimum(self._ends[end], self.offsets[rows + 1])

    def cut(self, starts: Array, ends: Array) -> list[str]:
        text = self.text
        return [text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]

    def _key(self, units: Array, positions: Array) -> Array:
        """A number that sorts by unit, and then by position."""
        keys: Array = units * (len(self.text) + 1) + positions
        return keys
