"""Holds one call to its limits of time and memory.

Only the call's own time counts: what it spends on a processor or asleep. Waiting for a processor on a busy
machine does not, nor does importing a module, nor our own work between calls.
"""

import time
from collections.abc import Callable, Collection
from typing import NamedTuple

from artfuzz.execution.processes import Usage
from artfuzz.execution.stacks import import_share, stall_failure
from artfuzz.worker.channel import OURS
from artfuzz.worker.protocol.failures import FailureKind

# How many times its time limit a call is given when it seems to be doing something other than hang. Each is bounded,
# so that a real hang which only looks like that is still found.
_GROWING = 6  # It takes memory so fast that it may be a memory bug.
_ASLEEP = 4  # It mostly waits, perhaps for something to load.
_FIRST_CALL = 10  # No call has ended yet, so it may be loading something.
_IMPORTING = 60  # Its samples show an import. This is never less than as many seconds.
_BETWEEN_CALLS = 60  # Our own code is comparing results. This too is never less than as many seconds.

# How many times the memory limit our own code may take. It holds the results of both sides, and copies of them.
_MEMORY_BETWEEN_CALLS = 4
# Under lenient limits, a call counts as growing if it is on its way to just this share of the memory limit.
_LENIENT_GROWTH_SHARE = 1 / 8

_BRIEF_SECONDS = 0.2  # A limit under this is too short for the usual pace of checks.

# A call's stack is sampled once it has taken this long, or this share of its limit. Most calls end sooner, and are
# never disturbed, while a hang still yields several samples.
_SAMPLE_AFTER_SECONDS = 0.1
_SAMPLE_AFTER_SHARE = 1 / 4

# A call is cut short at a known stall only on this much evidence, since healthy calls pass through that place too.
_ENOUGH_SAMPLES = 3
_TIMES_THE_USUAL = 20


class Limits(NamedTuple):
    """What one call may take."""

    seconds: float
    memory: int  # in bytes
    lenient: bool = False  # whether a call that may be loading something gets longer
    known_stalls: Collection[str] = ()  # families of hangs that need not be waited out
    usual_seconds: float = 0.0  # what a call of this target usually takes

    @property
    def is_brief(self) -> bool:
        return self.seconds < _BRIEF_SECONDS


class Overrun(NamedTuple):
    """How a call passed a limit."""

    kind: FailureKind
    words: str  # what the call did, such as "used more than 100 MiB"


class Watchdog:
    """Times one call, from the moment that a worker is seen to stay on it."""

    def __init__(self, limits: Limits, side: int, usage: Usage, spare_seconds: float) -> None:
        self.limits = limits
        self.side = side
        self.spare_seconds = spare_seconds  # for the loading that a worker's first calls are known to do
        self.seconds = 0.0  # the call's own time so far
        self.samples = 0  # how often the worker was asked for its stack
        self._first_usage = self._last_usage = usage
        self._began = self._checked_at = time.monotonic()
        self._seconds_asleep = 0.0

    @property
    def wants_sample(self) -> bool:
        """Whether the worker should be asked for its stack."""
        if self.side == OURS:
            return False
        if self.limits.known_stalls:
            return True
        return self.seconds > min(_SAMPLE_AFTER_SECONDS, self.limits.seconds * _SAMPLE_AFTER_SHARE)

    def check(self, usage: Usage, read_log: Callable[[], str], has_answered: bool) -> Overrun | None:
        """Take in a new measurement, and say which limit the call has passed, if any.

        `has_answered` is whether any call of this target has ever come to an end.
        """
        self._count_time(usage)
        limits = self.limits
        allowed_memory = limits.memory * _MEMORY_BETWEEN_CALLS if self.side == OURS else limits.memory
        if usage.memory > allowed_memory:
            return Overrun(FailureKind.MEMORY, f"used more than {limits.memory // 2**20} MiB")
        if self._is_known_stall(read_log):
            return Overrun(FailureKind.TIMEOUT, "stalled at a known place")
        seconds = self.seconds - self.spare_seconds
        if seconds <= limits.seconds * self._patience(usage, has_answered):
            return None
        if self._is_excused_by_imports(seconds, read_log()):
            return None
        return Overrun(FailureKind.TIMEOUT, f"was still running after {limits.seconds:g} s")

    def _count_time(self, usage: Usage) -> None:
        """Bring the call's own time up to date."""
        now = time.monotonic()
        if not usage.runnable:
            busy_since_check = usage.processor_seconds - self._last_usage.processor_seconds
            self._seconds_asleep += max(0.0, now - self._checked_at - busy_since_check)
        self._last_usage = usage
        self._checked_at = now
        busy = usage.processor_seconds - self._first_usage.processor_seconds
        # With several threads or processes, processor time runs ahead of the clock.
        self.seconds = min(now - self._began, busy + self._seconds_asleep)

    def _patience(self, usage: Usage, has_answered: bool) -> float:
        """How many times its time limit the call is given."""
        limits = self.limits
        if self.side == OURS:
            return _BETWEEN_CALLS * max(1, 1 / limits.seconds)
        if limits.lenient and not has_answered:
            return _FIRST_CALL
        if not limits.is_brief and self._is_growing(usage):
            return _GROWING
        if limits.lenient and self._seconds_asleep > self.seconds / 2:
            return _ASLEEP
        return 1

    def _is_growing(self, usage: Usage) -> bool:
        """Whether the call would pass the memory limit in the extra time that it gets to show that."""
        limits = self.limits
        bytes_per_second = (usage.memory - self._first_usage.memory) / max(self.seconds, 1e-3)
        expected_growth = bytes_per_second * (_GROWING - 1) * limits.seconds
        if limits.lenient:
            return expected_growth > limits.memory * _LENIENT_GROWTH_SHARE
        return expected_growth > limits.memory

    def _is_excused_by_imports(self, seconds: float, log: str) -> bool:
        """Whether the call is within its limit once the time that it spent on imports is taken off."""
        limit = self.limits.seconds
        without_imports = seconds * (1 - import_share(log))
        return without_imports <= limit and seconds < _IMPORTING * max(1, limit)

    def _is_known_stall(self, read_log: Callable[[], str]) -> bool:
        """Whether the call is stuck at a place where others have hung."""
        limits = self.limits
        if not limits.known_stalls or self.samples < _ENOUGH_SAMPLES:
            return False
        if self.seconds <= _TIMES_THE_USUAL * limits.usual_seconds + self.spare_seconds:
            return False
        failure = stall_failure(FailureKind.TIMEOUT, self.side, read_log(), words="")
        return failure.signature.family in limits.known_stalls
