"""Mutation of text and bytes. Edits and their places are drawn for a whole batch at a time."""

import random
from collections.abc import Sequence
from typing import Any

import numpy as np

from artfuzz.generation.dictionary import Dictionary
from artfuzz.generation.edits import PLAIN, TEXT
from artfuzz.generation.pieces import PAIRS, Pieces
from artfuzz.generation.source import Step
from artfuzz.generation.spans import UNITS, Spans
from artfuzz.tokens.packed import Array

_FRESH = {
    "literal": 8,
    "mark": 4,
    "word": 2,
    "character": 2,
    "number": 2,
    "space": 2,
    "escape": 1,
    "unusual": 1,
}
_FRESH_PLAIN = {"literal": 1, "character": 2}


class Mutator:
    def __init__(
        self, rng: random.Random, dictionary: Dictionary, max_len: int, knows_text: bool = True
    ) -> None:
        self.rng = rng
        self.array_rng = np.random.default_rng(rng.getrandbits(64))
        self.dictionary = dictionary
        self.max_len = max_len
        self.pieces = Pieces(rng, dictionary, max_len)
        self._fresh_kinds = _FRESH if knows_text else _FRESH_PLAIN
        edits = PLAIN + TEXT if knows_text else PLAIN
        self._weights = np.cumsum([edit.weight for edit in edits])
        self._units = np.array([UNITS.index(edit.unit) for edit in edits])
        self._longest = np.array([edit.longest for edit in edits])
        self._places = {
            place: np.array([edit.place == place for edit in edits]) for place in ("before", "after")
        }
        self._kinds = sorted({kind for edit in edits for kind in (edit.first, edit.second)} - {""})
        numbers = {"": -1} | {kind: number for number, kind in enumerate(self._kinds)}
        self._piece_kinds = np.array([[numbers[edit.first], numbers[edit.second]] for edit in edits])

    def candidates(self, steps: Sequence[Step], width: int) -> list[Any]:
        binary = self.dictionary.binary
        parents = [step.parent.value.decode("latin-1") if binary else step.parent.value for step in steps]
        nearby = [step.parent.literals for step in steps]
        edits = np.repeat([step.edits for step in steps], width)
        made = np.empty(len(edits), object)
        at = np.flatnonzero(edits == 0)
        made[at] = self._fresh(len(at))
        for done in range(edits.max()):
            at = np.flatnonzero(edits > done)
            if done:
                made[at] = self._edit(
                    made[at].tolist(), np.arange(len(at)), [nearby[n] for n in (at // width).tolist()]
                )
            else:
                made[at] = self._edit(parents, at // width, nearby)
        texts = [text[: self.max_len] for text in made.tolist()]
        return [text.encode("latin-1") for text in texts] if binary else texts

    def _fresh(self, count: int) -> list[str]:
        """Short inputs made from nothing."""
        if not count:
            return []
        ends = np.cumsum(self.array_rng.geometric(0.3, count)).tolist()
        shares = np.array(list(self._fresh_kinds.values()))
        pieces: list[str] = []
        for kind, amount in zip(
            self._fresh_kinds, self.array_rng.multinomial(ends[-1], shares / shares.sum()), strict=True
        ):
            pieces += (
                self.dictionary.draw([()] * amount) if kind == "literal" else self.pieces.draw(kind, amount)
            )
        pieces = [pieces[index] for index in self.array_rng.permutation(len(pieces)).tolist()]
        return ["".join(pieces[start:end]) for start, end in zip([0, *ends], ends, strict=False)]

    def _edit(self, texts: list[str], rows: Array, nearby: Sequence[Any]) -> list[str]:
        """One edit of texts[row] for each of `rows`."""
        spans = Spans(texts)
        edits = np.searchsorted(self._weights, self.array_rng.random(len(rows)) * self._weights[-1])
        start, end = spans.pick(self.array_rng, rows, self._units[edits], self._longest[edits])
        pieces = np.full((len(rows), 2), "", object)
        kinds = self._piece_kinds[edits]
        for number, kind in enumerate(self._kinds):
            at, slot = np.nonzero(kinds == number)
            if len(at):
                pieces[at, slot] = self._draw(
                    kind, spans, rows[at], start[at], end[at], self._longest[edits[at]], nearby
                )
        head = np.where(self._places["after"][edits], end, start)
        tail = np.where(self._places["before"][edits], start, end)
        columns = (spans.offsets[rows], head, pieces[:, 0], pieces[:, 1], tail, spans.offsets[rows + 1])
        text = spans.text
        return [
            f"{text[a:b]}{first}{second}{text[c:d]}"
            for a, b, first, second, c, d in zip(*(column.tolist() for column in columns), strict=True)
        ]

    def _draw(
        self,
        kind: str,
        spans: Spans,
        rows: Array,
        start: Array,
        end: Array,
        longest: Array,
        nearby: Sequence[Any],
    ) -> list[str]:
        if kind == "literal":
            return self.dictionary.draw([nearby[row] for row in rows.tolist()])
        if kind == "number" or kind in self.pieces.stock:
            return self.pieces.draw(kind, len(rows))
        whose, _, unit = kind.partition(" ")
        if unit:
            donors = (
                rows if whose == "own" else self.array_rng.integers(len(spans.offsets) - 1, size=len(rows))
            )
            start, end = spans.pick(self.array_rng, donors, np.full(len(rows), UNITS.index(unit)), longest)
        text = spans.text
        cuts = [text[a:b] for a, b in zip(start.tolist(), end.tolist(), strict=True)]
        if kind == "pair":
            return [
                f"{a}{cut}{b}" for cut, (a, b) in zip(cuts, self.rng.choices(PAIRS, k=len(cuts)), strict=True)
            ]
        return cuts if unit or kind == "itself" else self.pieces.rework(kind, cuts)
