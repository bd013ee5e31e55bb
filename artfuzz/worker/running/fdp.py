"""Bytes from which Atheris's FuzzedDataProvider hands a harness the intended text."""

from __future__ import annotations

from typing import Optional

TEXT_METHODS = ("ConsumeUnicode", "ConsumeUnicodeNoSurrogates", "ConsumeString", "ConsumeBytes")
# What a harness takes before its text. The last member of each says whether it is the text's length.
Draw = tuple[int, Optional[int], bool]  # from the end: low and high, where None stands for the size of the data
Field = tuple[int, bool]  # from the front: so many bytes
Layout = tuple[tuple[Draw, ...], tuple[Field, ...], bool]  # and whether it then asks for bytes rather than text


def encode(text: str, layout: Layout) -> bytes:
    draws, fields, wants_bytes = layout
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
    front = b"".join((min(length, 256**size - 1) * is_length).to_bytes(size, "little") for size, is_length in fields)
    body, tail = front + body, b""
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
