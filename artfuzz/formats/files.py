"""Reading files as people save them, and writing files that are whole or absent."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError

FORMAT = 1
BOM = "\ufeff"
_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")  # a longer mark before its own start


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    try:
        if limit is not None and path.stat().st_size > limit:
            raise UsageError(f"{path} is over the limit of {limit >> 20} MiB. Cut it down or leave it out.")
        with path.open("rb") as file:
            return file.read(-1 if limit is None else limit)
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None


def encoding_of(data: bytes) -> str:
    """The one that the data marks, else UTF-8."""
    encoding = next((name for name in _ENCODINGS if data.startswith(BOM.encode(name))), None)
    if encoding is None and len(data) >= 8 and len(data) % 2 == 0:
        # Unmarked UTF-16 of mostly Latin text has zeros in every other byte, and only there.
        even, odd = data[::2].count(0), data[1::2].count(0)
        if min(even, odd) == 0 and max(even, odd) * 5 > len(data) * 2:
            encoding = "utf-16-be" if even else "utf-16-le"
    return encoding or "utf-8"


def decode(data: bytes) -> str:
    """Raises UnicodeDecodeError."""
    return data.decode(encoding_of(data), "surrogatepass").removeprefix(BOM)


def read_text(path: Path, limit: int = 16 << 20) -> str:
    data = read_bytes(path, limit)
    try:
        return decode(data).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UsageError(
            f"{path}, line {line}: byte 0x{data[error.start]:02x} is not UTF-8. Save the file as UTF-8."
        ) from None


def read_document(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path, 1 << 30))
    except ValueError as error:
        raise UsageError(f"{path} is not valid JSON ({error}). Restore or remove it.") from None
    if not isinstance(document, dict) or "format" not in document:
        raise UsageError(f"{path} was not written by artfuzz: it has no format field.")
    if document["format"] != FORMAT:
        raise UsageError(f"{path} has format {document['format']}, and this artfuzz reads {FORMAT}. Upgrade it.")
    return document


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UsageError(f"Cannot write {path}: {error.strerror}. Make room or choose another place.") from None


def write_whole(path: Path, data: bytes) -> None:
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


def as_json(document: dict[str, Any]) -> str:
    return json.dumps({"format": FORMAT, **document}, indent=1, allow_nan=False) + "\n"


def write_document(path: Path, document: dict[str, Any]) -> None:
    write_whole(path, as_json(document).encode())


def sha1(data: bytes) -> str:
    return hashlib.sha1(data, usedforsecurity=False).hexdigest()
