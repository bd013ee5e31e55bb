"""Decides, by experiment, whether a path or command that the target asks for is fixed or follows the input.

The target runs on other inputs, each in a process that ends before the action is carried out. `docs/guard.md` gives
the rules as a user sees them.
"""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from artfuzz.execution.guard import variants
from artfuzz.worker.guard.actions import Action, Site, Verb
from artfuzz.worker.protocol.basics import Input

MAX_PER_SITE = 64  # fixed actions. A line that keeps asking for new paths makes them up, as from a counter or the time
_MAX_MOVES = 8  # how often an experiment starts again because the files changed under it, before it gives up
_MAX_SOURCE = 4 << 20  # bytes that are read of each file, since one may be a large binary
_WORD = re.compile(r"[^\W_]+")
_LETTERS = re.compile(r"[^\W\d_]+")


class _Moved(Exception):
    """The input itself asks for another action than it did. The files have changed, as when a log is rotated."""

    def __init__(self, action: Action) -> None:
        self.action = action


class Experiment(NamedTuple):
    """Finds out whether an input steers the action that it led to."""

    value: Input
    is_json: bool  # whether the input is arguments or calls, rather than a text
    probe: Callable[[Input], Action | None]  # what another input asks for at the same site, if it gets there
    code: list[str]  # the target's files and its working folder

    def fixed_action(self, action: Action) -> Action | None:
        """Return the action to permit, or None if the input may steer it.

        That is another action than the given one if the target has moved on to it in the meantime.
        """
        code = [*self.code, *(frame.file for frame in action.site)]
        for _ in range(_MAX_MOVES):
            try:
                return action if self._is_fixed(action, code) else None
            except _Moved as moved:
                action = moved.action
        return None

    def _is_fixed(self, action: Action, code: list[str]) -> bool:
        is_folder = os.path.isdir(action.subject)
        removes = action.verb in (Verb.DELETE, Verb.RENAME)
        if action.verb is Verb.NATIVE and is_folder:
            return False  # Permitting it would open all that is in the folder.
        if removes and any(Path(file).is_relative_to(action.subject) for file in code):
            return False

        text = self._text_of(self.value)
        shared_words = [word for word in _WORD.findall(action.subject.lower()) if word in text]
        unrelated = variants.unrelated(self.value, self.is_json)
        similar = variants.similar(self.value, self.is_json, shared_words)
        agreeing = self._agreeing(action, unrelated + similar)
        if agreeing is None:
            return False
        if any(other in agreeing for other in unrelated):
            return True
        # Only inputs like this one lead to the action. That is weak evidence, and too weak to lose a folder on.
        if removes and is_folder:
            return False
        return self._is_named_by_code(action, agreeing, code)

    def _agreeing(self, action: Action, others: list[Input]) -> list[Input] | None:
        """Return those of the other inputs that ask for the same action, or None if any asks for another."""
        agreeing = []
        for other in others:
            asked = self.probe(other)
            if asked is None:
                continue
            if asked != action:
                if self.probe(self.value) == asked:
                    raise _Moved(asked)
                return None
            agreeing.append(other)
        return agreeing

    def _is_named_by_code(self, action: Action, agreeing: list[Input], code: list[str]) -> bool:
        """Whether the name of the file or command is in the target's source, and does not come from the input."""
        name = Path(action.subject).name if os.path.isabs(action.subject) else action.subject
        name = name.lower()
        agreeing_texts = [self._text_of(other) for other in agreeing]
        shared_words = set(_WORD.findall(self._text_of(self.value))) & set(_WORD.findall(name))
        for word in shared_words:
            if all(word in text for text in agreeing_texts):
                return False  # No input without this word has led to the name, so the word may be the input's.
        parts = _LETTERS.findall(name)
        return bool(parts) and _words_in_source(code).issuperset(parts)

    def _text_of(self, value: Input) -> str:
        """Return all that an input says, in lower case."""
        return " ".join(variants.texts_of(value, self.is_json)).lower()


class Permits:
    """What has been decided about the actions of one target."""

    def __init__(self) -> None:
        self.fixed: set[Action] = set()  # These are permitted, since the input has no say in them.
        self.steered: set[Site] = set()  # The input has a say at these sites, so nothing new is permitted there.

    def decide(self, action: Action, experiment: Experiment) -> None:
        """Permit the action if the experiment shows it to be fixed. Otherwise close its site to new actions."""
        at_this_site = [other for other in self.fixed if other.site == action.site]
        # To be asked again about a permitted action means that the permit does not help.
        is_hopeless = action in self.fixed or len(at_this_site) >= MAX_PER_SITE
        fixed = None if is_hopeless else experiment.fixed_action(action)
        if fixed is None:
            self.steered.add(action.site)
            return
        self.fixed.add(fixed)
        if fixed.verb is Verb.NATIVE and not os.path.exists(fixed.subject):
            _create(fixed.subject)  # Landlock can open only what exists.

    def missing_files(self) -> list[str]:
        """List the permitted files that do not exist yet. Until they do, Landlock must leave their folder open."""
        written = [action.subject for action in self.fixed if action.verb is Verb.WRITE]
        # "$$" stands for the id of a process, so such a path never exists as it is written.
        return [path for path in written if "$$" not in path and not os.path.exists(path)]


def _create(path: str) -> None:
    """Make an empty file, or a folder if the path ends with a slash."""
    with suppress(OSError):
        if path.endswith(os.sep):
            Path(path).mkdir()
        else:
            Path(path).touch()


def _words_in_source(files: list[str]) -> set[str]:
    """Return the words of these files, of their paths, and of the environment, in lower case."""
    texts = [*files, *os.environ.values()]
    for file in dict.fromkeys(files):
        with suppress(OSError), open(file, "rb") as opened:
            texts.append(opened.read(_MAX_SOURCE).decode("utf-8", "replace"))
    return set(_LETTERS.findall(" ".join(texts).lower()))
