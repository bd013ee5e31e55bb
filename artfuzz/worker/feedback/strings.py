"""The words in a file whose code we cannot read: a compiled program, a C extension or a script."""

from __future__ import annotations

import re
import struct
from contextlib import suppress

from ..protocol.description import Literals
from .literals import _group

MAX_FILE = 64 << 20
_GROUP = 50
_C_STRING = re.compile(rb"(?<![^\0])[\t\n\r -~]{2,24}(?=\0)")
_QUOTED = re.compile(rb"\"([^\"\n]*)\"|'([^'\n]*)'")
_RUNTIME = re.compile(rb"_|AFL_|DEBUG: |##SIG_AFL")  # names that the compiler and the instrumentation add


def content_of(path: str) -> bytes:
    """A program may be executable and yet not readable."""
    with suppress(OSError), open(path, "rb") as file:
        return file.read(MAX_FILE)
    return b""


def of_binary(path: str) -> Literals:
    """The short C strings of compiled code, or the quoted strings of a script."""
    content = content_of(path)
    if b"\0" in content[:1024]:
        words = _C_STRING.findall(_constant_data(content) or content)
    else:
        words = [double or single for double, single in _QUOTED.findall(content)]
    return in_groups([word for word in words if not _RUNTIME.match(word)])


def in_groups(words: list[bytes]) -> Literals:
    kept = _group(words)
    return [kept[start : start + _GROUP] for start in range(0, len(kept), _GROUP)]


def _constant_data(content: bytes) -> bytes:
    """The .rodata of a 64-bit ELF file. Its other strings are mostly the names of symbols."""
    if content[:6] == b"\x7fELF\2\1":
        with suppress(struct.error, IndexError, OverflowError):
            table, size, count, names = struct.unpack_from("<Q10xHHH", content, 0x28)
            sections = [struct.unpack_from("<I20xQQ", content, table + size * index) for index in range(count)]
            for name, start, length in sections:
                if content.startswith(b".rodata\0", sections[names][1] + name):
                    return content[start : start + length]
    return b""
