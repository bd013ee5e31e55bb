"""Fill, once in a fork server, the caches that each of its children would otherwise fill for itself."""

from __future__ import annotations

import re
import sys
import warnings
from contextlib import suppress
from typing import Any

_MAX_PATTERNS = 300  # re keeps 512, and a program may make its patterns from the input
_REHEARSALS = 30  # after which the interpreter has specialised the code


class Patterns:
    """The regular expressions that a program compiles on its way."""

    def __init__(self) -> None:
        self._cache: dict[Any, Any] = re._cache  # type: ignore[attr-defined]
        self._known = set(self._cache)

    def new(self) -> list[tuple[Any, int]] | None:
        """In a child."""
        if len(self._known) < len(self._cache) < _MAX_PATTERNS:
            keys = [key for key in self._cache if key not in self._known]
            return [(text, int(flags)) for kind, text, flags in keys if kind in (str, bytes)]
        return None

    def compile(self, patterns: list[tuple[Any, int]] | None) -> None:
        for text, flags in patterns or ():
            with suppress(Exception), warnings.catch_warnings():
                warnings.simplefilter("error")  # a pattern that warns must go on doing so
                re.compile(text, flags)
        self._known = set(self._cache)


def rehearse() -> None:
    """Nearly every program starts by parsing its arguments, and for a small one that is most of its work."""
    argparse: Any = sys.modules.get("argparse")
    if {"shutil", "locale"} <= sys.modules.keys():  # argparse imports these on the way, which is not for us to do
        with suppress(Exception, SystemExit):
            for _ in range(_REHEARSALS):
                parser = argparse.ArgumentParser()
                parser.add_argument("file")
                parser.add_argument("-f", "--flag", action="store_true")
                parser.parse_args(["-f", "file"])
