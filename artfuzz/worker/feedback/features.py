"""A feature is one thing that an execution can do, as an integer: take a branch, enter a function or run a line.

A branch is function << 40 | source << 20 | destination. Two sources that no bytecode has mark the other kinds.
"""

from __future__ import annotations

ENTRY = 0xFFFFE << 20  # function << 40 | ENTRY
LINE = 0xFFFFF << 20  # module << 40 | LINE | number


def is_branch(feature: int) -> bool:
    return feature & LINE < ENTRY


def is_entry(feature: int) -> bool:
    return feature & LINE == ENTRY


def is_line(feature: int) -> bool:
    return feature & LINE == LINE
