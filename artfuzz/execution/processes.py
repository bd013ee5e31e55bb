"""A worker together with the processes that it started."""

import os
import time
from contextlib import suppress
from pathlib import Path

import psutil

_RELIST_SECONDS = 0.2  # listing descendants reads every process on the machine: too dear for each poll


class ProcessTree:
    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._listed: list[psutil.Process] = []
        self._listed_at = 0.0

    def is_alive(self) -> bool:
        try:
            return psutil.Process(self.pid).status() != psutil.STATUS_ZOMBIE
        except psutil.Error:
            return False

    def descendants(self) -> list[psutil.Process]:
        # psutil looks through every process on the machine; Linux can tell at once that there is no need.
        with suppress(OSError):
            threads = list(Path(f"/proc/{self.pid}/task").iterdir())
            if not any((thread / "children").read_bytes() for thread in threads):
                return []
        try:
            return psutil.Process(self.pid).children(recursive=True)
        except psutil.Error:
            return []

    def memory(self) -> int:
        """Resident bytes. Limiting address space instead would break sanitizers, JVMs and browsers."""
        if not self._listed or time.monotonic() - self._listed_at > _RELIST_SECONDS:
            self._listed, self._listed_at = self.descendants(), time.monotonic()
        total = 0
        for pid in (self.pid, *(process.pid for process in self._listed)):
            try:
                total += psutil.Process(pid).memory_info().rss
            except psutil.Error:
                self._listed_at = 0.0  # one has ended, so another may have taken its place
        return total

    def signal(self, number: int) -> None:
        with suppress(OSError):
            os.kill(self.pid, number)

    @staticmethod
    def kill(processes: list[psutil.Process]) -> None:
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
