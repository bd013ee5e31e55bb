"""Line and branch probes for Python 3.11, which lacks sys.monitoring and whose tracing halves the speed.

Each line starts with a probe, and each conditional jump `JUMP_IF x` becomes

        JUMP_IF taken;  probe;  JUMP_FORWARD on
    taken:  probe;  JUMP x
    on:

where a probe adds a constant to a set, without a call. The bytecode of 3.11 no longer changes.
"""

from __future__ import annotations

import dis
import opcode
import re
from bisect import bisect_left
from collections.abc import Set
from types import CodeType, FunctionType
from typing import Any, Callable

from .features import ENTRY, LINE

_OP = opcode.opmap
_EXTENDED = _OP["EXTENDED_ARG"]
_JUMP = re.compile(b"[" + b"".join(re.escape(bytes([op])) for op in opcode.hasjrel) + b"]")
_UNCONDITIONAL = {_OP[name] for name in ("JUMP_FORWARD", "JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT", "SEND")}
# Nothing may come between these and the instruction before them.
_ATTACHED = {_OP[name] for name in ("CACHE", "RESUME", "YIELD_VALUE", "PRECALL", "CALL", "JUMP_BACKWARD_NO_INTERRUPT")}
_ADD = bytes([_OP["SET_ADD"], 1, _OP["POP_TOP"], 0])
_JUMP_SIZE = 2  # in code units. Every argument that we write has an EXTENDED_ARG, so sizes are known in advance


class ProbeRecorder:
    """Swaps each function's code for a copy with probes."""

    def __init__(self, hits: set[int], seen: set[int], watched: Callable[[CodeType], Any]) -> None:
        self._hits, self._seen, self._watched = hits, seen, watched
        self._probed: dict[int, CodeType] = {}  # by the id of the original

    def prepare(self, functions: list[tuple[FunctionType, CodeType]]) -> None:
        for _, code in functions:
            self._probe(code)

    def switch_on(self, functions: list[tuple[FunctionType, CodeType]]) -> None:
        for function, code in functions:
            function.__code__ = self._probed[id(code)]

    def retire(self, bases: set[int], functions: list[tuple[FunctionType, CodeType]]) -> None:
        """Probe these functions afresh, for only what has not been seen."""
        stale = [(function, code) for function, code in functions if self._forget(code, bases)]
        self.prepare(stale)
        self.switch_on(stale)

    def _forget(self, code: CodeType, bases: set[int]) -> bool:
        inner = [self._forget(each, bases) for each in code.co_consts if type(each) is CodeType]
        if any(inner) or self._watched(code).base in bases:
            self._probed.pop(id(code), None)
        return id(code) not in self._probed

    def _probe(self, code: CodeType) -> CodeType:
        if id(code) not in self._probed:
            constants = [self._probe(each) if type(each) is CodeType else each for each in code.co_consts]
            watched = self._watched(code)
            self._probed[id(code)] = insert_probes(code, constants, self._hits, watched.base, watched.file, self._seen)
        return self._probed[id(code)]


