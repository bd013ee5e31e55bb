"""Classic adaptive random testing as the paper's authors run it: by difflib's ratio rather than by edit distance."""

import heapq
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

import numpy as np
from rapidfuzz.distance import Indel
from rapidfuzz.process import cdist

from artfuzz.qgrams.packed import Array, Item, Tokenizer
from artfuzz.qgrams.strategies.distance import as_strings
from artfuzz.qgrams.strategies.strategy import Strategy


class Similarity(Strategy[Item]):
    """Runs the candidate that is least like the executed input that it is most like."""

    def __init__(self, tokenize: Tokenizer[Item]) -> None:
        self.tokenize = tokenize
        self._texts: list[str] = []
        self._matchers: list[SequenceMatcher[str]] = []  # each has its text ready as the second sequence

    def add(self, inputs: Sequence[Item]) -> None:
        texts = as_strings(self.tokenize(inputs))
        self._texts += texts
        self._matchers += [SequenceMatcher(None, "", text) for text in texts]

    def scores(self, candidates: Sequence[Item]) -> Array:
        return np.array([1 - max(ratios, default=0.0) for ratios in self._ratios(candidates)])

    def choose(self, candidates: Sequence[Item], width: int) -> list[int]:
        return [start + self._choose(candidates[start : start + width]) for start in range(0, len(candidates), width)]

    def _choose(self, candidates: Sequence[Item]) -> int:
        """Choose one of these. A ratio is dear, so only the candidate that leads so far is compared any further."""
        ratios = self._ratios(candidates)
        standings = [(0.0, index) for index in range(len(candidates))]  # a heap, by the highest ratio so far
        while True:
            _, leader = standings[0]
            higher = next(ratios[leader], None)
            if higher is None:
                self.add([candidates[leader]])
                return leader
            heapq.heapreplace(standings, (higher, leader))

    def _ratios(self, candidates: Sequence[Item]) -> list[Iterator[float]]:
        texts = as_strings(self.tokenize(candidates))
        # difflib's blocks make a common subsequence, so the longest one bounds its ratio.
        bounds = cdist(texts, self._texts, scorer=Indel.normalized_similarity, dtype=np.float64)
        return list(map(self._rising_ratios, texts, bounds))

    def _rising_ratios(self, text: str, bounds: Array) -> Iterator[float]:
        """Compare a text with the executed inputs, the likeliest first, and yield each ratio that beats the last."""
        highest = 0.0
        for index in np.argsort(-bounds).tolist():
            if bounds[index] <= highest:
                return
            matcher = self._matchers[index]
            matcher.set_seq1(text)
            ratio = matcher.ratio()
            if ratio > highest:
                highest = ratio
                yield ratio
