"""Text that reaches a function in a file or a stream."""

from __future__ import annotations

import io
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..protocol.basics import as_bytes
from ..protocol.shapes import Carrier

# These are read for every input, and a global is much quicker to look up than a member of an enum.
_FILE, _BINARY_STREAM = Carrier.FILE, Carrier.BINARY_STREAM


class Files:
    """A folder of files that are made for one call. Both sides get the same paths, since a result may hold one."""

    def __init__(self, folder: str) -> None:
        """With an empty `folder`, a temporary one is made for the first file."""
        self.folder = folder
        self._count = 0

    def clear(self) -> None:
        """Empty the folder, including any files that the last call made beside ours."""
        if not self._count:
            return
        self._count = 0
        try:
            for name in os.listdir(self.folder):
                os.unlink(os.path.join(self.folder, name))
        except OSError:
            import shutil

            shutil.rmtree(self.folder, ignore_errors=True)

    def make(self, content: str | bytes) -> Path:
        """Write the next file of this call: "input", then "input2" and so on."""
        if not self.folder:
            import tempfile

            self.folder = tempfile.mkdtemp()
        self._count += 1
        path = Path(self.folder, "input" if self._count == 1 else f"input{self._count}")
        try:
            path.write_bytes(as_bytes(content))
        except FileNotFoundError:
            os.makedirs(self.folder)
            path.write_bytes(as_bytes(content))
        return path


def files_of_worker(host_folder: str) -> str:
    """Return the folder for this process's `Files`, which is empty if the host has none."""
    if not host_folder:
        return ""
    return os.path.join(host_folder, f"files-{os.getpid()}")


def carried(carrier: Carrier | None, content: Any, files: Files) -> Any:
    """Put text or bytes into a file or a stream. Without a carrier, or if it is in one already, it stays as it is."""
    if carrier is None or isinstance(content, (os.PathLike, io.IOBase)):
        return content
    if isinstance(content, (bytearray, memoryview)):
        content = bytes(content)
    if not isinstance(content, (str, bytes)):
        raise TypeError(f"a {carrier.replace('_', ' ')} holds text or bytes, not {type(content).__name__}")
    if carrier is _FILE:
        return files.make(content)
    if carrier is _BINARY_STREAM:
        return io.BytesIO(as_bytes(content))
    return io.StringIO(content if isinstance(content, str) else content.decode("utf-8", "replace"))


def content_of(value: Any) -> Any:
    """Return what a file or a stream holds, or None if it is gone or closed. Anything else is returned as it is."""
    if not isinstance(value, (Path, io.StringIO, io.BytesIO)):
        return value
    with suppress(OSError, ValueError):
        return value.read_bytes() if isinstance(value, Path) else value.getvalue()
    return None
