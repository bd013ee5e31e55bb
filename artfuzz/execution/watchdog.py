"""Hold one call to its limits of time and memory.

Only the call's own time counts: what it spends on a processor or asleep. Waiting for a processor on a busy
machine does not, nor does importing a module, nor our own work between calls.
"""

import time
from collections.abc import Callable, Collection
from dataclasses import dataclass

from artfuzz.execution.processes import Usage
from artfuzz.execution.stacks import import_share, stall_failure
from artfuzz.worker.channel import OURS
from artfuzz.worker.protocol.failures import Failure, FailureKind

# How many times the limit a call is given when it seems to be doing something else than hang.
_GROWING, _ASLEEP, _FIRST_CALL, _IMPORTING, _COMPARING = 6, 4, 10, 60, 60
_ENOUGH_SAMPLES = 3


@dataclass(frozen=True)
class Limits:
    seconds: float
    memory: int
    lenient: bool = False  # whether a call that may be loading something gets longer
    known_stalls: Collection[str] = ()  # families of hangs that need not be waited out
    usual_seconds: float = 0.0  # of a call

    @property
    def is_brief(self) -> bool:
        return self.seconds < 0.2


class Watchdog:
    """Watches from the moment that a worker is seen to stay on one call."""

    def __init__(self, limits: Limits, side: int, usage: Usage, spare_seconds: float) -> None:
        self.limits = limits
        self.side = side
        self.spare_seconds = spare_seconds  # for the loading that a worker's first calls are known to do
        self.seconds = 0.0
        self.samples = 0
        self._first = self._last = usage
        self._began = self._checked = time.monotonic()
        self._asleep = 0.0

    @property
    def wants_sample(self) -> bool:
        return self.side != OURS and (
            bool(self.limits.known_stalls) or self.seconds > min(0.1, self.limits.seconds / 4)
        )

    def check(self, usage: Usage, read_log: Callable[[], str], has_answered: bool) -> tuple[FailureKind, str] | None:
        """The kind of failure and its words, once a limit is passed."""
        self._count_time(usage)
        limits = self.limits
        if usage.memory > limits.memory * (4 if self.side == OURS else 1):
            return FailureKind.MEMORY, f"used more than {limits.memory >> 20} MiB"
        if self._is_known_stall(read_log):
            return FailureKind.TIMEOUT, "stalled at a known place"
        seconds = self.seconds - self.spare_seconds
        if seconds <= limits.seconds * self._patience(usage, has_answered):
            return None
        if seconds * (1 - import_share(read_log())) <= limits.seconds and seconds < _IMPORTING * max(1, limits.seconds):
            return None
        return FailureKind.TIMEOUT, f"was still running after {limits.seconds:g} s"

    def _count_time(self, usage: Usage) -> None:
        now = time.monotonic()
        if not usage.runnable:
            self._asleep += max(0.0, now - self._checked - (usage.processor_seconds - self._last.processor_seconds))
        self._last, self._checked = usage, now
        self.seconds = min(now - self._began, usage.processor_seconds - self._first.processor_seconds + self._asleep)

    def _patience(self, usage: Usage, has_answered: bool) -> float:
        limits = self.limits
        if self.side == OURS:
            return _COMPARING * max(1, 1 / limits.seconds)
        if limits.lenient and not has_answered:
            return _FIRST_CALL
        # Growth that will soon pass the memory limit is a memory bug, so it gets the time to show that.
        growth = (usage.memory - self._first.memory) / max(self.seconds, 1e-3)
        if (
            growth * (_GROWING - 1) * limits.seconds > limits.memory / (8 if limits.lenient else 1)
            and not limits.is_brief
        ):
            return _GROWING
        return _ASLEEP if limits.lenient and self._asleep > self.seconds / 2 else 1

    def _is_known_stall(self, read_log: Callable[[], str]) -> bool:
        limits = self.limits
        is_due = self.samples >= _ENOUGH_SAMPLES and self.seconds > 20 * limits.usual_seconds + self.spare_seconds
        if not (limits.known_stalls and is_due):
            return False
        failure: Failure = stall_failure(FailureKind.TIMEOUT, self.side, read_log(), "")
        return failure.signature.family in limits.known_stalls
