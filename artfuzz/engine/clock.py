"""A campaign's --time, which starts only when the target is loaded and its old findings have been tried."""

import time

_GRACE_SECONDS, _GRACE_SHARE = 0.35, 0.04  # for triage to finish what it is doing
_UNNOTICED = 0.25  # a first call that is this quick counts like any other


class Clock:
    def __init__(self, budget: float, started: float) -> None:
        self.budget = budget
        self.started = started
        self._budget_began: float | None = None

    @property
    def seconds(self) -> float:
        """Since the very start, loading included."""
        return time.monotonic() - self.started

    def start(self) -> None:
        self._budget_began = time.monotonic()

    def hold(self) -> None:
        """The time so far was loading after all."""
        if self.elapsed > min(_UNNOTICED, self.budget / 2):
            self.start()

    @property
    def elapsed(self) -> float:
        return 0.0 if self._budget_began is None else time.monotonic() - self._budget_began

    @property
    def left(self) -> float:
        return self.budget - self.elapsed

    @property
    def is_overdue(self) -> bool:
        return -self.left > max(_GRACE_SECONDS, _GRACE_SHARE * self.budget)
