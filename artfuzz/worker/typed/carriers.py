"""Text that reaches a function in a file or a stream."""

from __future__ import annotations

import io
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..protocol.basics import as_bytes
from .known_types import FILE


class Files:
    """A folder of files that are made for one call. Both sides get the same paths, since a result may hold one."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self._count = 0

    def clear(self) -> None:
        """The last call may have left files of its own beside them."""
        if self._count:
            self._count = 0
            try:
                for name in os.listdir(self.folder):
                    os.unlink(os.path.join(self.folder, name))
            except OSError:
                import shutil

                shutil.rmtree(self.folder, ignore_errors=True)

    def make(self, content: str | bytes) -> Path:
        if not self.folder:
            import tempfile

            self.folder = tempfile.mkdtemp()
        self._count += 1
        path = Path(self.folder, f"input{self._count if self._count > 1 else ''}")
        try:
            path.write_bytes(as_bytes(content))
        except FileNotFoundError:
            os.makedirs(self.folder)
            path.write_bytes(as_bytes(content))
        return path


def files_of_worker(folder: str) -> str:
    return folder and os.path.join(folder, f"files-{os.getpid()}")


def carried(carrier: str, content: Any, files: Files) -> Any:
    if not carrier or isinstance(content, (os.PathLike, io.IOBase)):
        return content
    if isinstance(content, (bytearray, memoryview)):
        content = bytes(content)
    if not isinstance(content, (str, bytes)):
        raise TypeError(f"a {carrier.replace('_', ' ')} holds text or bytes, not {type(content).__name__}")
    if carrier == FILE:
        return files.make(content)
    if carrier == "binary_stream":
        return io.BytesIO(as_bytes(content))
    return io.StringIO(content if isinstance(content, str) else content.decode("utf-8", "replace"))


def content_of(value: Any) -> Any:
    """What a file or stream holds now, or None if it is gone. Anything else is itself."""
    if not isinstance(value, (Path, io.StringIO, io.BytesIO)):
        return value
    with suppress(OSError, ValueError):
        return value.read_bytes() if isinstance(value, Path) else value.getvalue()
    return None
