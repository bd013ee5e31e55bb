"""A worker together with the processes that it started."""

import os
from contextlib import suppress
from pathlib import Path

import psutil


class ProcessTree:
    def __init__(self, pid: int) -> None:
        self.pid = pid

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
        total = 0
        with suppress(psutil.Error):
            for process in (psutil.Process(self.pid), *self.descendants()):
                total += process.memory_info().rss
        return total

    def signal(self, number: int) -> None:
        with suppress(OSError):
            os.kill(self.pid, number)

    @staticmethod
    def kill(processes: list[psutil.Process]) -> None:
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
