"""What names give away: code that acts, code that is no part of a library, and parameters that take text or files."""

from __future__ import annotations

import re
from collections.abc import Sequence


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


# A function with one of these words in its name does more than compute, so it is never called unasked.
_ACTING_WORDS = _vocabulary(
    """main cli run exec execute eval system shell spawn launch start stop restart kill terminate exit quit shutdown
    delete del rm rmtree rmdir unlink erase destroy drop purge wipe truncate clear reset send sendmail post publish
    upload download fetch request connect listen serve deploy install uninstall migrate commit push save store write
    mkdir makedirs chmod chown chdir rename move copy open touch sleep wait prompt login pay charge notify register
    unregister remove unsafe"""
)
# These are harmless in a longer name whose parameter is plainly text: remove_accents(text), but not remove_user(name).
_HARMLESS_ON_TEXT = _vocabulary("remove truncate")
_PLAINLY_TEXT = _vocabulary("s text string txt")

_AUXILIARY_NAMES = _vocabulary(
    """test tests testing conftest setup noxfile fabfile manage docs doc examples example benchmarks scripts
    migrations __main__ site-packages node_modules build"""
)
_HIDDEN_OR_TEST = re.compile(r"\.|test_|.*_tests?$")

_READING_WORDS = _vocabulary(
    """parse parser loads decode lex lexer tokenize tokenise convert from unescape unquote feed split normalize
    format clean compile render segment"""
)
_TEXT_PARAMETERS = _vocabulary(
    """s st str string text txt data source src content contents input line markup html xml json code sql query doc
    document expr expression pattern value raw buf buffer payload message msg sentence word name label url uri
    version b bytes blob packet"""
)
_FILE_PARAMETERS = _vocabulary("path filepath filename fname file dir directory folder dirname cmd command host")


def acting_word(name: str, parameter: str = "") -> str | None:
    """Return the word by which a name says that its code acts, if there is one. `parameter` is a function's first."""
    words = _words(name)
    acting = _ACTING_WORDS
    if len(words) > 1 and parameter in _PLAINLY_TEXT:
        acting -= _HARMLESS_ON_TEXT
    return next((word for word in words if word in acting), None)


def is_auxiliary(parts: Sequence[str]) -> bool:
    """Whether a module, given as the parts of its path, is hidden or is a test, script, example or the like."""
    return any(part in _AUXILIARY_NAMES or _HIDDEN_OR_TEST.match(part) for part in parts)


def reads_text(function: str) -> bool:
    """Whether a function's name says that it reads text, as parse_date does."""
    return not _READING_WORDS.isdisjoint(_words(function))


def suggests_text(function: str, parameter: str) -> bool:
    """Whether the name of a function or of its parameter suggests that it takes text."""
    return _last_word(parameter) in _TEXT_PARAMETERS or reads_text(function)


def suggests_file(parameter: str) -> bool:
    """Whether a parameter is named like a file, host or command, which fuzzed text must not get to choose."""
    return _last_word(parameter) in _FILE_PARAMETERS


def _words(name: str) -> list[str]:
    """Split a name in snake case or camel case into lower-case words: parseHTMLText has parse, html and text."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def _last_word(parameter: str) -> str:
    """Return the word that says what a parameter is: file_data is data, and data_file is a file."""
    words = _words(parameter)
    return words[-1] if words else ""
