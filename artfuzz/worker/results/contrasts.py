"""How two numbers, texts or collections differ, in terms coarse enough that one wrong branch gives few kinds."""

from __future__ import annotations

import math
import os
from collections.abc import Sized
from enum import Enum
from typing import NamedTuple

_MAX_FLOAT = 1e308  # a larger integer may overflow when it is compared as a float
_ROUNDING = 1e-9  # a relative difference that rounding alone can explain


class Unlike(Enum):
    """What it is about two values that differs. Each member's text is the family of a finding's signature."""

    TYPES = "types differ"
    ANSWERS = "answers differ"  # two booleans
    INTEGERS = "integers differ"
    NUMBERS = "numbers differ"
    TEXT = "text differs"
    ITEMS = "items differ"
    KEYS = "keys differ"
    FIELDS = "fields differ"
    VALUES = "values differ"  # two objects that show only their text


class Contrast(NamedTuple):
    """The kind of one difference."""

    unlike: Unlike
    detail: str = ""  # such as "in sign"; it never quotes either value


class Voice(NamedTuple):
    """How the details speak of the two values."""

    first: str  # as in "... has fewer"
    first_value: str  # as in "... is too large"
    second_is_none: str


AGAINST_ORACLE = Voice("the target", "the target's", "the oracle gives None")
AGAINST_ORIGINAL = Voice("it", "it", "it replaces None")  # for what a round trip or a second call made of a value


def contrast_numbers(got: float, expected: float, tolerance: float, voice: Voice) -> Contrast | None:
    """How two booleans, integers or floats differ, or None if they count as equal. The tolerance is only for floats."""
    are_both_nan = got != got and expected != expected
    if got == expected or are_both_nan:
        return None
    if isinstance(got, bool) and isinstance(expected, bool):
        return Contrast(Unlike.ANSWERS, f"{voice.first} says {got}")
    if isinstance(got, int) and isinstance(expected, int):
        if abs(got - expected) == 1:
            direction = "high" if got > expected else "low"
            return Contrast(Unlike.INTEGERS, f"{voice.first_value} is one too {direction}")
        return Contrast(Unlike.INTEGERS, _sign_or_size(got, expected, voice))
    if any(isinstance(number, float) and not math.isfinite(number) for number in (got, expected)):
        return Contrast(Unlike.NUMBERS, "one is not finite")
    if max(abs(got), abs(expected)) < _MAX_FLOAT:
        if tolerance and math.isclose(got, expected, rel_tol=tolerance, abs_tol=tolerance):
            return None
        if math.isclose(got, expected, rel_tol=_ROUNDING):
            return Contrast(Unlike.NUMBERS, "in the last digits")
    return Contrast(Unlike.NUMBERS, _sign_or_size(got, expected, voice))


def _sign_or_size(got: float, expected: float, voice: Voice) -> str:
    if (got < 0) != (expected < 0):
        return "in sign"
    size = "large" if abs(got) > abs(expected) else "small"
    return f"{voice.first_value} is too {size}"


def contrast_types(got: object, expected: object, voice: Voice) -> Contrast:
    """How two values of different types differ. Of the types, only None is named."""
    if got is None:
        return Contrast(Unlike.TYPES, f"{voice.first} gives None")
    if expected is None:
        return Contrast(Unlike.TYPES, voice.second_is_none)
    return Contrast(Unlike.TYPES)


def contrast_sizes(unlike: Unlike, got: Sized, expected: Sized, voice: Voice) -> Contrast:
    """How two collections with different members differ: by which has more, if either does."""
    if len(got) == len(expected):
        return Contrast(unlike)
    amount = "more" if len(got) > len(expected) else "fewer"
    return Contrast(unlike, f"{voice.first} has {amount}")


def contrast_texts(got: str, expected: str, voice: Voice) -> Contrast:
    """How two unequal texts differ. There is a detail only if one sort of edit explains it."""
    if len(got) == len(expected):
        if got.lower() == expected.lower():
            return Contrast(Unlike.TEXT, "in case")
        changed = {_character_class(theirs) for ours, theirs in zip(got, expected) if ours != theirs}
        if len(changed) == 1:
            return Contrast(Unlike.TEXT, f"{voice.first} changes {changed.pop()}")
        return Contrast(Unlike.TEXT)
    start = common_prefix_length(got, expected)
    shorter, longer = sorted((got, expected), key=len)
    if not _is_subsequence(shorter[start:], longer[start:]):
        return Contrast(Unlike.TEXT)
    verb = "adds" if longer is got else "drops"
    return Contrast(Unlike.TEXT, f"{voice.first} {verb} {_character_class(longer[start])}")


def common_prefix_length(first: str, second: str) -> int:
    """The position at which two texts begin to differ."""
    return len(os.path.commonprefix([first, second]))


def _is_subsequence(shorter: str, longer: str) -> bool:
    """Whether deleting characters from `longer` can give `shorter`."""
    remaining = iter(longer)  # Each `in` consumes it up to the match.
    return all(character in remaining for character in shorter)


def _character_class(character: str) -> str:
    if not character.isascii():
        return "a non-ASCII character"
    if character.isalnum():
        return "a letter or digit"
    return "punctuation" if "!" <= character <= "~" else "a space or control character"
