"""The folder that holds revisions and releases. An entry is whole or absent, and can be deleted at any time."""

import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from artfuzz.formats.files import writing


def cached(name: str, fill: Callable[[Path], None]) -> Path:
    """The entry of this name. If there is none, `fill` is given a new folder to make it in."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "artfuzz").resolve()
    entry = home / name
    if entry.is_dir():
        return entry
    with writing(home):
        home.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=home))
        try:
            fill(draft)
            draft.rename(entry)
        except OSError:
            if not entry.is_dir():  # otherwise another run made it first
                raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return entry
