"""Classic adaptive random testing: run the candidate farthest from its nearest executed input."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from artfuzz.qgrams.packed import FIRST_NAMED, Array, Item, Packed, Tokenizer
from artfuzz.qgrams.strategies.strategy import Strategy


def as_strings(tokens: Packed) -> list[str]:
    """One character for each token, which is the form that rapidfuzz compares fastest."""
    text = (tokens.values.astype("<u4") % FIRST_NAMED).tobytes().decode("utf-32-le", "surrogatepass")
    return [text[start:end] for start, end in pairwise(tokens.offsets.tolist())]


class Distance(Strategy[Item]):
    """Each step costs more than the last, which is the weakness that q-grams remove."""

    def __init__(self, tokenize: Tokenizer[Item]) -> None:
        self.tokenize = tokenize
        self._executed: list[str] = []

    def add(self, inputs: Sequence[Item]) -> None:
        self._executed += as_strings(self.tokenize(inputs))

    def scores(self, candidates: Sequence[Item]) -> Array:
        if not self._executed:
            return np.zeros(len(candidates))
        distances = cdist(as_strings(self.tokenize(candidates)), self._executed, scorer=Levenshtein.distance)
        nearest: Array = distances.min(axis=1)
        return nearest
