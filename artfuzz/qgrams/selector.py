"""Strategies by name, and the selector that works without the engine."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from operator import length_hint
from typing import Any, TypeVar

from artfuzz.errors import UsageError
from artfuzz.qgrams.choices import STRATEGIES
from artfuzz.qgrams.packed import Item, Packed, Tokenizer, named_token, pack
from artfuzz.qgrams.strategies.entropy import Entropy, Gini
from artfuzz.qgrams.strategies.rarity import Rarity
from artfuzz.qgrams.strategies.strategy import Shortest, Strategy
from artfuzz.qgrams.tokens import Words, chars

Candidate = TypeVar("Candidate")


def make_strategy(name: str, tokenize: Tokenizer[Item], q: int, padded: bool = True) -> Strategy[Item]:
    """Make the strategy with one of the names in `choices.STRATEGIES`. The rarer ones are imported only on demand."""
    match name:
        case "entropy":
            return Entropy(tokenize, q, padded)
        case "gini":
            return Gini(tokenize, q, padded)
        case "rarity":
            return Rarity(tokenize, q)
        case "distance":
            from artfuzz.qgrams.strategies.distance import Distance

            return Distance(tokenize)
        case "similarity":
            from artfuzz.qgrams.strategies.similarity import Similarity

            return Similarity(tokenize)
        case "compression":
            from artfuzz.qgrams.strategies.compression import Compression

            return Compression()
        case "shortest":
            return Shortest(length_hint)
        case "random":
            return Strategy()
    raise UsageError(f"There is no strategy {name!r}. Choose from {', '.join(STRATEGIES)}.")


class Selector:
    """Picks, from each list of candidates, the one that adds most diversity to those picked before.

    A candidate is a str, bytes, or a sequence of hashable tokens. `tokens` is "chars", "words", or a
    function from a candidate of any type to its tokens.
    """

    def __init__(
        self,
        strategy: str = "entropy",
        *,
        tokens: str | Callable[[Any], Iterable[Hashable]] = "chars",
        q: int = 2,
        padded: bool = True,
    ) -> None:
        if q < 1:
            raise UsageError("q must be at least 1.")
        if not callable(tokens) and tokens not in ("chars", "words"):
            raise UsageError(f"There is no tokenizer {tokens!r}. Give 'chars', 'words' or a function.")
        self._split = tokens if callable(tokens) else None
        self._words = Words() if tokens == "words" else None
        self._numbers: dict[Hashable, int] = {}
        self._strategy = make_strategy(strategy, self._tokenize, q, padded)

    def select(self, candidates: Iterable[Candidate]) -> Candidate:
        """Return the best candidate, which from now on counts as run."""
        listed = list(candidates)
        if not listed:
            raise UsageError("select() needs at least one candidate.")
        return listed[self._strategy.choose(listed, len(listed))[0]]

    def add(self, value: Any) -> None:
        """Count an input as run without selecting it."""
        self._strategy.add([value])

    def scores(self, candidates: Iterable[Any]) -> list[float]:
        """Each candidate's score, higher being better. Nothing is counted."""
        listed = list(candidates)
        return [float(score) for score in self._strategy.scores(listed)] if listed else []

    def _tokenize(self, inputs: Sequence[Any]) -> Packed:
        if self._split is None and isinstance(inputs[0], str | bytes):
            return (self._words or chars)(inputs)
        rows = map(self._split, inputs) if self._split else inputs
        return pack([[self._number(token) for token in row] for row in rows])

    def _number(self, token: Hashable) -> int:
        return named_token(self._numbers.setdefault(token, len(self._numbers)))
