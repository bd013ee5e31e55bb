"""Measures and signals the processes that run the target, and holds off signals while one is started or ended."""

import os
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

import psutil

from artfuzz.worker.portability import LINUX, descendants

# How long a list of descendants is trusted. Except on Linux, making one reads every process on the machine.
_RELIST_SECONDS = 0.0 if LINUX else 0.2


class Usage(NamedTuple):
    """What some processes use, taken together."""

    memory: int  # resident bytes. Limiting address space instead would break sanitizers, JVMs and browsers
    processor_seconds: float
    runnable: bool  # whether any of them is running, or waiting for a processor


class ProcessTree:
    """A process together with all those that it started.

    Some methods take `helpers`, which are processes that work for it without being its descendants.
    """

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._descendants: list[int] = []
        self._listed_at = 0.0

    def is_alive(self) -> bool:
        """Whether the process at the root has yet to end."""
        try:
            return psutil.Process(self.pid).status() != psutil.STATUS_ZOMBIE
        except psutil.Error:
            return False

    def members(self, helpers: Sequence[int] = ()) -> list[int]:
        """List the ids of the root, the helpers and all their descendants, each once."""
        roots = [self.pid, *helpers]
        if time.monotonic() - self._listed_at > _RELIST_SECONDS:
            self._descendants = [pid for root in roots for pid in descendants(root)]
            self._listed_at = time.monotonic()
        return list(dict.fromkeys(roots + self._descendants))

    def usage(self, helpers: Sequence[int] = ()) -> Usage:
        """Add up what the members use. One that ends in the meantime is passed over."""
        memory = 0
        seconds = 0.0
        runnable = False
        for pid in self.members(helpers):
            with suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                with process.oneshot():
                    memory += process.memory_info().rss
                    times = process.cpu_times()
                    seconds += times.user + times.system + times.children_user + times.children_system
                    runnable = runnable or _is_runnable(process)
        return Usage(memory, seconds, runnable)

    def signal(self, number: int) -> None:
        """Send a signal to the root alone, if it is still there."""
        with suppress(OSError):
            os.kill(self.pid, number)


def _is_runnable(process: psutil.Process) -> bool:
    """Whether any thread of the process is running, or waiting for a processor."""
    if process.status() == psutil.STATUS_RUNNING:
        return True
    if not LINUX or process.num_threads() == 1:
        return False
    # On Linux the status of a process is only that of its first thread.
    return any(psutil.Process(thread.id).status() == psutil.STATUS_RUNNING for thread in process.threads())


def end_strays(folder: str) -> None:
    """Kill the orphans that a host left behind. They are known by `folder`, the temporary folder that it was given."""
    if LINUX:
        return  # There the keeper adopts the orphans, and has ended them.
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.environ().get("TMPDIR") == folder:
                process.kill()


@contextmanager
def signals_held() -> Iterator[None]:
    """Make Ctrl-C and SIGTERM wait until the block is over."""
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)
