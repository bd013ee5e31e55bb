"""Make strings that a regular expression matches, or nearly does. Assertions are ignored."""

import random
import re._parser as parser
import warnings
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

MAX_SAMPLE = 60  # A sample is a word to insert, not a whole input.
_CATEGORIES = {"DIGIT": "0123456789", "SPACE": "    \t\n\r\f\v", "WORD": "abexyzAZ019_"}
_ANY_CHARACTER = "aaaxz0 -_.:/'\"\\"
_EXTRA_REPEATS = (0, 0, 1, 1, 2, 3)
_TRIES_OUTSIDE = 8  # to draw a character that a class such as [^"] lets through

# An operation of the standard library's parser and its argument, whose form depends on the operation.
_Node = tuple[Any, Any]


def sample_regex(pattern: str, flags: int, rng: random.Random, count: int) -> list[str]:
    """Make up to `count` distinct samples. There are none if the pattern does not parse."""
    try:
        tree = _parsed(pattern, flags)
        samples = [_Sampler(rng).sequence(tree)[:MAX_SAMPLE] for _ in range(count)]
    except Exception:  # The parser is private to `re`, and a later Python may change it.
        return []
    return [sample for sample in dict.fromkeys(samples) if sample]


@lru_cache(maxsize=256)
def _parsed(pattern: str, flags: int) -> list[_Node]:
    with warnings.catch_warnings(action="ignore"):
        return list(parser.parse(pattern, flags))


class _Sampler:
    """Makes one sample."""

    def __init__(self, rng: random.Random) -> None:
        self._rng = rng
        self._groups: dict[int, str] = {}  # what each has matched, for backreferences

    def sequence(self, nodes: Iterable[_Node]) -> str:
        text = ""
        for node in nodes:
            if len(text) > MAX_SAMPLE:
                break
            text += self._one(node)
        return text

    def _one(self, node: _Node) -> str:
        operation, argument = node
        match operation.name:
            case "LITERAL":
                return chr(argument)
            case "ANY":
                return self._rng.choice(_ANY_CHARACTER)
            case "NOT_LITERAL":
                return self._rng.choice(_ANY_CHARACTER.replace(chr(argument), ""))
            case "IN":
                return self._member_of(argument)
            case "BRANCH":
                _, alternatives = argument
                return self.sequence(self._rng.choice(alternatives))
            case "SUBPATTERN":
                number, _, _, content = argument
                self._groups[number] = self.sequence(content)
                return self._groups[number]
            case "ATOMIC_GROUP":
                return self.sequence(argument)
            case "GROUPREF":
                return self._groups.get(argument, "")
            case "MAX_REPEAT" | "MIN_REPEAT" | "POSSESSIVE_REPEAT":
                least, most, content = argument
                times = min(most, least + self._rng.choice(_EXTRA_REPEATS), MAX_SAMPLE)
                return "".join(self.sequence(content) for _ in range(times))
        return ""

    def _member_of(self, members: list[_Node]) -> str:
        """A character of a class such as [a-z_]."""
        first_operation, _ = members[0]
        if first_operation.name == "NEGATE":
            tries = (self._rng.choice(_ANY_CHARACTER) for _ in range(_TRIES_OUTSIDE))
            return next((each for each in tries if not _is_among(each, members[1:])), "~")
        operation, argument = self._rng.choice(members)
        if operation.name == "LITERAL":
            return chr(argument)
        if operation.name == "RANGE":
            low, high = argument
            return chr(self._rng.choice((low, high, self._rng.randint(low, high))))
        return self._rng.choice(_CATEGORIES.get(argument.name.removeprefix("CATEGORY_"), _ANY_CHARACTER))


def _is_among(character: str, members: list[_Node]) -> bool:
    """Whether a class has this character, which must be one of `_ANY_CHARACTER`."""
    for operation, argument in members:
        if operation.name == "LITERAL":
            is_member = ord(character) == argument
        elif operation.name == "RANGE":
            is_member = argument[0] <= ord(character) <= argument[1]
        else:
            category = argument.name.removeprefix("CATEGORY_")
            is_member = (character in _CATEGORIES[category.removeprefix("NOT_")]) != category.startswith("NOT_")
        if is_member:
            return True
    return False
