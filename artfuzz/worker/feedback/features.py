"""A feature is one thing that an execution can do: take a branch, enter a function or run a line.

Features are noted for every input, so each is one integer with three fields:

    a branch   the function's base | source << OFFSET_BITS | destination
    an entry   the function's base | ENTRY
    a line     the module's base   | LINE | number

A base is a checksum, shifted clear of the other two fields, so that every process gives a feature the same number.
ENTRY and LINE are sources that no bytecode has.
"""

from __future__ import annotations

import zlib

OFFSET_BITS = 20
BASE_SHIFT = 2 * OFFSET_BITS
ENTRY = 0xFFFFE << OFFSET_BITS
LINE = 0xFFFFF << OFFSET_BITS
_SOURCE_FIELD = LINE


def base_for(identity: bytes) -> int:
    """Return the base of the features of whatever these bytes identify."""
    return zlib.crc32(identity) << BASE_SHIFT


def base_of(feature: int) -> int:
    """Return the base of the function or the module that a feature belongs to."""
    return (feature >> BASE_SHIFT) << BASE_SHIFT


def is_branch(feature: int) -> bool:
    return (feature & _SOURCE_FIELD) < ENTRY


def is_entry(feature: int) -> bool:
    return (feature & _SOURCE_FIELD) == ENTRY


def is_line(feature: int) -> bool:
    return (feature & _SOURCE_FIELD) == LINE
