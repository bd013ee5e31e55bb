"""The places in a batch of texts where an edit makes sense, found for all of them at once."""

from collections.abc import Sequence

import numpy as np

from artfuzz.qgrams.packed import Array
from artfuzz.qgrams.tokens import DIGIT, LETTER, chars, runs

UNITS = ("character", "token", "word", "number", "mark", "field", "line", "inside", "whole")


def _table(members: bytes) -> Array:
    table = np.zeros(129, bool)
    table[list(members)] = True
    return table


_OPENERS, _CLOSERS = _table(b"([{<\"'`"), _table(b")]}>\"'`")
_SEPARATORS, _NEWLINE = _table(b",;|&/. \n"), _table(b"\n")


class Spans:
    """Positions count from the start of `text`, which is all the rows joined."""

    def __init__(self, rows: Sequence[str]) -> None:
        packed = chars(rows)
        self.rows = rows
        self.text = "".join(rows)
        self.offsets = offsets = packed.offsets
        starts, ends, kinds = runs(packed)
        first = packed.values[starts]
        is_word = (kinds == LETTER) | (kinds == DIGIT)

        def ended_by(table: Array) -> tuple[Array, Array]:
            bounds = np.sort(np.concatenate((ends[table.take(first, mode="clip")], offsets)))
            filled = bounds[1:] != bounds[:-1]
            return bounds[:-1][filled], bounds[1:][filled]

        opened = starts[_OPENERS.take(first, mode="clip")]
        closers = np.append(starts[_CLOSERS.take(first, mode="clip")], len(self.text))
        positions = np.arange(len(self.text))
        # Each unit: the position that says which row a span is in, its start, and its end.
        units = [
            (positions, positions, positions + 1),
            (starts, starts, ends),
            *((starts[mask], starts[mask], ends[mask]) for mask in (is_word, kinds == DIGIT, ~is_word)),
            *((begin, begin, end) for begin, end in (ended_by(_SEPARATORS), ended_by(_NEWLINE))),
            (opened, opened + 1, closers[np.searchsorted(closers, opened + 1)]),
        ]
        firsts = [np.searchsorted(anchors, offsets) for anchors, _, _ in units] + [np.arange(len(offsets))]
        units.append((offsets, offsets[:-1], offsets[1:]))
        bases = np.cumsum([0, *(len(begin) for _, begin, _ in units[:-1])])
        self._first = np.array(firsts) + bases[:, None]
        self._count = np.diff(self._first)
        self._starts = np.concatenate([begin for _, begin, _ in units])
        self._keys = self._starts + np.repeat(
            np.arange(len(UNITS)) * (len(self.text) + 1), np.diff(bases, append=len(self._starts))
        )
        self._ends = np.concatenate([end for _, _, end in units])

    def pick(
        self, rng: np.random.Generator, rows: Array, units: Array, longest: Array, near: Array | None = None
    ) -> tuple[Array, Array]:
        """A random stretch of up to `longest` spans in each row. One that lacks the unit gives a token.

        Where `near` is not negative, the stretch starts within a span or two of that position in its row.
        """
        for fallback in ("token", "whole"):
            units = np.where(self._count[units, rows] > 0, units, UNITS.index(fallback))
        first, count = self._first[units, rows], self._count[units, rows]
        where, extent = rng.random((2, len(rows)))
        index = first + (where * count).astype(np.intp)
        if near is not None:
            at = np.flatnonzero(near >= 0)
            closest = np.searchsorted(self._keys, units[at] * (len(self.text) + 1) + self.offsets[rows[at]] + near[at])
            index[at] = np.clip(closest + (where[at] * 4).astype(np.intp) - 2, first[at], first[at] + count[at] - 1)
        last = np.minimum(index + (extent * longest).astype(np.intp), first + count - 1)
        return self._starts[index], np.minimum(self._ends[last], self.offsets[rows + 1])
