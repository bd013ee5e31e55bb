"""Whose turn it is. Every target gets a short first one, and the rest of the time follows promise and progress.

The shares were chosen with benchmarks/scan.py.
"""

import math

from artfuzz.jobs.survey.targets import Target

_ALWAYS_TRIED = 4  # The best targets get a first turn, however short the time.
# First turns, which include loading, are owed this share of all the time. They take at most the second share of the
# time so far, so that promising targets do not wait for every newcomer.
_NEWCOMERS_SHARE = 0.3
_NEWCOMERS_SHARE_SO_FAR = 0.6
# So many turns would fill the time. Turns shorter than the shortest would go mostly on starting and pausing.
_FIRST_TURNS = 150
_TURNS = 50
_SHORTEST_TURN = 0.25
_NO_TIME = 0.05
_WEIGHT_WITHOUT_PROGRESS = 0.5


class Sharing:
    """Each target has a weight, and the next turn goes to the one that has had least time for its weight."""

    def __init__(self, targets: list[Target], seconds: float) -> None:
        self.waiting = list(targets)  # for a first turn, best first
        self.first_turn = max(_SHORTEST_TURN, seconds / _FIRST_TURNS)
        self.turn = max(_SHORTEST_TURN, seconds / _TURNS)
        self._weights: dict[Target, float] = {}  # of those that have had a turn, and may have another
        self._progress: dict[Target, float] = {}  # a running average of new features in a second
        self._first_turn_seconds: list[float] = []
        self._spent = 0.0

    def next(self, seconds_left: float) -> Target | None:
        """Choose the target for the next turn, or None if the survey is over."""
        if self.waiting and len(self._first_turn_seconds) < _ALWAYS_TRIED:
            return self.waiting.pop(0)
        if seconds_left <= _NO_TIME:
            return None
        if not self._weights:
            return self.waiting.pop(0) if self.waiting else None
        best = min(self._weights, key=lambda each: (each.seconds + self.turn) / self._weights[each])
        if self.waiting and self._is_newcomer_due(seconds_left, best):
            return self.waiting.pop(0)
        return best

    def _is_newcomer_due(self, seconds_left: float, rival: Target) -> bool:
        if seconds_left <= min(self._first_turn_seconds):
            return False
        taken = sum(self._first_turn_seconds)
        is_owed = taken < _NEWCOMERS_SHARE * (self._spent + seconds_left)
        if is_owed and taken <= _NEWCOMERS_SHARE_SO_FAR * self._spent:
            return True
        # A promising newcomer need not wait for that share.
        return self.turn / self.waiting[0].promise < rival.seconds / self._weights[rival]

    def took(self, target: Target, seconds: float, new_features: int, relevance: float) -> None:
        """Note a turn. `new_features` are those that no target had reached before it."""
        if target not in self._weights:
            self._first_turn_seconds.append(seconds)
        self._spent += seconds
        target.seconds += seconds
        progress = (self._progress.get(target, 0.0) + new_features / max(1.0, seconds)) / 2
        self._progress[target] = progress
        self._weights[target] = target.promise * relevance * (_WEIGHT_WITHOUT_PROGRESS + math.log2(1 + progress))

    def weakest(self) -> Target:
        return min(self._weights, key=self._weights.__getitem__)

    def drop(self, target: Target) -> None:
        """Give a target no more turns."""
        self._weights.pop(target, None)
