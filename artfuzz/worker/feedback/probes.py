"""Branch probes for Python 3.11, which lacks sys.monitoring and whose tracing halves the speed.

Each conditional jump `JUMP_IF x` becomes

        JUMP_IF taken;  probe;  JUMP_FORWARD on
    taken:  probe;  JUMP x
    on:

where a probe adds a constant to a set, without a call. The bytecode of 3.11 no longer changes.
"""

from __future__ import annotations

import dis
import opcode
import re
from bisect import bisect_right
from types import CodeType
from typing import Any

_OP = opcode.opmap
_EXTENDED = _OP["EXTENDED_ARG"]
_JUMP = re.compile(b"[" + b"".join(re.escape(bytes([op])) for op in opcode.hasjrel) + b"]")
_UNCONDITIONAL = {_OP[name] for name in ("JUMP_FORWARD", "JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT", "SEND")}
# Sizes in code units. Every argument that we write has an EXTENDED_ARG, so sizes are known in advance.
_PROBE, _PLAIN, _BRANCH = 6, 2, 16


def insert_probes(code: CodeType, constants: list[Any], hits: set[int], base: int, entry: int) -> CodeType:
    old = code.co_code
    if len(old) > 12_000:  # its jumps might outgrow 16 bits
        return code.replace(co_consts=tuple(constants))
    hits_index = len(constants)
    constants = [*constants, hits]

    def probe(feature: int) -> bytes:
        constants.append(base | feature)
        loads = _wide(_OP["LOAD_CONST"], hits_index) + _wide(_OP["LOAD_CONST"], len(constants) - 1)
        return loads + bytes([_OP["SET_ADD"], 1, _OP["POP_TOP"], 0])

    resume = old[::2].index(_OP["RESUME"])
    jumps = _jumps(old)
    ends, growth = [0, resume + 1], [0, _PROBE]
    for start, end, op, _ in jumps:
        ends.append(end)
        growth.append(growth[-1] + (_PLAIN if op in _UNCONDITIONAL else _BRANCH) - (end - start))

    def moved(position: int) -> int:
        return position + growth[bisect_right(ends, position) - 1]

    new = bytearray(old[: 2 * (resume + 1)] + probe(entry))
    copied = resume + 1
    for start, end, op, target in jumps:
        new += old[2 * copied : 2 * start]
        copied = end
        distance = moved(target) - moved(end)
        if op not in _UNCONDITIONAL:
            new += bytes([_OP[opcode.opname[op].replace("BACKWARD", "FORWARD")], _PROBE + 1])
            new += probe(start << 20) + bytes([_OP["JUMP_FORWARD"], _PROBE + _PLAIN]) + probe(start << 20 | 1)
            op = _OP["JUMP_BACKWARD" if distance < 0 else "JUMP_FORWARD"]
        new += _wide(op, abs(distance))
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
