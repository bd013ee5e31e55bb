"""Reads and writes the dictionary format of libFuzzer and AFL++, in which each line is "value" or name="value"."""

import re
from collections.abc import Iterable
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.formats.files import BOM, encoding_of, read_bytes, write_whole, writing
from artfuzz.worker.protocol.basics import as_bytes

MAX_ENTRY = 64  # bytes, which is libFuzzer's limit
MAX_FILE = 16 << 20  # It keeps a file that was named by mistake from filling the memory.
_MAX_NOTICES = 5  # Further malformed lines are only counted.
_MAX_QUOTED = 60  # characters of a malformed line
_FILLER = '" "\n'  # libFuzzer refuses a file with no entry.

_LINE_END = re.compile(r"\r\n?|\n")
_ENTRY = re.compile(r'(?:[^"=\s]+\s*=?\s*)?"(?P<value>.*)"(?:\s*#[^"]*)?')  # It may have a name, and a comment.
_ESCAPE = re.compile(rb"\\(?:x(?P<hex>[0-9a-fA-F]{2})|(?P<letter>.?))", re.DOTALL)
_LETTER_ESCAPES = {b"\\": b"\\", b'"': b'"', b"n": b"\n", b"r": b"\r", b"t": b"\t"}


def read_dictionary(path: Path, notices: list[str] | None = None) -> list[bytes]:
    """Return the entries of a dictionary file. See `parse_dictionary` for malformed lines."""
    text, _ = _text_and_encoding(path)
    return parse_dictionary(text, str(path), notices)


def parse_dictionary(text: str, name: str = "dictionary", notices: list[str] | None = None) -> list[bytes]:
    """Return the entries in the text of a dictionary, which messages call `name`.

    As in AFL++, a malformed line is skipped with a notice. It is an error only if no other line can be used.
    """
    entries = []
    faults = []
    for number, line in enumerate(_LINE_END.split(text), 1):
        line = line.strip()
        if not line or line.startswith("#"):
            continue
        try:
            if entry := _parse_entry(line):
                entries.append(entry)
        except ValueError as remedy:
            faults.append(f"{name}, line {number}: cannot read {line[:_MAX_QUOTED]!r}; {remedy}.")
    if faults and not entries:
        raise UsageError(faults[0])
    if notices is not None:
        notices += [f"Skipped {fault}" for fault in faults[:_MAX_NOTICES]]
        if len(faults) > _MAX_NOTICES:
            notices.append(f"Skipped {len(faults) - _MAX_NOTICES:,} more lines of {name}.")
    return entries


def format_dictionary(entries: Iterable[bytes]) -> str:
    """Return the text of a dictionary with these entries, less repeats and those that libFuzzer would not take."""
    usable = dict.fromkeys(entry for entry in entries if 0 < len(entry) <= MAX_ENTRY)
    values = ("".join(map(_escape, entry)) for entry in usable)
    return "".join(f'"{value}"\n' for value in values)


def add_to_dictionary(path: Path, entries: Iterable[bytes]) -> None:
    """Add to a dictionary file the entries that it lacks, or create it.

    A file that is there may be the user's own. So every byte of it stays, and so do its encoding and its line ends.
    """
    if not path.exists():
        write_whole(path, (format_dictionary(entries) or _FILLER).encode())
        return
    text, encoding = _text_and_encoding(path)
    known = set(parse_dictionary(text, str(path)))
    added = format_dictionary(entry for entry in entries if entry not in known)
    if not added and not known:
        added = _FILLER
    if added and text and not text.endswith(("\n", "\r")):
        added = "\n" + added
    if "\r\n" in text:
        added = added.replace("\n", "\r\n")
    with writing(path), path.open("ab") as file:
        file.write(added.encode(encoding))


def _text_and_encoding(path: Path) -> tuple[str, str]:
    """Read a dictionary file. Bytes that cannot be decoded become U+FFFD, so they spoil only their own line."""
    data = read_bytes(path, MAX_FILE)
    encoding = encoding_of(data)
    return data.decode(encoding, "replace").removeprefix(BOM), encoding


def _parse_entry(line: str) -> bytes:
    """Return the value on one line. If it is malformed, raise a ValueError whose message is the remedy."""
    match = _ENTRY.fullmatch(line)
    if not match:
        raise ValueError('write an entry as "value" or name="value"')
    if "\ufffd" in match["value"]:
        raise ValueError(r"save the file as UTF-8, or write bytes as \xNN")
    return _ESCAPE.sub(_unescape, as_bytes(match["value"]))


def _unescape(match: re.Match[bytes]) -> bytes:
    if match["hex"]:
        return bytes([int(match["hex"], 16)])
    if match["letter"] not in _LETTER_ESCAPES:
        raise ValueError(r"the escapes are \\, \" and \xNN")
    return _LETTER_ESCAPES[match["letter"]]


def _escape(byte: int) -> str:
    character = chr(byte)
    if character in '\\"':
        return "\\" + character
    if " " <= character <= "~":
        return character
    return f"\\x{byte:02x}"
