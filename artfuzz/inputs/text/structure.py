"""Pieces that bring structure of their own, which single edits would have to build without any reward on the way."""

import random
import re
from functools import lru_cache

import numpy as np

from artfuzz.inputs.picking import below, pick
from artfuzz.inputs.text.pieces import (
    LITERAL,
    Around,
    Kit,
    Piece,
    Sites,
    from_surroundings,
    joined,
    other,
    own,
    stocked,
)
from artfuzz.inputs.text.spans import Unit
from artfuzz.inputs.text.stock import MARKS, PAIRS, Shelf

_TOKEN = re.compile(r"[A-Za-z_]+|[0-9]+|.", re.DOTALL)
_PHRASE = re.compile(r"""(\W?)([A-Za-z_]+)(\W{1,3}?(?:"[^"]{0,30}"|'[^']{0,30}'|\w+[)\]}>;]?))""")
_BRACKETS = PAIRS[:4]
_BRACKETS_AND_QUOTES = PAIRS[:7]
_LONGEST = 600  # Only the start of a long input is looked at, so that it costs no more than a short one.
_CACHED_INPUTS = 2048
_GRAFT_TOKENS = 8
_GRAFT_CHARACTERS = 40

_SWARM_SOURCES = (own(Unit.TOKEN), own(Unit.MARK), other(Unit.MARK), stocked(Shelf.MARK), LITERAL)
_SWARM_TOKENS = 4
_LONGEST_SWARM = 12  # and two more; most are much shorter


@lru_cache(maxsize=_CACHED_INPUTS)
def _tokens(text: str) -> list[str]:
    return _TOKEN.findall(text[:_LONGEST]) or ["a"]


@lru_cache(maxsize=_CACHED_INPUTS)
def _marks(text: str) -> list[str]:
    return [token for token in dict.fromkeys(_tokens(text)) if not token.isalnum()] or MARKS


@lru_cache(maxsize=_CACHED_INPUTS)
def _phrases(text: str) -> list[tuple[str, str, str]]:
    """Each name in the text that has a value or arguments, between what stands before and after it."""
    return _PHRASE.findall(text[:_LONGEST]) or [(" ", "a", "=a")]


def _continuation(around: Around, rng: random.Random) -> str:
    for text in (around.other, around.own):
        position = text.find(around.span, below(len(text), rng))
        if position < 0:
            position = text.find(around.span)
        if position >= 0:
            return text[position + len(around.span) :]
    return around.other


@from_surroundings
def splice(around: Around, rng: random.Random) -> str:
    """What follows the same token in another input, or elsewhere in this one."""
    return _continuation(around, rng)


@from_surroundings
def graft(around: Around, rng: random.Random) -> str:
    """The token with the start of such a splice."""
    tokens = _TOKEN.findall(_continuation(around, rng)[:_GRAFT_CHARACTERS])
    return around.span + "".join(tokens[: 1 + below(_GRAFT_TOKENS, rng)])


def phrase_for(name: str, own_text: str, other_text: str, rng: random.Random) -> str:
    """This name with a value or arguments, as one of the two inputs writes them for some other name."""
    model = other_text if rng.random() < 0.7 else own_text
    before, _, after = pick(_phrases(model), rng)
    return before + name + after


@from_surroundings
def phrase(around: Around, rng: random.Random) -> str:
    return phrase_for(around.literal, around.own, around.other, rng)


@from_surroundings
def groups(around: Around, rng: random.Random) -> str:
    """Mostly a word, and then up to three pairs of brackets that may be empty, as in `f(a)()`."""
    opener, closer = tuple(pick([pair for pair in _BRACKETS_AND_QUOTES if pair[0] in around.own] or _BRACKETS, rng))
    tokens = _tokens(around.own)
    bracketed = []
    for _ in range(3):
        start = below(len(tokens), rng)
        inside = tokens[start : start + pick((0, 1, 1, 2), rng)]
        bracketed.append(opener + "".join(inside) + closer)
    word = around.literal if rng.random() < 0.7 else ""
    return word + "".join(bracketed[: pick((1, 2, 3), rng)])


@from_surroundings
def indented(around: Around, rng: random.Random) -> str:
    """The span with the same start on every line, which is how formats made of lines nest."""
    starts = (_tokens(around.other)[0], pick(_marks(around.other), rng), " ")
    start = pick(starts, rng) + pick(("", " "), rng)
    return start + around.span.replace("\n", "\n" + start)


def _make_swarms(sites: Sites, kit: Kit) -> list[str]:
    """Short strings over a handful of tokens each. With so few, they repeat, nest and pair up."""
    rng, count = kit.array_rng, sites.size
    single_tokens = sites._replace(longest=np.ones_like(sites.rows))
    offered = np.array([source.make(single_tokens, kit) for source in _SWARM_SOURCES], object).T
    choices = (rng.random((count, _SWARM_TOKENS)) * len(_SWARM_SOURCES)).astype(np.intp)
    alphabets = np.take_along_axis(offered, choices, axis=1)
    alphabets[:, 0] = np.where(rng.random(count) < 0.6, "a", alphabets[:, 0])  # Most formats need some plain word.
    lengths = 2 + (rng.random(count) * rng.random(count) * _LONGEST_SWARM).astype(np.intp)
    tokens = alphabets[np.repeat(np.arange(count), lengths), rng.integers(_SWARM_TOKENS, size=lengths.sum())]
    return joined(tokens.tolist(), np.cumsum(lengths).tolist())


swarm = Piece("swarm", _make_swarms)
