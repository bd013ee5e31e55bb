"""Split a text into the stretches that could be constructs of its format, each with the tokens around it."""

import random
import re
from typing import NamedTuple

from artfuzz.qgrams.tokens import Words

# A quotation, a word, a number, a mark that is doubled, or any other character but a space. Spaces belong to a stretch.
_TOKEN = re.compile(r""""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|[^\W\d]\w*|\d+|([^\w\s()\[\]{}])\1|[^ \t]""")
_CLOSER_OF = {"(": ")", "[": "]", "{": "}", "<": ">"}
_LONGEST_TEXT = 1000  # Only the start of a long input is looked at, so that it costs no more than a short one.
_SHORT = 3  # Every stretch of up to so many items is taken, and of the longer ones only a few.
_MOST_ITEMS = 24
_MOST_CONSTRUCTS = 200

Label = int  # what a token is, as far as a format cares: see `Words`
_EDGE: Label = -1  # of the text


class Context(NamedTuple):
    """The tokens on both sides of a stretch."""

    before: Label
    after: Label


class Construct(NamedTuple):
    """A stretch in which all brackets and quotes are closed. It may hold no token at all."""

    start: int
    end: int
    text: str
    context: Context
    # If its first token is like the one after it, or its last like the one before, it may be an item of a list.
    is_like_an_item: bool


def constructs_of(text: str, words: Words, rng: random.Random) -> list[Construct]:
    matches = list(_TOKEN.finditer(text, endpos=_LONGEST_TEXT))
    if not matches:
        return []
    tokens = [match[0] for match in matches]
    first_tokens = words(tokens)
    labels: list[Label] = [*first_tokens.values[first_tokens.offsets[:-1]].tolist(), _EDGE]  # so labels[-1] is it too
    starts = [0, *(match.end() for match in matches)]  # of a stretch that begins with each token
    ends = [*(match.start() for match in matches), len(text)]  # of one that stops before it

    stretches = _stretches(_item_ends(tokens), rng)
    if len(stretches) > _MOST_CONSTRUCTS:
        stretches = rng.sample(stretches, _MOST_CONSTRUCTS)
    constructs = []
    for first, stop in stretches:
        context = Context(labels[first - 1], labels[stop])
        start, end = starts[first], ends[stop]
        is_like_an_item = first < stop and (labels[first] == context.after or labels[stop - 1] == context.before)
        constructs.append(Construct(start, end, text[start:end], context, is_like_an_item))
    return constructs


def _item_ends(tokens: list[str]) -> list[int | None]:
    """For each token, the index after the item that it starts. An item is a token, or brackets with all in them.

    A closing bracket starts none, and neither does the end of the text.
    """
    ends: list[int | None] = [*range(1, len(tokens) + 1), None]
    unclosed: list[int] = []
    for index, token in enumerate(tokens):
        if token in _CLOSER_OF:
            unclosed.append(index)
            continue
        if token != ">":
            while token in ")]}" and unclosed and tokens[unclosed[-1]] == "<":
                unclosed.pop()  # It meant "less than".
        if unclosed and _CLOSER_OF[tokens[unclosed[-1]]] == token:
            ends[unclosed.pop()] = index + 1
            ends[index] = None
    return ends


def _stretches(item_ends: list[int | None], rng: random.Random) -> list[tuple[int, int]]:
    """Runs of items, each as the index of its first token and that after its last."""
    stretches = []
    for first in range(len(item_ends)):
        stops = [first]
        while len(stops) <= _MOST_ITEMS and (stop := item_ends[stops[-1]]) is not None:
            stops.append(stop)
        chosen = {*stops[: _SHORT + 1], stops[-1], *rng.choices(stops, k=_SHORT)}
        stretches += [(first, stop) for stop in sorted(chosen)]
    return stretches
