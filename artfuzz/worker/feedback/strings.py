"""The words in a file whose code we cannot read: a compiled program, a C extension or a script."""

from __future__ import annotations

import re
import struct
from contextlib import suppress

from ..protocol.description import Literals
from .literals import group_of

MAX_FILE = 64 << 20  # bytes that are read of a program
_GROUP = 50  # words; neighbours in a binary mostly come from one part of its source
_ELF_64_LITTLE_ENDIAN = b"\x7fELF\2\1"
_SECTION_TABLE_FIELD = 0x28  # where the header of such a file says where its table of sections lies
_C_STRING = re.compile(rb"(?<![^\0])[\t\n\r -~]{2,24}(?=\0)")
_QUOTED = re.compile(rb"\"([^\"\n]*)\"|'([^'\n]*)'")
_RUNTIME = re.compile(rb"_|AFL_|DEBUG: |##SIG_AFL")  # names that the compiler and the instrumentation add


def content_of(path: str) -> bytes:
    """Read a program's file. One may be executable and yet not readable, and then it counts as empty."""
    with suppress(OSError), open(path, "rb") as file:
        return file.read(MAX_FILE)
    return b""


def is_compiled(content: bytes) -> bool:
    """Tell compiled code from a script, by a zero byte near its start."""
    return b"\0" in content[:1024]


def of_binary(path: str) -> Literals:
    """The short C strings of compiled code, or the quoted strings of a script."""
    content = content_of(path)
    if is_compiled(content):
        words = _C_STRING.findall(_constant_data(content) or content)
    else:
        words = [double or single for double, single in _QUOTED.findall(content)]
    return in_groups([word for word in words if not _RUNTIME.match(word)])


def in_groups(words: list[bytes]) -> Literals:
    """Split words that have no structure of their own into groups."""
    kept = group_of(words)
    return [kept[start : start + _GROUP] for start in range(0, len(kept), _GROUP)]


def _constant_data(content: bytes) -> bytes:
    """The .rodata of a 64-bit ELF file. Its other strings are mostly the names of symbols."""
    if not content.startswith(_ELF_64_LITTLE_ENDIAN):
        return b""
    with suppress(struct.error, IndexError, OverflowError):
        table, entry_size, count, names_index = struct.unpack_from("<Q10xHHH", content, _SECTION_TABLE_FIELD)
        sections = [struct.unpack_from("<I20xQQ", content, table + entry_size * index) for index in range(count)]
        _, names_start, _ = sections[names_index]
        for name_offset, start, length in sections:
            if content.startswith(b".rodata\0", names_start + name_offset):
                return content[start : start + length]
    return b""
