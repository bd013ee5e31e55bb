"""Decide, by experiment, whether a path or command that the target asks for is fixed or follows the input.

The target runs on other inputs, each in a process that ends before the action is carried out.
"""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from artfuzz.execution.guard import variants
from artfuzz.worker.guard.mailbox import DELETE, NATIVE, RENAME, WRITE, Action, Rules, Site
from artfuzz.worker.protocol.basics import Input

MAX_PER_SITE = 64
_MAX_MOVES = 8
_MAX_SOURCE = 4 << 20
_WORD, _LETTERS = re.compile(r"[^\W_]+"), re.compile(r"[^\W\d_]+")
Probe = Callable[[Input], Action | None]  # what another input asks for at the same place, if it gets there


class Permits:
    def __init__(self) -> None:
        self.fixed: set[Action] = set()
        self.steered: set[Site] = set()

    def rules(self, folder: str) -> Rules:
        return Rules(folder, frozenset(self.fixed), frozenset(self.steered))

    def unborn(self) -> list[str]:
        """Fixed files that do not exist yet. Until they do, Landlock must leave their whole folder open."""
        return [path for verb, path, _ in self.fixed if verb == WRITE and "$$" not in path and not os.path.exists(path)]

    def decide(self, action: Action, value: Input, is_json: bool, probe: Probe, code: list[str]) -> None:
        """`code` are the target's files and its working folder."""
        code = [*code, *(file for file, _, _ in action.site)]
        is_crowded = sum(each.site == action.site for each in self.fixed) >= MAX_PER_SITE
        fixed = None if action in self.fixed or is_crowded else _fixed(action, value, is_json, probe, code)
        if fixed is None:
            self.steered.add(action.site)
            return
        action = fixed
        self.fixed.add(action)
        if action.verb == NATIVE and not os.path.exists(action.subject):
            with suppress(OSError):  # Landlock can open only what exists
                (Path.mkdir if action.subject.endswith(os.sep) else Path.touch)(Path(action.subject))


def undo(created: list[str]) -> None:
    """Remove what a call made before it was cut short, such as a lock that it would have released."""
    for path in reversed(created):
        with suppress(OSError):
            (os.rmdir if os.path.isdir(path) else os.remove)(path)


class _Moved(Exception):
    """The input itself now asks for another action. The files have changed, as they do while a log is rotated."""


def _fixed(action: Action, value: Input, is_json: bool, probe: Probe, code: list[str]) -> Action | None:
    for _ in range(_MAX_MOVES):
        try:
            return action if _is_fixed(action, value, is_json, probe, code) else None
        except _Moved as moved:
            action = moved.args[0]
    return None


def _is_fixed(action: Action, value: Input, is_json: bool, probe: Probe, code: list[str]) -> bool:
    is_folder = os.path.isdir(action.subject)
    if action.verb == NATIVE and is_folder:
        return False  # it would open all that is in there
    if action.verb in (DELETE, RENAME) and any(Path(file).is_relative_to(action.subject) for file in code):
        return False
    said = " ".join(variants.texts_of(value, is_json)).lower()
    shared = [word for word in _WORD.findall(action.subject.lower()) if word in said]
    unrelated = variants.unrelated(value, is_json)
    agreeing = []
    for other in (*unrelated, *variants.similar(value, is_json, shared)):
        asked = probe(other)
        if asked and asked != action:
            if probe(value) == asked:
                raise _Moved(asked)
            return False
        agreeing += [other] if asked else []
    if any(other in agreeing for other in unrelated):
        return True
    if is_folder and action.verb in (DELETE, RENAME):
        return False
    return _is_named_by_code(action, said, [" ".join(variants.texts_of(each, is_json)) for each in agreeing], code)


def _is_named_by_code(action: Action, said: str, agreeing: list[str], code: list[str]) -> bool:
    """For an action that only inputs like this one lead to. `agreeing` is what the others among them say."""
    name = Path(action.subject).name if os.path.isabs(action.subject) else action.subject
    own = _LETTERS.findall(name.lower())
    spoken = set(_WORD.findall(said)).intersection(_WORD.findall(name.lower()))
    if any(all(word in other.lower() for other in agreeing) for word in spoken):
        return False
    return bool(own) and _source(code).issuperset(own)


def _source(files: list[str]) -> set[str]:
    """The words of these files, of their paths, and of the environment."""
    texts = [*files, *os.environ.values()]
    for file in dict.fromkeys(files):
        with suppress(OSError), open(file, "rb") as opened:
            texts.append(opened.read(_MAX_SOURCE).decode("utf-8", "replace"))
    return set(_LETTERS.findall(" ".join(texts).lower()))
