"""Fill, once in a fork server, the caches that each of its children would otherwise fill for itself."""

from __future__ import annotations

import re
import sys
import warnings
from contextlib import suppress

from ...protocol.basics import Input

_MAX_PATTERNS = 300  # re keeps 512, and a program may make its patterns from the input
_REHEARSALS = 30  # after which the interpreter has specialised the code


class Patterns:
    """The regular expressions that a program compiles on its way."""

    def __init__(self) -> None:
        self._cache: dict[tuple[type, Input, int], object] = re._cache  # type: ignore[attr-defined]
        self._known = set(self._cache)

    def new(self) -> list[tuple[Input, int]]:
        """In a child, return the patterns that it has compiled, each with its flags."""
        if not len(self._known) < len(self._cache) < _MAX_PATTERNS:
            return []
        keys = [key for key in self._cache if key not in self._known]
        return [(text, int(flags)) for kind, text, flags in keys if kind in (str, bytes)]

    def compile(self, patterns: list[tuple[Input, int]]) -> None:
        """In the server, compile these too, and take all that are cached by now for known."""
        for text, flags in patterns:
            with suppress(Exception), warnings.catch_warnings():
                warnings.simplefilter("error")  # a pattern that warns must go on doing so
                re.compile(text, flags)
        self._known = set(self._cache)


def rehearse() -> None:
    """Warm argparse up. Nearly every program starts with it, and for a small one that is most of its work."""
    argparse = sys.modules.get("argparse")
    # argparse imports the other two on the way, which is not for us to do.
    if argparse and {"shutil", "locale"} <= sys.modules.keys():
        with suppress(Exception, SystemExit):
            for _ in range(_REHEARSALS):
                parser = argparse.ArgumentParser()
                parser.add_argument("file")
                parser.add_argument("-f", "--flag", action="store_true")
                parser.parse_args(["-f", "file"])
