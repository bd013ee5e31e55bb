"""Classic adaptive random testing as the paper's authors run it: by difflib's ratio rather than by edit distance."""

import heapq
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import Any

import numpy as np
from rapidfuzz.distance import Indel
from rapidfuzz.process import cdist

from artfuzz.qgrams.packed import Array, Tokenizer
from artfuzz.qgrams.strategies.distance import as_strings
from artfuzz.qgrams.strategies.strategy import Strategy


class Similarity(Strategy):
    """Runs the candidate that is least like the executed input that it is most like."""

    def __init__(self, tokenize: Tokenizer) -> None:
        self.tokenize = tokenize
        self._texts: list[str] = []
        self._matchers: list[SequenceMatcher[str]] = []  # each has its text ready as the second sequence

    def add(self, inputs: Sequence[Any]) -> None:
        texts = as_strings(self.tokenize(inputs))
        self._texts += texts
        self._matchers += [SequenceMatcher(None, "", text) for text in texts]

    def scores(self, candidates: Sequence[Any]) -> Array:
        return np.array([1 - max(ratios, default=0.0) for ratios in self._ratios(candidates)])

    def choose(self, candidates: Sequence[Any], width: int) -> list[int]:
        return [start + self._choose(candidates[start : start + width]) for start in range(0, len(candidates), width)]

    def _choose(self, candidates: Sequence[Any]) -> int:
        """A ratio is dear, so only the candidate that leads so far is compared any further."""
        ratios, leaders = self._ratios(candidates), [(0.0, index) for index in range(len(candidates))]
        while (higher := next(ratios[leaders[0][1]], None)) is not None:
            heapq.heapreplace(leaders, (higher, leaders[0][1]))
        self.add([candidates[leaders[0][1]]])
        return leaders[0][1]

    def _ratios(self, candidates: Sequence[Any]) -> list[Iterator[float]]:
        texts = as_strings(self.tokenize(candidates))
        # difflib's blocks make a common subsequence, so the longest one bounds its ratio.
        bounds = cdist(texts, self._texts, scorer=Indel.normalized_similarity, dtype=np.float64)
        return list(map(self._rising_ratios, texts, bounds))

    def _rising_ratios(self, text: str, bounds: Array) -> Iterator[float]:
        highest = 0.0
        for at in np.argsort(-bounds).tolist():
            if bounds[at] <= highest:
                return
            self._matchers[at].set_seq1(text)
            if (ratio := self._matchers[at].ratio()) > highest:
                yield (highest := ratio)
