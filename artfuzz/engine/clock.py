"""The clock that holds a campaign to its --time."""

import time
from typing import NamedTuple

# When the time is up, triage may finish what it is doing for the longer of these. Most findings shrink within the
# first, and the second keeps the overrun of a long run too small to notice.
_GRACE_SECONDS = 0.35
_GRACE_SHARE = 0.04
# Once the last of many turns is over, the user is waiting, so triage gets only this long.
_GRACE_SECONDS_PAST_DEADLINE = 1.0
# A first call that is this quick has loaded nothing worth mentioning, and counts like any other.
_QUICK_FIRST_CALL_SECONDS = 0.25


class Turn(NamedTuple):
    """One stretch of a campaign that shares the time with others."""

    seconds: float
    deadline: float  # by `time.monotonic`, the end of all the turns of all the campaigns


class Clock:
    """It keeps two times. `seconds` includes loading, and `elapsed` starts only when the search does.

    Both stand still while the clock is paused.
    """

    def __init__(self, budget: float, started: float) -> None:
        self.budget = budget
        self._started = started
        self._budget_started: float | None = None
        self._paused_at: float | None = None
        self._turn: Turn | None = None
        self._turn_grace_seconds = 0.0

    @property
    def seconds(self) -> float:
        return self._now() - self._started

    @property
    def elapsed(self) -> float:
        """How much of the budget is spent."""
        if self._budget_started is None:
            return 0.0
        return self._now() - self._budget_started

    @property
    def left(self) -> float:
        return self.budget - self.elapsed

    @property
    def is_overdue(self) -> bool:
        """Whether the budget is spent, and the grace after it too."""
        return -self.left > self._grace_seconds()

    @property
    def is_past_deadline(self) -> bool:
        return self._turn is not None and time.monotonic() > self._turn.deadline

    def restart(self) -> None:
        """Leave everything so far out of `seconds`."""
        self._started = self._now()

    def start_budget(self) -> None:
        self._budget_started = self._now()

    def excuse_slow_first_call(self) -> None:
        """Start the budget again if the first call is taking long, since that is loading too."""
        if self.elapsed > min(_QUICK_FIRST_CALL_SECONDS, self.budget / 2):
            self.start_budget()

    def pause(self) -> None:
        self._paused_at = time.monotonic()

    def begin_turn(self, turn: Turn, grace_seconds: float) -> None:
        """Go on from a pause, with a budget that ends when the turn does."""
        if self._paused_at is not None:
            pause = time.monotonic() - self._paused_at
            self._paused_at = None
            self._started += pause
            if self._budget_started is not None:
                self._budget_started += pause
        self.budget = self.elapsed + turn.seconds
        self._turn = turn
        self._turn_grace_seconds = grace_seconds

    def _now(self) -> float:
        return time.monotonic() if self._paused_at is None else self._paused_at

    def _grace_seconds(self) -> float:
        if self._turn is None:
            return max(_GRACE_SECONDS, _GRACE_SHARE * self.budget)
        if self.is_past_deadline:
            return _GRACE_SECONDS_PAST_DEADLINE
        return self._turn_grace_seconds
