"""How an Atheris harness takes its text out of a `FuzzedDataProvider`."""

from __future__ import annotations

from typing import NamedTuple

TEXT_METHODS = ("ConsumeUnicode", "ConsumeUnicodeNoSurrogates", "ConsumeString", "ConsumeBytes")


class Draw(NamedTuple):
    """An integer in a range, which the provider takes from the end of its data."""

    low: int
    high: int | None  # None stands for the size of the data
    is_length: bool  # whether it says how long the text is


class Field(NamedTuple):
    """A number that the provider takes from the front of its data."""

    size: int  # in bytes
    is_length: bool


class Layout(NamedTuple):
    """What a harness takes before its text, and whether it then asks for bytes rather than a str."""

    draws: tuple[Draw, ...] = ()
    fields: tuple[Field, ...] = ()
    wants_bytes: bool = False
