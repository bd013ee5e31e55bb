"""Whose turn it is. Every target gets a short first one; the rest of the time follows promise and progress."""

import math

from artfuzz.jobs.survey.targets import Target

_NEWCOMERS_SHARE = 0.3  # of the time is kept for first turns, which include loading
_ALWAYS_TRIED = 4  # the best targets get a first turn, however short the time
_SHORTEST_TURN, _FIRST_TURNS, _TURNS = 0.25, 150, 50  # the last two: how many would fill the time


class Sharing:
    def __init__(self, targets: list[Target], seconds: float) -> None:
        self.waiting = list(targets)  # for a first turn, best first
        self.first_turn = max(_SHORTEST_TURN, seconds / _FIRST_TURNS)
        self.turn = max(_SHORTEST_TURN, seconds / _TURNS)
        self._weights: dict[Target, float] = {}
        self._progress: dict[Target, float] = {}
        self._first_seconds: list[float] = []
        self._spent = 0.0

    def next(self, seconds_left: float) -> Target | None:
        is_over = seconds_left <= 0.05
        if self.waiting and (len(self._first_seconds) < _ALWAYS_TRIED or not (self._weights or is_over)):
            return self.waiting.pop(0)
        if is_over or not self._weights:
            return None
        best = min(self._weights, key=lambda each: (each.seconds + self.turn) / self._weights[each])
        if self.waiting and seconds_left > min(self._first_seconds):
            is_owed = sum(self._first_seconds) < _NEWCOMERS_SHARE * (self._spent + seconds_left)
            # The promising ones do not wait for all the newcomers, nor a promising newcomer for its share.
            is_due = is_owed and sum(self._first_seconds) <= 0.6 * self._spent
            if is_due or self.turn / self.waiting[0].promise < best.seconds / self._weights[best]:
                return self.waiting.pop(0)
        return best

    def took(self, target: Target, seconds: float, new_features: int, relevance: float) -> None:
        """`new_features` are those that no target had reached before this turn."""
        if target not in self._weights:
            self._first_seconds.append(seconds)
        self._spent += seconds
        target.seconds += seconds
        self._progress[target] = progress = (self._progress.get(target, 0.0) + new_features / max(1.0, seconds)) / 2
        self._weights[target] = target.promise * relevance * (0.5 + math.log2(1 + progress))

    def weakest(self) -> Target:
        return min(self._weights, key=self._weights.__getitem__)

    def drop(self, target: Target) -> None:
        self._weights.pop(target, None)
