"""The folder that holds revisions and releases. An entry is whole or absent, and can be deleted at any time."""

import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from artfuzz.formats.files import writing


def cached(name: str, fill: Callable[[Path], None]) -> Path:
    """Return the folder of this name in the cache. If there is none, `fill` is given an empty one to make it in."""
    caches = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    home = Path(caches, "artfuzz").resolve()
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
            if not entry.is_dir():  # If it is there, another run made it first, which is as good.
                raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return entry
