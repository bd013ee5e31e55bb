"""Learn a format's structure from the inputs that the target accepts, and recombine them along it.

Two constructs that lie between like tokens can mostly stand for each other. If one holds brackets and the other lies
within brackets, that nests them. All else is learnt by trying: a candidate that drops or repeats a construct, or puts
it into another context, is a *trial*, and if the target accepts it, the same is done again elsewhere.

The ideas are those of GRIMOIRE (Blazytko et al., 2019) and Arvada (Kulkarni et al., 2021). Unlike those, it spends no
executions on learning alone, since every trial is a candidate like any other.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from artfuzz.inputs.picking import below, pick
from artfuzz.inputs.source import Parent
from artfuzz.inputs.text.constructs import Construct, Context, Label, constructs_of
from artfuzz.qgrams.tokens import Words
from artfuzz.worker.protocol.basics import Input, as_text

# These keep memory flat. Past them, newcomers take the place of others.
_MOST_PARENTS = 1000
_MOST_IN_A_POOL = 200
_MOST_CONTEXTS = 20_000
_MOST_TRIALS = 20_000  # that wait to be accepted; most never run, or are rejected
_NEIGHBOUR_SHARE = 0.7  # of the trial swaps; one token in common makes a fit far likelier
_PICKS = 3  # for a construct that suits the kind of edit

_Member = TypeVar("_Member")


class _Trial(NamedTuple):
    """What it would show if a candidate were accepted."""

    place: Construct  # the one that was replaced
    origin: Context | None  # where the new one came from; None if the old one was dropped or repeated instead


class Recombiner:
    def __init__(self, rng: random.Random, words: Words) -> None:
        self._rng = rng
        self._words = words
        self._constructs: dict[Input, list[Construct]] = {}  # by parent
        # What accepted inputs hold.
        self._texts: defaultdict[Context, list[str]] = defaultdict(list)
        self._by_neighbour: defaultdict[Label, list[Context]] = defaultdict(list)
        # What trials have shown.
        self._alike: defaultdict[Context, list[Context]] = defaultdict(list)  # those whose constructs fit it too
        self._items: defaultdict[Label, list[str]] = defaultdict(list)  # what can go or repeat after a token
        self._trials: dict[str, _Trial] = {}
        # One that is listed twice is made twice as often.
        self._edits: list[Callable[[str, list[Construct]], str]] = [
            *[self._swap] * 3,
            *[self._swap_as_learnt] * 3,
            *[self._insert_item] * 2,
            *[self._try_swap] * 2,
            self._try_item,
        ]

    def variants(self, parent: Parent, width: int) -> list[str]:
        """Make `width` candidates from a parent that the target accepts. There are none if it has no tokens."""
        text = as_text(parent.value)
        constructs = self._constructs.get(parent.value)
        if constructs is None:
            constructs = self._take_in(parent.value)
        if not constructs:
            return []
        edit = pick(self._edits, self._rng)
        return [edit(text, constructs) for _ in range(width)]

    def learn(self, accepted: Sequence[Input]) -> None:
        """Take in what the trials among these inputs have shown."""
        for value in accepted:
            trial = self._trials.pop(as_text(value), None)
            if trial is None:
                continue
            if trial.origin is None:
                self._add(self._items[trial.place.context.before], trial.place.text)
            else:
                self._add(self._alike[trial.place.context], trial.origin)
        if len(self._trials) > _MOST_TRIALS:
            self._trials.clear()

    def _take_in(self, value: Input) -> list[Construct]:
        if len(self._constructs) == _MOST_PARENTS:
            del self._constructs[next(iter(self._constructs))]
        constructs = constructs_of(as_text(value), self._words, self._rng)
        self._constructs[value] = constructs
        for construct in constructs:
            context = construct.context
            if context not in self._texts:
                if len(self._texts) == _MOST_CONTEXTS:
                    continue
                for neighbour in context:
                    self._add(self._by_neighbour[neighbour], context)
            if construct.text not in self._texts[context]:
                self._add(self._texts[context], construct.text)
        return constructs

    def _add(self, pool: list[_Member], member: _Member) -> None:
        if len(pool) < _MOST_IN_A_POOL:
            pool.append(member)
        else:
            pool[below(len(pool), self._rng)] = member

    def _swap(self, text: str, constructs: list[Construct]) -> str:
        """Replace a construct with another that was seen between the same tokens."""
        for _ in range(_PICKS):
            place = pick(constructs, self._rng)
            new = pick(self._texts.get(place.context) or [""], self._rng)
            if new != place.text:
                return _replaced(text, place, new)
        return self._try_swap(text, constructs)

    def _swap_as_learnt(self, text: str, constructs: list[Construct]) -> str:
        for _ in range(_PICKS):
            place = pick(constructs, self._rng)
            if origins := self._alike.get(place.context):
                return _replaced(text, place, pick(self._texts[pick(origins, self._rng)], self._rng))
        return self._try_swap(text, constructs)

    def _insert_item(self, text: str, constructs: list[Construct]) -> str:
        for _ in range(_PICKS):
            place = pick(constructs, self._rng)
            if items := self._items.get(place.context.before):
                return _replaced(text, place, pick(items, self._rng) + place.text)
        return self._try_item(text, constructs)

    def _try_swap(self, text: str, constructs: list[Construct]) -> str:
        """Replace a construct with one that shares only a neighbour with it, or with one of the same input."""
        rng = self._rng
        place = pick(constructs, rng)
        origins = self._by_neighbour.get(pick(place.context, rng))
        is_from_a_neighbour = rng.random() < _NEIGHBOUR_SHARE
        origin = pick(origins, rng) if origins and is_from_a_neighbour else pick(constructs, rng).context
        if origin not in self._texts:
            return _replaced(text, place, "")
        candidate = _replaced(text, place, pick(self._texts[origin], rng))
        if candidate != text:
            self._trials[candidate] = _Trial(place, origin)
        return candidate

    def _try_item(self, text: str, constructs: list[Construct]) -> str:
        """Drop or repeat a construct."""
        for _ in range(_PICKS):
            place = pick(constructs, self._rng)
            if place.is_like_an_item:
                break
        candidate = _replaced(text, place, place.text * pick((0, 2), self._rng))
        if place.text.strip(" "):
            self._trials[candidate] = _Trial(place, None)
        return candidate


def _replaced(text: str, place: Construct, new: str) -> str:
    return f"{text[: place.start]}{new}{text[place.end :]}"
