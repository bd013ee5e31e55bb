"""Mutation of text and bytes. Edits and their places are drawn for a whole batch at a time."""

import random
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.source import Step
from artfuzz.inputs.text.edits import PLACES, PLAIN, TEXT
from artfuzz.inputs.text.pieces import PAIRS, Pieces
from artfuzz.inputs.text.spans import UNITS, Spans
from artfuzz.inputs.text.structure import Structure
from artfuzz.qgrams.packed import Array

_FRESH = {"literal": 8, "mark": 4, "word": 2, "character": 2, "number": 2, "space": 2, "escape": 1, "unusual": 1}
_SWARM = ("own token", "own mark", "other mark", "mark", "literal")
_FOCUS = 0.4  # a bug that takes two edits mostly takes them close together
_FRESH_PLAIN = {"literal": 1, "character": 2}


class Mutator:
    def __init__(self, rng: random.Random, dictionary: Dictionary, max_len: int, knows_text: bool = True) -> None:
        self.rng = rng
        self.array_rng = np.random.default_rng(rng.getrandbits(64))
        self.dictionary = dictionary
        self.max_len = max_len
        self.pieces = Pieces(rng, dictionary, max_len)
        self._stock = {kind: np.array(pieces, object) for kind, pieces in self.pieces.stock.items()}
        self._stock["number"] = np.array(self.pieces.draw("number", 128), object)
        self._structure = Structure(rng)
        self._fresh_kinds = _FRESH if knows_text else _FRESH_PLAIN
        edits = PLAIN + TEXT if knows_text else PLAIN
        self._weights = np.cumsum([edit.weight for edit in edits])
        self._units = np.array([UNITS.index(edit.unit) for edit in edits])
        self._longest = np.array([edit.longest for edit in edits])
        self._places = np.array([PLACES.index(edit.place) for edit in edits])
        self._kinds = sorted({kind for edit in edits for kind in (edit.first, edit.second)} - {""})
        numbers = {"": -1} | {kind: number for number, kind in enumerate(self._kinds)}
        self._piece_kinds = np.array([[numbers[edit.first], numbers[edit.second]] for edit in edits], np.int8)

    def candidates(self, steps: Sequence[Step], width: int) -> list[Any]:
        binary = self.dictionary.binary
        values = (step.parent.value.decode("latin-1") if binary else step.parent.value for step in steps)
        parents = np.fromiter(values, object, len(steps))
        nearby = np.fromiter((step.parent.literals for step in steps), object, len(steps))
        edits, focus = np.array([(step.edits, step.parent.focus) for step in steps]).T
        # The candidates of a step share all their edits but the last, so that only one costs W times.
        for done in range(1, edits.max()):
            at = np.flatnonzero(edits > done)
            edited, focus[at] = self._edit(parents[at].tolist(), nearby[at], focus[at], 1)
            parents[at] = [text[: self.max_len] for text in edited]
        is_fresh, at = np.repeat(edits == 0, width), np.flatnonzero(edits)
        made = np.empty(len(is_fresh), object)
        made[is_fresh] = self._fresh(int(is_fresh.sum()))
        made[~is_fresh], _ = self._edit(parents[at].tolist(), nearby[at], focus[at], width)
        limit = self.max_len
        if binary:
            return [text[:limit].encode("latin-1") for text in made.tolist()]
        return [text[:limit] for text in made.tolist()]

    def _fresh(self, count: int) -> list[str]:
        """Short inputs made from nothing."""
        if not count:
            return []
        ends = np.cumsum(self.array_rng.geometric(0.3, count)).tolist()
        shares = np.array(list(self._fresh_kinds.values()))
        amounts = self.array_rng.multinomial(ends[-1], shares / shares.sum())
        drawn = [self._loose(kind, amount) for kind, amount in zip(self._fresh_kinds, amounts, strict=True)]
        pieces = np.concatenate(drawn)[self.array_rng.permutation(ends[-1])].tolist()
        return _joined(pieces, ends)

    def _loose(self, kind: str, count: int) -> Array:
        """Pieces that depend on no parent."""
        if kind == "literal":
            return np.array(self.dictionary.draw([()] * count), object)
        stock = self._stock[kind]
        if kind == "number":  # there is no end of them, so the stock is renewed bit by bit
            renewed = self.array_rng.integers(len(stock), size=1 + count // 8)
            stock[renewed] = self.pieces.draw(kind, len(renewed))
        return stock.take(self.array_rng.integers(len(stock), size=count))

    def _edit(self, texts: list[str], nearby: Array, focus: Array, width: int) -> tuple[list[str], Array]:
        """`width` variants of each text, one edit away, and where each was edited.

        They share the kind of edit. Otherwise selection would favour insertions, which bring the most q-grams.
        """
        distinct = {text: row for row, text in enumerate(dict.fromkeys(texts))}
        spans = Spans(list(distinct))
        rows = np.repeat(np.fromiter(map(distinct.get, texts), np.intp, len(texts)), width)
        nearby = np.repeat(nearby, width)
        edits = np.repeat(np.searchsorted(self._weights, self.array_rng.random(len(texts)) * self._weights[-1]), width)
        near = np.where(self.array_rng.random(len(rows)) < _FOCUS, np.repeat(focus, width), -1)
        start, end = spans.pick(self.array_rng, rows, self._units[edits], self._longest[edits], near)
        pieces = np.full(2 * len(rows), "", object)
        kinds = self._piece_kinds[edits].ravel()
        order = np.argsort(kinds, kind="stable")
        bounds = np.searchsorted(kinds[order], np.arange(len(self._kinds) + 1)).tolist()
        for kind, low, high in zip(self._kinds, bounds, bounds[1:], strict=False):
            if high > low:
                at = order[low:high] >> 1
                pieces[order[low:high]] = self._draw(
                    kind, spans, rows[at], start[at], end[at], self._longest[edits[at]], nearby[at]
                )
        begin, finish = spans.offsets[rows], spans.offsets[rows + 1]
        # Each place says where the text before the pieces starts and ends, and where that after them starts.
        place = self._places[edits]
        lead = np.where(place == PLACES.index("alone"), start, begin)
        head = np.choose(place, (start, start, end, end, end))
        tail = np.choose(place, (end, start, end, finish, finish))
        columns = (lead, head, pieces[::2], pieces[1::2], tail, finish)
        text = spans.text
        return [
            f"{text[a:b]}{first}{second}{text[c:d]}"
            for a, b, first, second, c, d in zip(*(column.tolist() for column in columns), strict=True)
        ], head - lead

    def _swarm(self, draw: Callable[[str], Any]) -> list[str]:
        """Short strings over a handful of tokens each. With so few, they repeat, nest and pair up."""
        tokens = np.array([draw(kind) for kind in _SWARM], object).T
        count, rng = len(tokens), self.array_rng
        few = np.take_along_axis(tokens, (rng.random((count, 4)) * len(_SWARM)).astype(np.intp), axis=1)
        few[:, 0] = np.where(rng.random(count) < 0.6, "a", few[:, 0])
        lengths = 2 + (rng.random(count) * rng.random(count) * 12).astype(np.intp)
        picked = few[np.repeat(np.arange(count), lengths), rng.integers(4, size=lengths.sum())].tolist()
        return _joined(picked, np.cumsum(lengths).tolist())

    def _draw(
        self, kind: str, spans: Spans, rows: Array, start: Array, end: Array, longest: Array, nearby: Array
    ) -> list[str] | Array:
        if kind == "literal":
            return self.dictionary.draw(nearby.tolist())
        if kind in self._stock:
            return self._loose(kind, len(rows))
        if kind == "swarm":
            return self._swarm(lambda kind: self._draw(kind, spans, rows, start, end, np.ones_like(rows), nearby))
        whose, _, unit = kind.partition(" ")
        if unit:
            donors = rows if whose == "own" else self.array_rng.integers(len(spans.offsets) - 1, size=len(rows))
            start, end = spans.pick(self.array_rng, donors, np.full(len(rows), UNITS.index(unit)), longest)
        text = spans.text
        cuts = [text[a:b] for a, b in zip(start.tolist(), end.tolist(), strict=True)]
        if make := getattr(self._structure, kind, None):
            owns, others = rows.tolist(), self.array_rng.integers(len(spans.rows), size=len(rows)).tolist()
            texts, literals = spans.rows.__getitem__, self.dictionary.draw(nearby.tolist())
            return list(map(make, map(texts, owns), cuts, map(texts, others), literals))
        if kind == "pair":
            return list(map(str.join, cuts, self.rng.choices(PAIRS, k=len(cuts))))
        return cuts if unit or kind == "itself" else self.pieces.rework(kind, cuts)


def _joined(pieces: list[str], ends: list[int]) -> list[str]:
    return list(map("".join, map(pieces.__getitem__, map(slice, [0, *ends], ends))))
