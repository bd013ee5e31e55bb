"""Bytes from which Atheris's FuzzedDataProvider hands a harness the intended text."""

from __future__ import annotations

from typing import Optional

# The integers that the harness draws before its text, as (low, high, is the text's length), where a high of
# None stands for the size of the data; the bytes that it takes from the front; and whether it then asks
# for bytes rather than text.
Draw = tuple[int, Optional[int], bool]
Layout = tuple[tuple[Draw, ...], int, bool]


def encode(text: str, layout: Layout) -> bytes:
    draws, skipped, wants_bytes = layout
    for _, high, is_length in draws:
        if is_length and high is not None:
            text = text[:high]
    if wants_bytes:
        body = text.encode("utf-8", "surrogatepass")
    elif text.isascii():  # a selector byte comes first
        body = b"\x01" + text.encode()
    elif max(text) <= "\uffff":
        body = b"\x02" + text.encode("utf-16-le", "surrogatepass")
    else:
        body = b"\x00" + text.encode("utf-32-le", "surrogatepass")
    length = len(body) if wants_bytes else len(text)
    body, tail = bytes(skipped) + body, b""
    for _ in range(3):  # a range that rests on the data's size grows with the tail itself
        size, tail = len(body) + len(tail), b""
        for low, high, is_length in draws:
            span = max(0, (size if high is None else high) - low)
            value = min(max(0, length - low), span) * is_length
            # Integers are read backward from the end, most significant byte first.
            tail = value.to_bytes((span.bit_length() + 7) // 8, "little") + tail
        if not tail and any(high is None for _, high, _ in draws):
            tail = b"\0"
    return body + tail
