"""What names give away: code that acts, code that is no part of a library, and parameters that take text."""

from __future__ import annotations

import re
from collections.abc import Sequence

_ACTS = """main cli run exec execute eval system shell spawn launch start stop restart kill terminate exit quit shutdown
    delete del rm rmtree rmdir unlink erase destroy drop purge wipe truncate clear reset send sendmail post publish
    upload download fetch request connect listen serve deploy install uninstall migrate commit push save store write
    mkdir makedirs chmod chown chdir rename move copy open touch sleep wait prompt login pay charge notify register
    unregister remove unsafe"""
_ACTS_ON_TEXT = "remove truncate"  # remove_accents(text) is harmless, remove_user(name) is not
_AUXILIARY = """test tests testing conftest setup noxfile fabfile manage docs doc examples example benchmarks scripts
    migrations __main__ site-packages node_modules build"""
_TEXT = """s st str string text txt data source src content contents input line markup html xml json code sql query doc
    document expr expression pattern value raw buf buffer payload message msg sentence word name label url uri
    version b bytes blob packet"""
_READS = """parse parser loads decode lex lexer tokenize tokenise convert from unescape unquote feed split normalize
    format clean compile render segment"""
_FILES = "path filepath filename fname file dir directory folder dirname cmd command host"


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def acting_word(function: str, parameter: str) -> str | None:
    """The word by which a function says that it does more than compute."""
    words = _words(function)
    edits_text = len(words) > 1 and parameter in ("s", "text", "string", "txt")
    harmless = _ACTS_ON_TEXT.split() if edits_text else []
    return next((word for word in words if word in _ACTS.split() and word not in harmless), None)


def is_auxiliary(parts: Sequence[str]) -> bool:
    """Whether a module, given as the parts of its path, is a test, script or example."""
    return any(part in _AUXILIARY.split() or re.match(r"\.|test_|.*_tests?$", part) for part in parts)


def suggests_text(function: str, parameter: str) -> bool:
    return bool(set(_words(parameter)[-1:]) & set(_TEXT.split())) or reads_text(function)


def reads_text(function: str) -> bool:
    return bool(set(_words(function)) & set(_READS.split()))


def suggests_file(parameter: str) -> bool:
    return bool(set(_words(parameter)[-1:]) & set(_FILES.split()))
