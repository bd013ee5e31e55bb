"""A parser of durations such as "1h 30m", and a hand-written rewrite with planted faults.

artfuzz targets/duration.py:rewrite --oracle targets/duration.py:reference --allow ValueError
"""

import re

MILLISECONDS = {"ms": 1, "s": 1000, "m": 60_000, "h": 3_600_000, "d": 86_400_000}
_PART = r"([0-9]+)(ms|s|m|h|d) *"


def reference(text: str) -> int:
    if not re.fullmatch(f"(?:{_PART})+", text):
        raise ValueError(f"not a duration: {text!r}")
    return sum(int(amount) * MILLISECONDS[unit] for amount, unit in re.findall(_PART, text))


def rewrite(text: str) -> int:
    if not text:
        raise ValueError("empty duration")
    amounts, at = {}, 0
    while at < len(text):
        start = at
        while at < len(text) and text[at].isdigit():
            at += 1
        amount = int(text[start:at])
        unit = "ms" if text.startswith("ms", at) else text[at]
        if unit not in MILLISECONDS:
            raise ValueError(f"unknown unit {unit!r}")
        amounts[unit] = amount
        at += len(unit)
        while text.startswith(" ", at):
            at += 1
    return sum(amount * MILLISECONDS[unit] for unit, amount in amounts.items())
