"""Follows a worker through one request, and sets a watchdog on any call that the worker is seen to stay on.

The worker says nothing between inputs, so quick calls cost the engine nothing. The engine only looks at the worker's
position in shared memory from time to time.
"""

import time

from artfuzz.errors import UsageError
from artfuzz.execution.host_process import LOAD_SECONDS
from artfuzz.execution.stacks import has_stack, stall_failure
from artfuzz.execution.watchdog import Limits, Watchdog
from artfuzz.execution.worker_process import Position, WorkerDied, WorkerProcess
from artfuzz.worker.protocol.basics import DUMP_STACK, SAMPLE_STACK
from artfuzz.worker.protocol.failures import Failure

# The seconds between two looks at a worker. Looking takes the engine's time, so it is eager only if a stall is to
# be cut short early: under a brief limit, or where stalls are known.
_USUAL_POLL_SECONDS = 0.02
_EAGER_POLL_SECONDS = 0.01
_STALLED_POLL_SECONDS = 0.005  # when it is eager, and the worker stays on one call
# Messages from other workers wake the engine more often than that, but this one is measured no more often.
_MIN_SECONDS_BETWEEN_LOOKS = _STALLED_POLL_SECONDS * 0.8

_DUMP_SECONDS = 0.2  # how long a worker gets to dump its stack before it is ended without
_DUMP_POLL_SECONDS = 0.002

# A call that takes this share of the time allowed for warming up is taken to have done some of the warming up.
_WARM_UP_SHARE = 1 / 8


class Monitor:
    """Holds the calls of one request to their limits. Call `check` about every `poll_seconds`."""

    def __init__(self, process: WorkerProcess, limits: Limits, began: float) -> None:
        self.limits = limits
        self.position: Position | None = None  # where the worker was last seen
        self.moved_at = began  # when it was first seen there
        self.slowest = 0.0  # the own time of the longest call that had a watchdog
        self.process = process
        self._looked_at = began
        self._watchdog: Watchdog | None = None

    @property
    def stalled_seconds(self) -> float:
        """The own time of the call that the worker is on, or 0 if it has not been seen to stay on one."""
        return self._watchdog.seconds if self._watchdog else 0.0

    @property
    def poll_seconds(self) -> float:
        """How soon the next check is due."""
        if not (self.limits.is_brief or self.limits.known_stalls):
            return _USUAL_POLL_SECONDS
        return _STALLED_POLL_SECONDS if self._watchdog else _EAGER_POLL_SECONDS

    def check(self) -> Failure | None:
        """Look at the worker, and return the failure if its call has passed a limit. Raise WorkerDied if it is gone."""
        now = time.monotonic()
        position = self.process.position()
        if position != self.position:
            self._note_move(position, now)
            return None
        if now - self._looked_at < _MIN_SECONDS_BETWEEN_LOOKS:
            return None
        self._looked_at = now
        if not self.process.tree.is_alive():
            raise WorkerDied  # Its socket did not say so, since something that it forked holds that open.
        if position.has_started:
            return self._check_call(position.side)
        if now - self.moved_at > LOAD_SECONDS:
            raise UsageError(f"A worker was still setting up after {LOAD_SECONDS} s.")
        return None

    def end_call(self) -> None:
        """Take the watchdog, if there is one, off a call that is over."""
        if self._watchdog is None:
            return
        seconds = self._watchdog.seconds
        self._watchdog = None
        self.slowest = max(self.slowest, seconds)
        process = self.process
        if seconds > process.host.warm_up_seconds * _WARM_UP_SHARE:
            # The allowance is twice the time that warming up was seen to take, so it is used up at twice the rate.
            process.spare_seconds = max(0.0, process.spare_seconds - 2 * seconds)

    def _note_move(self, position: Position, now: float) -> None:
        if self._watchdog and self._watchdog.samples:
            self.process.log.clear()  # The stacks of a call that did end must not name a later hang.
        self.position = position
        self.moved_at = self._looked_at = now
        self.end_call()

    def _check_call(self, side: int) -> Failure | None:
        """Measure the call that the worker stays on, and sample its stack if it may turn out to hang."""
        process = self.process
        usage = process.usage()
        if self._watchdog is None:
            self._watchdog = Watchdog(self.limits, side, usage, process.spare_seconds)
        overrun = self._watchdog.check(usage, process.log.read, process.host.has_answered)
        if overrun:
            self._ensure_stack()
            return stall_failure(overrun.kind, side, process.log.read(), overrun.words)
        if self._watchdog.wants_sample:
            self._watchdog.samples += 1
            process.tree.signal(SAMPLE_STACK)
        return None

    def _ensure_stack(self) -> None:
        """Have the worker dump its stack if the log holds no sample, as when it is stuck inside C code."""
        log = self.process.log
        if has_stack(log.read()):
            return
        self.process.tree.signal(DUMP_STACK)
        deadline = time.monotonic() + _DUMP_SECONDS
        while not has_stack(log.read()) and time.monotonic() < deadline:
            time.sleep(_DUMP_POLL_SECONDS)
        time.sleep(_DUMP_POLL_SECONDS)  # The frames follow the heading.
