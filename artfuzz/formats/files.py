"""Reads files as people save them, and writes files that are either whole or absent.

Whatever the system refuses becomes a `UsageError` that names the file.
"""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError

FORMAT = 1  # the version that each of our JSON documents carries in its "format" field
BOM = "\ufeff"  # the byte order mark

# The mark of UTF-32-LE starts with that of UTF-16-LE, so it must be tried first.
_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")
_MIN_UNMARKED = 8  # bytes. In fewer, a zero in every other place may be chance

# These keep a file that was named by mistake from filling the memory.
_MAX_TEXT = 16 << 20
_MAX_DOCUMENT = 1 << 30


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """Return what a file holds. It is an error if that is more than `limit` bytes."""
    try:
        if limit is not None and path.stat().st_size > limit:
            raise UsageError(f"{path} is over the limit of {limit // 2**20} MiB. Cut it down or leave it out.")
        with path.open("rb") as file:
            return file.read(limit)  # A pipe or a device has no size, and may have no end.
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None


def encoding_of(data: bytes) -> str:
    """Return the encoding that the data's byte order mark names. Without one, it is UTF-8 or plainly UTF-16."""
    for encoding in _ENCODINGS:
        if data.startswith(BOM.encode(encoding)):
            return encoding
    if len(data) >= _MIN_UNMARKED and len(data) % 2 == 0:
        # UTF-16 of mostly Latin text has zeros in every other byte, and only there.
        even_zeros, odd_zeros = data[::2].count(0), data[1::2].count(0)
        is_mostly_latin = (even_zeros + odd_zeros) / (len(data) // 2) > 0.8
        if is_mostly_latin and odd_zeros == 0:
            return "utf-16-be"
        if is_mostly_latin and even_zeros == 0:
            return "utf-16-le"
    return "utf-8"


def decode(data: bytes) -> str:
    """Return the text in the data, without a byte order mark. Raise UnicodeDecodeError if it is not Unicode."""
    return data.decode(encoding_of(data), "surrogatepass").removeprefix(BOM)


def read_text(path: Path, limit: int = _MAX_TEXT) -> str:
    """Return the text of a file in any Unicode encoding, with a plain newline for each kind of line end."""
    data = read_bytes(path, limit)
    try:
        return decode(data).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UsageError(
            f"{path}, line {line}: byte 0x{data[error.start]:02x} is not UTF-8. Save the file as UTF-8."
        ) from None


def read_document(path: Path) -> dict[str, Any]:
    """Return a JSON document that artfuzz wrote. Only its format is checked, so the caller must check the rest."""
    try:
        document = json.loads(read_text(path, _MAX_DOCUMENT))
    except ValueError as error:
        raise UsageError(f"{path} is not valid JSON ({error}). Restore or remove it.") from None
    if not isinstance(document, dict) or "format" not in document:
        raise UsageError(f"{path} was not written by artfuzz: it has no format field.")
    if document["format"] != FORMAT:
        raise UsageError(f"{path} has format {document['format']}, and this artfuzz reads {FORMAT}. Upgrade it.")
    return document


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an OSError in the block into a UsageError which says that this path cannot be written."""
    try:
        yield
    except OSError as error:
        raise UsageError(f"Cannot write {path}: {error.strerror}. Make room or choose another place.") from None


def write_whole(path: Path, data: bytes) -> None:
    """Write a file, and make its folder if need be. A full disk or Ctrl-C leaves the file as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    with writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(data)
            draft.replace(path)
        except BaseException:
            with suppress(OSError):
                draft.unlink()
            raise


def as_json(document: Mapping[str, object]) -> str:
    """Return the text of one of our JSON documents, with the format field first."""
    return json.dumps({"format": FORMAT, **document}, indent=1, allow_nan=False) + "\n"


def write_document(path: Path, document: Mapping[str, object]) -> None:
    """Write a JSON document for `read_document` to read."""
    write_whole(path, as_json(document).encode())


def sha1(data: bytes) -> str:
    """Return the hash, in hex, by which stored things are named. libFuzzer names its inputs by the same."""
    return hashlib.sha1(data, usedforsecurity=False).hexdigest()
