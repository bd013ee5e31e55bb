"""Apply the edits of `edits.py` to a whole batch. Edits and their places are drawn as arrays, which is what makes W
candidates for each execution affordable.
"""

import random
from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.source import NO_FOCUS, Step
from artfuzz.inputs.text.edits import PLAIN, TEXT, Edit, Put
from artfuzz.inputs.text.pieces import Kit, Piece, Sites, joined
from artfuzz.inputs.text.spans import Spans
from artfuzz.inputs.text.stock import Shelf, Stock
from artfuzz.qgrams.packed import Array

# A bug that takes two edits mostly takes them close together. So this share of edits goes near the parent's last one.
_FOCUS_SHARE = 0.4
_NO_PIECE = -1
_FRESH_END_CHANCE = 0.3  # after each piece of an input that is made from nothing, so that most have only a few


class _FreshWeights(NamedTuple):
    """What an input that is made from nothing consists of."""

    literals: int
    stock: dict[Shelf, int]


_FRESH_PLAIN = _FreshWeights(1, {Shelf.CHARACTER: 2})
_FRESH_TEXT = _FreshWeights(
    8,
    {
        Shelf.MARK: 4,
        Shelf.WORD: 2,
        Shelf.CHARACTER: 2,
        Shelf.NUMBER: 2,
        Shelf.SPACE: 2,
        Shelf.ESCAPE: 1,
        Shelf.UNUSUAL: 1,
    },
)


class _Table:
    """The edits as arrays, each indexed by the number of an edit."""

    def __init__(self, edits: Sequence[Edit]) -> None:
        self.cumulative_weights = np.cumsum([edit.weight for edit in edits])
        self.units = np.array([edit.unit for edit in edits])
        self.longest = np.array([edit.longest for edit in edits])
        self.puts = np.array([edit.put for edit in edits])
        used = {piece for edit in edits for piece in (edit.first, edit.second) if piece}
        self.pieces = sorted(used, key=lambda piece: piece.name)
        numbers: dict[Piece | None, int] = {piece: number for number, piece in enumerate(self.pieces)}
        numbers[None] = _NO_PIECE
        self.piece_numbers = np.array([[numbers[edit.first], numbers[edit.second]] for edit in edits], np.int8)

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        edits: Array = np.searchsorted(self.cumulative_weights, rng.random(count) * self.cumulative_weights[-1])
        return edits