def insert_probes(
    code: CodeType, constants: list[Any], hits: set[int], base: int, file: int, done: Set[int]
) -> CodeType:
    """`base` and `file` number the function's features. Those in `done` get no probe, and so cost nothing."""
    old = code.co_code
    if len(old) > 12_000:  # its jumps might outgrow 16 bits
        return code.replace(co_consts=tuple(constants))
    load_hits = _wide(_OP["LOAD_CONST"], len(constants))
    constants = [*constants, hits]

    def probe(feature: int) -> bytes:
        if feature in done:
            return b""
        constants.append(feature)
        return load_hits + _wide(_OP["LOAD_CONST"], len(constants) - 1) + _ADD

    # Each patch replaces the code units from start to end: by its bytes, then by a jump if it has a target.
    body = old[::2].index(_OP["RESUME"]) + 1
    patches: list[tuple[int, int, bytes, int, int | None]] = []
    starts = {body: probe(base | ENTRY)}
    previous = None
    for start, _, line in code.co_lines():
        if line and line != previous and start >= 2 * body and old[start] not in _ATTACHED:
            starts[start // 2] = starts.get(start // 2, b"") + probe(file | LINE | line)
        previous = line if start >= 2 * body else None
    patches += [(start, start, probes, 0, None) for start, probes in starts.items() if probes]
    for start, end, op, target in _jumps(old):
        passed, taken = (b"", b"") if op in _UNCONDITIONAL else (probe(base | start << 20 | way) for way in (0, 1))
        head = b""
        if passed or taken:
            head = bytes([_OP[opcode.opname[op].replace("BACKWARD", "FORWARD")], len(passed) // 2 + 1])
            head += passed + bytes([_OP["JUMP_FORWARD"], len(taken) // 2 + _JUMP_SIZE]) + taken
            op = _OP["JUMP_BACKWARD" if target < end else "JUMP_FORWARD"]
        patches.append((start, end, head, op, target))
    patches.sort(key=lambda patch: patch[:2])

    starts_at, growth = [-1], [0]
    for start, end, head, _, goal in patches:
        starts_at.append(start)
        growth.append(growth[-1] + len(head) // 2 + (0 if goal is None else _JUMP_SIZE) - (end - start))

    def moved(position: int) -> int:
        """What led to an instruction now leads to the probes before it."""
        return position + growth[bisect_left(starts_at, position) - 1]

    new, copied = bytearray(), 0
    for start, end, head, op, goal in patches:
        new += old[2 * copied : 2 * start] + head
        copied = end
        if goal is not None:
            new += _wide(op, abs(moved(goal) - moved(end)))
    new += old[2 * copied :]
    return code.replace(
        co_code=bytes(new),
        co_consts=tuple(constants),
        co_stacksize=code.co_stacksize + 2,
        co_linetable=_line_table(code, moved),
        co_exceptiontable=_exception_table(code, moved),
    )


def _wide(op: int, argument: int) -> bytes:
    return bytes([_EXTENDED, argument >> 8, op, argument & 255])


def _jumps(old: bytes) -> list[tuple[int, int, int, int]]:
    """Start (with its prefixes), end, opcode and target of each jump."""
    jumps = []
    for match in _JUMP.finditer(old[::2]):
        start, end = match.span()
        op, argument = old[2 * start], old[2 * start + 1]
        if old[2 * start - 2] == _EXTENDED:
            start -= 1
            argument |= old[2 * start + 1] << 8
        jumps.append((start, end, op, end - argument if "BACKWARD" in opcode.opname[op] else end + argument))
    return jumps


def _line_table(code: CodeType, moved: Any) -> bytes:
    """Lines without columns, in the format of CPython's Objects/locations.md."""
    runs: list[list[Any]] = []
    for start, end, line in code.co_lines():
        if runs and runs[-1][2] == line:
            runs[-1][1] = end
        else:
            runs.append([start, end, line])
    table = bytearray()
    previous = code.co_firstlineno
    for start, end, line in runs:
        size = moved(end // 2) - moved(start // 2)
        while size > 0:
            table.append(0x80 | (15 if line is None else 13) << 3 | min(size, 8) - 1)
            size -= 8
            if line is not None:
                number = (line - previous) << 1 if line >= previous else (previous - line) << 1 | 1
                previous = line
                while number >= 64:
                    table.append(64 | number & 63)
                    number >>= 6
                table.append(number)
    return bytes(table)


def _exception_table(code: CodeType, moved: Any) -> bytes:
    table = bytearray()
    for entry in dis._parse_exception_table(code):  # type: ignore[attr-defined]
        start, first = moved(entry.start // 2), len(table)
        size = moved(entry.end // 2) - start
        for number in (start, size, moved(entry.target // 2), entry.depth << 1 | entry.lasti):
            table += bytes(64 | number >> shift & 63 for shift in (18, 12, 6) if number >> shift)
            table.append(number & 63)
        table[first] |= 128
    return bytes(table)
