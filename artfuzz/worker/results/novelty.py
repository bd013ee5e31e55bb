"""The kind of an outcome, coarse enough that a new one is worth keeping an input for.

Every new kind adds an input to the corpus, so each bound here keeps the number of kinds small.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from itertools import islice
from typing import Any

from .outcomes import RETURNED, Outcome

# Kinds are only ever compared with one another, and one is made for each input, so they are bare tuples.
OutcomeKind = tuple[Hashable, ...]

# In an exception's message: a number, a quotation, whatever follows a colon, or characters that are not plain ASCII.
_VARYING = re.compile(r"""\d+|'.*'|".*"|(?<=: ).*|[^ -~]+""", re.DOTALL)
_MAX_WORDING = 40  # characters
# In a program's message: a quotation, or a word with a slash, a backslash or a digit in it.
_QUOTATION = re.compile(rb"""(?<!\w)['`].*'|".*"|\S*[/\\\d]\S*""")
_WORD = re.compile(rb"[A-Za-z]{2,}")
_MAX_STDERR = 400  # bytes, from the end
_MAX_WORDS = 16

_CONTAINERS = (list, tuple, dict)
_MEMBERS_READ = 8
_MANY_MEMBERS = 3  # containers have none, one, two or many
_LONG_TEXT_BITS = 5  # lengths are told apart by powers of two, up to 16
_SMALL_INTEGER_BITS = 3  # 0, 1, 2 to 3, and 4 or more are told apart
_BITS_PER_STEP, _MAX_STEPS = 16, 5  # and larger integers by steps of 16 bits, up to 80


def wording(message: str) -> str:
    """A message less the numbers and quotations that vary with the input."""
    return _VARYING.sub("", message)[:_MAX_WORDING]


def shape_of_message(stderr: bytes, data: bytes) -> str:
    """The words that a program printed of its own, rather than quoted from its input `data`."""
    if len(stderr) > _MAX_STDERR:
        _cut_line, _, stderr = stderr[-_MAX_STDERR:].partition(b"\n")
    distinct_words = dict.fromkeys(_WORD.findall(_QUOTATION.sub(b"", stderr)))
    own_words = [word for word in distinct_words if word not in data]
    return b" ".join(own_words[:_MAX_WORDS]).decode()


def kind_of(outcome: Outcome) -> OutcomeKind:
    """Sum up an outcome: an error by its place or its words, and a result by its type and rough size."""
    frames = outcome.frames
    if outcome.signature.detail and not frames:  # Only a program has this, and it is the shape of its message.
        return outcome.error, outcome.signature.detail
    if outcome.status != RETURNED:
        if len(frames) > 1:  # Python code raised it, and the place says more than the words.
            return outcome.error, frames[-1].line, frames[-2].line
        message = outcome.value if frames else outcome.value.rpartition(": ")[2]
        return outcome.error, wording(message)
    value = outcome.value
    if type(value) in _CONTAINERS:
        members = islice(value.values() if type(value) is dict else value, _MEMBERS_READ)
        return type(value).__name__, max(map(_type_and_size, members), default=None), min(len(value), _MANY_MEMBERS)
    return _type_and_size(value)


def _type_and_size(value: Any) -> tuple[str, int]:
    """The name of a value's type, and a small number for its length, its magnitude or its truth."""
    value_type = type(value)
    if value_type is str or value_type is bytes:
        return "text", min(len(value).bit_length(), _LONG_TEXT_BITS)
    if value_type is int:
        bits = value.bit_length()
        size = min(bits, _SMALL_INTEGER_BITS) + min(bits // _BITS_PER_STEP, _MAX_STEPS)
        return "int", -size if value < 0 else size
    return value_type.__name__, 1 if value is True else 0
