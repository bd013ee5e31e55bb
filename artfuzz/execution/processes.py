"""A worker together with the processes that it started: what they use, and whether they want a processor."""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import psutil

from artfuzz.worker.portability import LINUX, descendants

_RELIST_SECONDS = 0.0 if LINUX else 0.2  # elsewhere, listing descendants reads every process on the machine


class Usage(NamedTuple):
    memory: int  # resident bytes. Limiting address space instead would break sanitizers, JVMs and browsers
    processor_seconds: float
    runnable: bool  # running, or waiting for a processor


class ProcessTree:
    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._listed: list[int] = []
        self._listed_at = 0.0

    def is_alive(self) -> bool:
        try:
            return psutil.Process(self.pid).status() != psutil.STATUS_ZOMBIE
        except psutil.Error:
            return False

    def members(self, helpers: Sequence[int] = ()) -> list[int]:
        """`helpers` work for it without being its descendants."""
        if time.monotonic() - self._listed_at > _RELIST_SECONDS:
            self._listed = [pid for root in (self.pid, *helpers) for pid in descendants(root)]
            self._listed_at = time.monotonic()
        return list(dict.fromkeys([self.pid, *helpers, *self._listed]))

    def usage(self, helpers: Sequence[int] = ()) -> Usage:
        memory, seconds, runnable = 0, 0.0, False
        for pid in self.members(helpers):
            with suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                with process.oneshot():
                    memory += process.memory_info().rss
                    seconds += sum(process.cpu_times()[:4])
                    runnable = runnable or process.status() == psutil.STATUS_RUNNING or _has_runnable_thread(process)
        return Usage(memory, seconds, runnable)

    def signal(self, number: int) -> None:
        with suppress(OSError):
            os.kill(self.pid, number)


def _has_runnable_thread(process: psutil.Process) -> bool:
    """On Linux a process's status is only that of its first thread."""
    if not LINUX or process.num_threads() == 1:
        return False
    return any(psutil.Process(thread.id).status() == psutil.STATUS_RUNNING for thread in process.threads())


def end_strays(folder: str) -> None:
    """Only Linux lets a process adopt its orphans. Elsewhere ours are known by the temporary folder we gave them."""
    for process in [] if LINUX else psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.environ().get("TMPDIR") == folder:
                process.kill()
