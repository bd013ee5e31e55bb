"""Decide, by experiment, whether a path or command that the target asks for is fixed or follows the input.

The target runs on other inputs, each in a process that ends before the action is carried out.
"""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from artfuzz.execution import variants
from artfuzz.worker.guard.mailbox import DELETE, NATIVE, RENAME, WRITE, Action, Rules, Site
from artfuzz.worker.protocol import Input

MAX_PER_SITE = 64
_MAX_SOURCE = 4 << 20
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

    def decide(self, action: Action, value: Input, is_json: bool, probe: Probe, code: Iterable[str]) -> None:
        """`code` are the target's files."""
        is_crowded = sum(each.site == action.site for each in self.fixed) >= MAX_PER_SITE
        if action in self.fixed or is_crowded or not _is_fixed(action, value, is_json, probe, code):
            self.steered.add(action.site)
            return
        self.fixed.add(action)
        if action.verb == NATIVE and not os.path.exists(action.subject):
            with suppress(OSError):  # Landlock can open a single file only if it exists
                Path(action.subject).touch()


def _is_fixed(action: Action, value: Input, is_json: bool, probe: Probe, code: Iterable[str]) -> bool:
    is_folder = os.path.isdir(action.subject)
    if action.verb == NATIVE and (is_folder or not os.path.splitext(action.subject)[1]):
        return False  # a complaint does not say whether a file or a folder was meant
    said = " ".join(variants.texts_of(value, is_json)).lower()
    words = re.findall(r"[^\W_]+", action.subject.lower())
    shared = [word for word in words if word in said]
    unrelated = variants.unrelated(value, is_json)
    agreeing = []
    for other in (*unrelated, *variants.similar(value, is_json, shared)):
        asked = probe(other)
        if asked and asked != action:
            return False
        agreeing += [other] if asked else []
    if not unrelated or any(other in agreeing for other in unrelated):
        return True
    # Only inputs like this one get there. Then the name must come from the code, and the input must not hold it.
    if is_folder and action.verb in (DELETE, RENAME):
        return False
    name = os.path.basename(action.subject) if os.path.isabs(action.subject) else action.subject
    own = re.findall(r"[^\W\d_]+", name.lower())
    given = set(re.findall(r"[^\W_]+", said))
    spoken = given.intersection(re.findall(r"[^\W_]+", name.lower()))
    if any(all(word in " ".join(variants.texts_of(other, is_json)).lower() for other in agreeing) for word in spoken):
        return False
    source = _source([*code, *(file for file, _, _ in action.site)])
    return bool(own) and all(word in source for word in own)


def _source(files: list[str]) -> set[str]:
    """The words of these files, of their paths, and of the environment."""
    texts = [*files, *os.environ.values()]
    for file in dict.fromkeys(files):
        with suppress(OSError), open(file, "rb") as opened:
            texts.append(opened.read(_MAX_SOURCE).decode("utf-8", "replace"))
    return set(re.findall(r"[^\W\d_]+", " ".join(texts).lower()))