class Mutator:
    """Edits texts, and bytes as texts. Without `knows_text`, it has only the plain edits."""

    def __init__(
        self,
        rng: random.Random,
        dictionary: Dictionary,
        max_len: int,
        knows_text: bool = True,
        stock: Stock | None = None,
    ) -> None:
        self._kit = Kit(rng, dictionary, stock or Stock(rng, dictionary), max_len)
        self._table = _Table(PLAIN + TEXT if knows_text else PLAIN)
        self._fresh_weights = _FRESH_TEXT if knows_text else _FRESH_PLAIN

    def candidates(self, steps: Sequence[Step], width: int) -> list[str]:
        """Make `width` candidates for each step."""
        texts: Iterable[str] = map(attrgetter("parent.value"), steps)
        if isinstance(steps[0].parent.value, bytes):
            texts = (step.parent.value.decode("latin-1") for step in steps)
        limit = self._kit.max_len
        parents = np.fromiter(texts, object, len(steps))
        nearby = np.fromiter(map(attrgetter("parent.literals"), steps), object, len(steps))
        edit_counts = np.fromiter(map(attrgetter("edits"), steps), np.intp, len(steps))
        focus = np.fromiter(map(attrgetter("parent.focus"), steps), np.intp, len(steps))

        # The candidates of a step share all their edits but the last, so that only one costs W times.
        for done in range(1, edit_counts.max()):
            going_on = np.flatnonzero(edit_counts > done)
            edited, focus[going_on] = self._edit(parents[going_on].tolist(), nearby[going_on], focus[going_on], width=1)
            parents[going_on] = [text[:limit] for text in edited]

        is_fresh = np.repeat(edit_counts == 0, width)
        has_parent = np.flatnonzero(edit_counts)
        made = np.empty(len(is_fresh), object)
        made[is_fresh] = self._fresh(int(is_fresh.sum()))
        made[~is_fresh], _ = self._edit(parents[has_parent].tolist(), nearby[has_parent], focus[has_parent], width)
        return [text[:limit] for text in made.tolist()]

    def _fresh(self, count: int) -> list[str]:
        """Make short inputs from nothing: draw the pieces for all of them, shuffle those, and deal them out."""
        if not count:
            return []
        kit, weights = self._kit, self._fresh_weights
        ends = np.cumsum(kit.array_rng.geometric(_FRESH_END_CHANCE, count)).tolist()
        total = ends[-1]
        shares = np.array([weights.literals, *weights.stock.values()])
        literals, *amounts = kit.array_rng.multinomial(total, shares / shares.sum())
        drawn = [np.array(kit.dictionary.draw([()] * literals), object)]
        drawn += [kit.from_stock(shelf, amount) for shelf, amount in zip(weights.stock, amounts, strict=True)]
        return joined(np.concatenate(drawn)[kit.array_rng.permutation(total)].tolist(), ends)

    def _edit(self, texts: list[str], nearby: Array, focus: Array, width: int) -> tuple[list[str], Array]:
        """Make `width` variants of each text, one edit away. Returns them, and the position at which each was edited.

        They share the kind of edit. Otherwise selection would favour insertions, which bring the most q-grams.
        """
        rng, table = self._kit.array_rng, self._table
        row_of = {text: row for row, text in enumerate(dict.fromkeys(texts))}
        spans = Spans(list(row_of))
        rows = np.repeat(np.fromiter(map(row_of.get, texts), np.intp, len(texts)), width)
        edits = np.repeat(table.draw(rng, len(texts)), width)
        near = np.where(rng.random(len(rows)) < _FOCUS_SHARE, np.repeat(focus, width), NO_FOCUS)
        longest = table.longest[edits]
        starts, ends = spans.pick(rng, rows, table.units[edits], longest, near)
        sites = Sites(spans, rows, starts, ends, longest, np.repeat(nearby, width))
        return _put_in(sites, table.puts[edits], self._make_pieces(sites, table.piece_numbers[edits]))

    def _make_pieces(self, sites: Sites, piece_numbers: Array) -> Array:
        """Return the first and the second piece for each site. Each sort of piece is made once, for all its sites."""
        wanted = piece_numbers.ravel()  # There are two slots for each site.
        made = np.full(len(wanted), "", object)
        slots_by_piece = np.argsort(wanted, kind="stable")
        bounds = np.searchsorted(wanted[slots_by_piece], np.arange(len(self._table.pieces) + 1)).tolist()
        for piece, (low, high) in zip(self._table.pieces, pairwise(bounds), strict=True):
            if high > low:
                slots = slots_by_piece[low:high]
                made[slots] = piece.make(sites.only(slots // 2), self._kit)
        return made.reshape(-1, 2)


def _put_in(sites: Sites, puts: Array, pieces: Array) -> tuple[list[str], Array]:
    """Join what is kept in front, the pieces, and what is kept behind. Also returns where the pieces start."""
    # Slicing each text is quicker than slicing all of them joined, where one wide character slows every copy.
    texts = np.array(sites.spans.rows, object)[sites.rows]
    offsets = sites.spans.offsets
    row_starts = offsets[sites.rows]
    starts, ends, lengths = sites.starts - row_starts, sites.ends - row_starts, offsets[sites.rows + 1] - row_starts
    front_starts = np.where(puts == Put.ALONE.value, starts, 0)
    # The choices are for OVER, BEFORE, AFTER, LAST and ALONE.
    front_ends = np.choose(puts, (starts, starts, ends, ends, ends))
    back_starts = np.choose(puts, (ends, starts, ends, lengths, lengths))
    columns = (texts, front_starts, front_ends, pieces[:, 0], pieces[:, 1], back_starts)
    edited = [
        f"{text[front_start:front_end]}{first}{second}{text[back_start:]}"
        for text, front_start, front_end, first, second, back_start in zip(
            *map(np.ndarray.tolist, columns), strict=True
        )
    ]
    return edited, front_ends - front_starts
