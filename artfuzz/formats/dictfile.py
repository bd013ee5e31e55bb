"""The dictionary format of libFuzzer and AFL++."""

import re
from collections.abc import Iterable
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.formats.files import BOM, encoding_of, read_bytes, write_whole, writing
from artfuzz.worker.protocol.basics import as_bytes

MAX_ENTRY = 64  # libFuzzer's limit
MAX_FILE = 16 << 20
_MAX_NOTICES = 5
_FILLER = '" "\n'  # libFuzzer refuses an empty file
_LINE = re.compile(r'(?:[^"=\s]+\s*=?\s*)?"(.*)"(?:\s*#[^"]*)?')
_ESCAPE = re.compile(rb"\\(x[0-9a-fA-F]{2}|.?)", re.DOTALL)
_SIMPLE = {b"\\": b"\\", b'"': b'"', b"n": b"\n", b"r": b"\r", b"t": b"\t"}


def read_dictionary(path: Path, notices: list[str] | None = None) -> list[bytes]:
    return parse_dictionary(_read(path)[0], str(path), notices)


def _read(path: Path) -> tuple[str, str]:
    """The text and its encoding."""
    data = read_bytes(path, MAX_FILE)
    encoding = encoding_of(data)
    return data.decode(encoding, "replace").removeprefix(BOM), encoding


def parse_dictionary(text: str, name: str = "dictionary", notices: list[str] | None = None) -> list[bytes]:
    """As in AFL++, a malformed line is skipped with a notice. It is an error only if no other can be used."""
    entries, faults = [], []
    for number, line in enumerate((each.strip() for each in re.split(r"\r\n?|\n", text)), 1):
        if not line or line.startswith("#"):
            continue
        try:
            match = _LINE.fullmatch(line)
            if not match:
                raise ValueError('write an entry as "value" or name="value"')
            if "\ufffd" in match[1]:
                raise ValueError(r"save the file as UTF-8, or write bytes as \xNN")
            entries.append(_ESCAPE.sub(_unescape, as_bytes(match[1])))
        except ValueError as remedy:
            faults.append(f"{name}, line {number}: cannot read {line[:60]!r}; {remedy}.")
    if faults and not any(entries):
        raise UsageError(faults[0])
    if notices is not None:
        notices += [f"Skipped {fault}" for fault in faults[:_MAX_NOTICES]]
        if len(faults) > _MAX_NOTICES:
            notices.append(f"Skipped {len(faults) - _MAX_NOTICES:,} more lines of {name}.")
    return [entry for entry in entries if entry]


def add_to_dictionary(path: Path, entries: Iterable[bytes]) -> None:
    """A file that is there may be the user's own, so every byte of it stays."""
    if not path.exists():
        write_whole(path, (format_dictionary(entries) or _FILLER).encode())
        return
    text, encoding = _read(path)
    known = set(parse_dictionary(text, str(path)))
    added = format_dictionary(entry for entry in entries if entry not in known) or _FILLER * (not known)
    if added and text and not text.endswith(("\n", "\r")):
        added = "\n" + added
    with writing(path), path.open("ab") as file:
        file.write(added.replace("\n", "\r\n" if "\r\n" in text else "\n").encode(encoding))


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
