"""Pieces that bring structure of their own, which single edits would have to build without any reward on the way."""

import random
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeVar

from artfuzz.inputs.text.pieces import MARKS, PAIRS

Item = TypeVar("Item")
_TOKEN = re.compile(r"[A-Za-z_]+|[0-9]+|.", re.DOTALL)
_PHRASE = re.compile(r"""(\W?)([A-Za-z_]+)(\W{1,3}?(?:"[^"]{0,30}"|'[^']{0,30}'|\w+[)\]}>;]?))""")
_LONGEST = 600  # only the start of a long input is looked at


@lru_cache(maxsize=2048)
def _tokens(text: str) -> list[str]:
    return _TOKEN.findall(text[:_LONGEST]) or ["a"]


@lru_cache(maxsize=2048)
def _marks(text: str) -> list[str]:
    return [token for token in dict.fromkeys(_tokens(text)) if not token.isalnum()] or MARKS


@lru_cache(maxsize=2048)
def _phrases(text: str) -> list[tuple[str, str, str]]:
    return _PHRASE.findall(text[:_LONGEST]) or [(" ", "a", "=a")]


class Structure:
    """Each method takes the input being edited, the span, another input, and a word from the dictionary."""

    def __init__(self, rng: random.Random) -> None:
        self._roll = rng.random

    def _pick(self, options: Sequence[Item]) -> Item:
        return options[int(self._roll() * len(options))]  # a third of the cost of rng.choice

    def splice(self, own: str, span: str, other: str, literal: str) -> str:
        """What follows the same token in another input, or elsewhere in this one."""
        for text in (other, own):
            at = text.find(span, int(self._roll() * len(text)))
            at = at if at >= 0 else text.find(span)
            if at >= 0:
                return text[at + len(span) :]
        return other

    def graft(self, own: str, span: str, other: str, literal: str) -> str:
        """The start of such a splice."""
        return span + "".join(_TOKEN.findall(self.splice(own, span, other, literal)[:40])[: 1 + int(self._roll() * 8)])

    def phrase(self, own: str, span: str, other: str, literal: str) -> str:
        """A name with its value or arguments, as some input writes them, under a name from the dictionary."""
        before, _, after = self._pick(_phrases(other if self._roll() < 0.7 else own))
        return before + literal + after

    def groups(self, own: str, span: str, other: str, literal: str) -> str:
        """A word, and a few pairs of brackets that may be empty."""
        pick, roll = self._pick, self._roll
        pair = pick([pair for pair in PAIRS[:7] if pair[0] in own] or PAIRS[:4])
        tokens = _tokens(own)
        insides = ["".join(tokens[(at := int(roll() * len(tokens))) : at + pick((0, 1, 1, 2))]) for _ in range(3)]
        return literal * (roll() < 0.7) + "".join(pair[0] + each + pair[1] for each in insides[: pick((1, 2, 3))])

    def indented(self, own: str, span: str, other: str, literal: str) -> str:
        """The same start on every line, which is how formats made of lines nest."""
        start = self._pick((_tokens(other)[0], self._pick(_marks(other)), " ")) + self._pick(("", " "))
        return start + span.replace("\n", "\n" + start)
