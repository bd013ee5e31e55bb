"""How reports write numbers, lists, paths and commands."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, such as "1 finding" or "1,200 executions"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def per_second(rate: float) -> str:
    """Write a rate, with a decimal only if it is small."""
    return f"{rate:,.0f}/s" if rate >= 10 else f"{rate:,.1f}/s"


def first_few(names: Sequence[str], most: int) -> str:
    """List the first `most` names and count the others, as in "a, b and 3 more"."""
    listed = ", ".join(names[:most])
    if len(names) <= most:
        return listed
    return f"{listed} and {len(names) - most:,} more"


def command(*words: str | Path) -> str:
    """Write an artfuzz command that works when it is pasted into a shell, even if artfuzz is not on PATH."""
    return shlex.join([*_words_to_start_artfuzz(), *map(_as_argument, words)])


def _words_to_start_artfuzz() -> list[str]:
    script = os.path.join(os.path.dirname(sys.executable), "artfuzz")
    if not os.path.exists(script):
        return [sys.executable, "-m", "artfuzz"]
    on_path = shutil.which("artfuzz")
    if on_path and os.path.samefile(on_path, script):
        return ["artfuzz"]
    return [short_path(script)]


def _as_argument(word: str | Path) -> str:
    if isinstance(word, Path) and str(word).startswith("-"):  # It would be taken for a flag.
        return f"./{word}"
    return str(word)


def short_path(file: str) -> str:
    """Make a path relative, if it lies under the working directory."""
    return file.removeprefix(os.getcwd() + os.sep)


def source_name(file: str) -> str:
    """Name a source file briefly: an installed one by its import path, and any other by its short path."""
    return re.sub(r".*/(site-packages|lib/python3\.\d+)/", "", short_path(file))
