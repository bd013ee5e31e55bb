"""The dictionary format of libFuzzer and AFL++."""

import re
from collections.abc import Iterable
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_text
from artfuzz.worker.protocol import as_bytes

MAX_ENTRY = 64  # libFuzzer's limit
_LINE = re.compile(r'(?:[^"=\s]+\s*=?\s*)?"(.*)"(?:\s*#[^"]*)?')
_ESCAPE = re.compile(rb"\\(x[0-9a-fA-F]{2}|.?)", re.DOTALL)
_SIMPLE = {b"\\": b"\\", b'"': b'"', b"n": b"\n", b"r": b"\r", b"t": b"\t"}


def read_dictionary(path: Path) -> list[bytes]:
    return parse_dictionary(read_text(path), str(path))


def parse_dictionary(text: str, name: str = "dictionary") -> list[bytes]:
    entries = []
    for number, line in enumerate((each.strip() for each in text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        try:
            match = _LINE.fullmatch(line)
            if not match:
                raise ValueError('write an entry as "value" or name="value"')
            entries.append(_ESCAPE.sub(_unescape, as_bytes(match[1])))
        except ValueError as remedy:
            raise UsageError(f"{name}, line {number}: cannot read {line[:60]!r}; {remedy}.") from None
    return [entry for entry in entries if entry]


def _unescape(match: re.Match[bytes]) -> bytes:
    if len(match[1]) == 3:
        return bytes([int(match[1][1:], 16)])
    if match[1] not in _SIMPLE:
        raise ValueError(r"the escapes are \\, \" and \xNN")
    return _SIMPLE[match[1]]


def format_dictionary(entries: Iterable[bytes]) -> str:
    def escape(byte: int) -> str:
        if byte in b'\\"':
            return "\\" + chr(byte)
        return chr(byte) if 32 <= byte < 127 else f"\\x{byte:02x}"

    usable = dict.fromkeys(entry for entry in entries if 0 < len(entry) <= MAX_ENTRY)
    return "".join(f'"{"".join(map(escape, entry))}"\n' for entry in usable)
