"""The kind of an outcome, coarse enough that a new one is worth keeping an input for."""

from __future__ import annotations

import re
from itertools import islice
from typing import Any

from .outcomes import RETURNED, Outcome

_VARYING = re.compile(r"""\d+|'.*'|".*"|(?<=: ).*|[^ -~]+""", re.DOTALL)
_QUOTATION = re.compile(rb"""(?<!\w)['`].*'|".*"|\S*[/\\\d]\S*""")  # or a path, an escape or a number
_WORD = re.compile(rb"[A-Za-z]{2,}")
_CONTAINERS = (list, tuple, dict)


def wording(message: str) -> str:
    """A message less the numbers and quotations that vary with the input."""
    return _VARYING.sub("", message)[:40]


def shape_of_message(stderr: bytes, data: bytes) -> str:
    """The words that a program printed of its own, rather than quoted from its input `data`."""
    words = dict.fromkeys(
        _WORD.findall(_QUOTATION.sub(b"", stderr[-400:].partition(b"\n")[2] if stderr[400:] else stderr))
    )
    return b" ".join([word for word in words if word not in data][:16]).decode()


def kind_of(outcome: Outcome) -> Any:
    if outcome.signature.detail and not outcome.frames:  # a program, with the shape of its message
        return outcome.error, outcome.signature.detail
    if outcome.status != RETURNED:
        message = outcome.value if outcome.frames else outcome.value.rpartition(": ")[2]
        if len(outcome.frames) > 1:  # raised by Python code, whose place says more than its words
            return outcome.error, outcome.frames[-1][1], outcome.frames[-2][1]
        return outcome.error, wording(message)
    value = outcome.value
    if type(value) in _CONTAINERS:
        members = islice(value.values() if type(value) is dict else value, 8)
        return type(value).__name__, max(map(_kind, members), default=None), min(len(value), 3)
    return _kind(value)


def _kind(value: Any) -> tuple[str, int]:
    kind = type(value)
    if kind is str or kind is bytes:
        return "text", min(len(value).bit_length(), 5)
    if kind is int:
        size = min(value.bit_length(), 3) + min(value.bit_length() // 16, 5)
        return "int", -size if value < 0 else size
    return kind.__name__, int(kind is bool and value)
