"""Make the bytes from which Atheris's FuzzedDataProvider hands a harness the intended text."""

from __future__ import annotations

from ..protocol.basics import as_bytes
from ..protocol.provider import Draw, Field, Layout

# The first byte of a text tells the provider how wide its characters are.
_ASCII, _UTF_16, _UTF_32 = b"\x01", b"\x02", b"\x00"
_SETTLING_ROUNDS = 3


def encode(text: str, layout: Layout) -> bytes:
    """Lay the text out as the harness expects it. All else that it draws gets its lowest value."""
    for draw in layout.draws:
        if draw.is_length and draw.high is not None:
            text = text[: draw.high]
    body = as_bytes(text) if layout.wants_bytes else _with_width(text)
    length = len(body) if layout.wants_bytes else len(text)
    body = b"".join(_field_bytes(field, length) for field in layout.fields) + body
    tail = b""
    for _ in range(_SETTLING_ROUNDS):  # A range that rests on the size of the data grows with the tail itself.
        tail = _tail(layout.draws, length, data_size=len(body) + len(tail))
    return body + tail


def _with_width(text: str) -> bytes:
    if text.isascii():
        return _ASCII + text.encode()
    if max(text) <= "\uffff":
        return _UTF_16 + text.encode("utf-16-le", "surrogatepass")
    return _UTF_32 + text.encode("utf-32-le", "surrogatepass")


def _field_bytes(field: Field, length: int) -> bytes:
    value = min(length, 256**field.size - 1) if field.is_length else 0
    return int(value).to_bytes(field.size, "little")


def _tail(draws: tuple[Draw, ...], length: int, data_size: int) -> bytes:
    """The bytes for the draws. Integers are read backward from the end, the most significant byte first."""
    tail = b""
    for draw in draws:
        high = data_size if draw.high is None else draw.high
        span = max(0, high - draw.low)
        offset = min(max(0, length - draw.low), span) if draw.is_length else 0
        tail = offset.to_bytes((span.bit_length() + 7) // 8, "little") + tail
    if not tail and any(draw.high is None for draw in draws):
        return b"\0"
    return tail
