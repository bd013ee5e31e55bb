"""Insert probes into the bytecode of Python 3.11, which no longer changes.

Each line starts with a probe, and each conditional jump `JUMP_IF x` becomes

        JUMP_IF taken;  probe;  JUMP_FORWARD on
    taken:  probe;  JUMP x
    on:

where a probe adds a constant to a set, without a call. Positions and sizes here are in code units of two bytes.
"""

from __future__ import annotations

import dis
import opcode
import re
from bisect import bisect_left
from collections.abc import Set
from itertools import groupby
from types import CodeType
from typing import Callable, NamedTuple

from .features import ENTRY, LINE, OFFSET_BITS
from .recorder import Watched

_OP = opcode.opmap
_EXTENDED = _OP["EXTENDED_ARG"]
_JUMP = re.compile(b"[" + b"".join(re.escape(bytes([op])) for op in opcode.hasjrel) + b"]")
_UNCONDITIONAL = {_OP[name] for name in ("JUMP_FORWARD", "JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT", "SEND")}
# Nothing may come between these and the instruction before them.
_ATTACHED = {_OP[name] for name in ("CACHE", "RESUME", "YIELD_VALUE", "PRECALL", "CALL", "JUMP_BACKWARD_NO_INTERRUPT")}
_ADD = bytes([_OP["SET_ADD"], 1, _OP["POP_TOP"], 0])
_JUMP_SIZE = 2  # Every argument that we write has an EXTENDED_ARG, so sizes are known in advance.
_MAX_CODE_BYTES = 12_000  # With probes, the jumps of a longer function might outgrow 16 bits.

# The line and exception tables, as CPython's Objects/locations.md and exception_handling_notes.txt describe them.
_ENTRY_START = 0x80
_MORE_FOLLOWS = 0x40  # marks each group of six bits of a number but the last
_SIX_BITS = 0x3F
_LINE_ONLY, _NO_LOCATION = 13, 15  # kinds of entry in the line table
_LONGEST_ENTRY = 8

_Moved = Callable[[int], int]  # gives the new position of what was at an old one


class _Patch(NamedTuple):
    """Replaces the old code from `start` to `end` by `head`, and then by a jump if it has a `target`."""

    start: int
    end: int
    head: bytes
    jump: int = 0  # its opcode
    target: int | None = None  # in the old code

    @property
    def growth(self) -> int:
        jump_size = 0 if self.target is None else _JUMP_SIZE
        return len(self.head) // 2 + jump_size - (self.end - self.start)


class _Probes:
    """Makes the probes of one code object, and adds to its constants those that they load."""

    def __init__(self, constants: list[object], hits: set[int], done: Set[int]) -> None:
        self.constants = [*constants, hits]
        self._load_hits = _wide(_OP["LOAD_CONST"], len(constants))
        self._done = done

    def make(self, feature: int) -> bytes:
        if feature in self._done:
            return b""
        self.constants.append(feature)
        return self._load_hits + _wide(_OP["LOAD_CONST"], len(self.constants) - 1) + _ADD


def with_probes(watched: Watched, constants: list[object], hits: set[int], done: Set[int]) -> CodeType:
    """Return a copy of the code that adds its features to `hits`. Those in `done` get no probe, and so cost nothing."""
    code = watched.code
    if len(code.co_code) > _MAX_CODE_BYTES:
        return code.replace(co_consts=tuple(constants))
    probes = _Probes(constants, hits, done)
    patches = _line_patches(watched, probes)
    patches += [_with_branch_probes(jump, watched.base, probes) for jump in _jumps(code.co_code)]
    patches.sort(key=lambda patch: (patch.start, patch.end))
    moved = _mover(patches)
    return code.replace(
        co_code=_patched(code.co_code, patches, moved),
        co_consts=tuple(probes.constants),
        co_stacksize=code.co_stacksize + 2,  # for the set and the feature
        co_linetable=_line_table(code, moved),
        co_exceptiontable=_exception_table(code, moved),
    )


def _line_patches(watched: Watched, probes: _Probes) -> list[_Patch]:
    """Put a probe at the start of the body, and one wherever another line starts."""
    old = watched.code.co_code
    body = old[::2].index(_OP["RESUME"]) + 1
    probes_at = {body: probes.make(watched.base | ENTRY)}
    previous = None
    for offset, _, line in watched.code.co_lines():
        start = offset // 2
        if start < body:
            continue
        if line and line != previous and old[offset] not in _ATTACHED:
            probes_at[start] = probes_at.get(start, b"") + probes.make(watched.file | LINE | line)
        previous = line
    return [_Patch(start, start, head) for start, head in probes_at.items() if head]


