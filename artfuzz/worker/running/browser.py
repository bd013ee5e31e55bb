"""One Chromium for each worker, and a clean context for each test. Loaded only for Page Objects."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..protocol.basics import LoadError

if TYPE_CHECKING:
    from playwright.sync_api import Page

_WAIT_MILLISECONDS = 10_000  # for an element to appear; Playwright's own 30 s would make each stuck step very dear
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")


def find_chromium() -> str:
    """Return the path of the browser that ARTFUZZ_CHROMIUM names, or else of one on the PATH."""
    named = os.environ.get("ARTFUZZ_CHROMIUM")
    path = next(filter(None, map(shutil.which, [named] if named else _NAMES)), None)
    if path is None:
        raise LoadError("Page Objects need Chromium. Put it on PATH, or set ARTFUZZ_CHROMIUM to its path.")
    return path


class Browser:
    """A running Chromium."""

    def __init__(self) -> None:
        try:
            from playwright.sync_api import sync_playwright
        except ImportError:
            raise LoadError("Page Objects need Playwright. Install artfuzz with its [browser] extra.") from None
        self.chromium = sync_playwright().start().chromium.launch(executable_path=find_chromium())

    @contextmanager
    def fresh_page(self) -> Iterator[Page]:
        """Open a page that has no cookies or storage from earlier walks."""
        context = self.chromium.new_context()
        context.set_default_timeout(_WAIT_MILLISECONDS)
        try:
            yield context.new_page()
        finally:
            context.close()
