"""Nameless files that the engine shares with the processes that it starts, above all for their standard error."""

import fcntl
import os
import tempfile
from typing import IO

_MAX_READ = 1 << 20  # A target can write without end, and the stacks that matter come last.


def scratch_file() -> IO[bytes]:
    """Open a file with no name. It lies in memory where possible, so that a full disk does not stop workers."""
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("artfuzz"), "r+b", buffering=0)
    return tempfile.TemporaryFile(buffering=0)


class Log:
    """What a worker writes to standard error: samples of its stack, and its last words if it crashes."""

    def __init__(self) -> None:
        self._file = scratch_file()
        # Without this, the worker would go on writing at its old position after the log has been cleared.
        fcntl.fcntl(self._file, fcntl.F_SETFL, os.O_APPEND)

    def fileno(self) -> int:
        return self._file.fileno()

    def read(self) -> str:
        """Return the log as text, or only its end if it is long."""
        size = os.fstat(self.fileno()).st_size
        data = os.pread(self.fileno(), _MAX_READ, max(0, size - _MAX_READ))
        return data.decode("utf-8", "replace")

    def clear(self) -> None:
        self._file.truncate(0)

    def close(self) -> None:
        self._file.close()