def _jumps(old: bytes) -> list[_Patch]:
    """Return a patch for each jump that only writes it anew, since its distance may change."""
    jumps = []
    for match in _JUMP.finditer(old[::2]):
        start, end = match.span()
        op, distance = old[2 * start], old[2 * start + 1]
        if old[2 * start - 2] == _EXTENDED:
            start -= 1
            distance |= old[2 * start + 1] << 8
        target = end - distance if "BACKWARD" in opcode.opname[op] else end + distance
        jumps.append(_Patch(start, end, b"", op, target))
    return jumps


def _with_branch_probes(jump: _Patch, base: int, probes: _Probes) -> _Patch:
    """Give a conditional jump a probe on each of its ways, as the module's docstring shows."""
    assert jump.target is not None
    if jump.jump in _UNCONDITIONAL:
        return jump
    site = base | (jump.start << OFFSET_BITS)
    passed, taken = probes.make(site), probes.make(site | 1)
    if not passed and not taken:
        return jump
    to_taken = bytes([_OP[opcode.opname[jump.jump].replace("BACKWARD", "FORWARD")], len(passed) // 2 + 1])
    to_on = bytes([_OP["JUMP_FORWARD"], len(taken) // 2 + _JUMP_SIZE])
    to_target = _OP["JUMP_BACKWARD" if jump.target < jump.end else "JUMP_FORWARD"]
    return _Patch(jump.start, jump.end, to_taken + passed + to_on + taken, to_target, jump.target)


def _mover(patches: list[_Patch]) -> _Moved:
    """Map old positions to new ones. What led to an instruction now leads to the probes before it."""
    starts = [patch.start for patch in patches]
    growth_before = [0]
    for patch in patches:
        growth_before.append(growth_before[-1] + patch.growth)
    return lambda position: position + growth_before[bisect_left(starts, position)]


def _patched(old: bytes, patches: list[_Patch], moved: _Moved) -> bytes:
    new = bytearray()
    copied = 0
    for start, end, head, jump, target in patches:
        new += old[2 * copied : 2 * start] + head
        copied = end
        if target is not None:
            new += _wide(jump, abs(moved(target) - moved(end)))
    return bytes(new + old[2 * copied :])


def _wide(op: int, argument: int) -> bytes:
    """Write an instruction with an argument of 16 bits."""
    return bytes([_EXTENDED, argument >> 8, op, argument & 0xFF])


def _line_table(code: CodeType, moved: _Moved) -> bytes:
    """Write the table of lines for the new positions. Columns are left out."""
    table = bytearray()
    previous = code.co_firstlineno
    for line, group in groupby(code.co_lines(), key=lambda span: span[2]):
        spans = list(group)
        (start, _, _), (_, end, _) = spans[0], spans[-1]
        kind = _NO_LOCATION if line is None else _LINE_ONLY
        for left in range(moved(end // 2) - moved(start // 2), 0, -_LONGEST_ENTRY):
            table.append(_ENTRY_START | (kind << 3) | (min(left, _LONGEST_ENTRY) - 1))
            if line is not None:
                _append_signed(table, line - previous)
                previous = line
    return bytes(table)


def _append_signed(table: bytearray, value: int) -> None:
    """Write a number with its sign in the lowest bit, six bits at a time and the lowest first."""
    number = (-value << 1) | 1 if value < 0 else value << 1
    while number > _SIX_BITS:
        table.append(_MORE_FOLLOWS | (number & _SIX_BITS))
        number >>= 6
    table.append(number)


def _exception_table(code: CodeType, moved: _Moved) -> bytes:
    """Write the table of exception handlers for the new positions. Its numbers have their highest bits first."""
    table = bytearray()
    for entry in dis._parse_exception_table(code):  # type: ignore[attr-defined]
        first_byte = len(table)
        start = moved(entry.start // 2)
        size = moved(entry.end // 2) - start
        for number in (start, size, moved(entry.target // 2), (entry.depth << 1) | entry.lasti):
            table += bytes(_MORE_FOLLOWS | ((number >> shift) & _SIX_BITS) for shift in (18, 12, 6) if number >> shift)
            table.append(number & _SIX_BITS)
        table[first_byte] |= _ENTRY_START
    return bytes(table)
