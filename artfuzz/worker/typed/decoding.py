"""Rebuild Python values from their JSON form, in which what JSON lacks is an object with one `$tag`."""

from __future__ import annotations

import json
from collections.abc import Collection
from typing import Any, Callable, TypeVar

from ..protocol.basics import Input, as_bytes
from ..protocol.interface import RECEIVER
from ..protocol.shapes import Json
from .carriers import Files
from .entries import Holds, class_named
from .known_types import FILE, HOLDERS, SCALARS

_Built = TypeVar("_Built")

_IMMUTABLE_HOLDERS = [tag for tag, holder in HOLDERS.items() if not holder.is_mutable]
_IMMUTABLE_TAGS = frozenset(f"${tag}" for tag in ("float", "bytes", "enum", *SCALARS, *_IMMUTABLE_HOLDERS))


class Invalid(Exception):
    """A class's own validation refused generated values. The cause of this exception is what the class raised."""


class Decoder:
    """Makes the arguments for one side, since the target and the oracle may each have classes of their own."""

    def __init__(self, classes: dict[str, Any], files: Files | None = None) -> None:
        self.classes = classes  # the side's enums and records, by their stored names
        self.files = files or Files("")

    def whole(self, value: Input) -> tuple[Any, ...]:
        """Return all the arguments that an input holds, as a check receives them."""
        return tuple(self.named(json.loads(value)).values())

    def named(self, encoded: dict[str, Json]) -> dict[str, Any]:
        """Decode arguments or fields that are stored by name."""
        return {name: self.value(item) for name, item in encoded.items()}

    def value(self, encoded: Any) -> Any:
        """Decode one value as `json.loads` returned it. The engine has already checked that it fits its shape."""
        if isinstance(encoded, list):
            return [self.value(item) for item in encoded]
        if not isinstance(encoded, dict):
            return encoded
        ((marked_tag, content),) = encoded.items()
        if marked_tag == "$float":
            return float(content)
        if marked_tag == "$bytes":
            return content.encode("latin-1")
        if marked_tag == "$dict":
            return _build(dict, [(self.value(key), self.value(item)) for key, item in content])
        if marked_tag == "$enum":
            class_name, member = content
            return self.classes[class_name][member]
        if marked_tag == "$class":
            class_name, fields = content
            return _build(self.classes[class_name], **self.named(fields))
        tag = marked_tag[1:]
        if tag in SCALARS:
            return SCALARS[tag].value_of(content)
        if tag == FILE:
            return _build(self.files.make, self.value(content))
        holder = HOLDERS[tag]
        return _build(holder.make or class_named(holder.name), self.value(content))


def _build(make: Callable[..., _Built], /, *args: Any, **kwargs: Any) -> _Built:
    """Call a constructor, and raise `Invalid` if it refuses its arguments."""
    try:
        return make(*args, **kwargs)
    except (ValueError, TypeError, AssertionError) as error:
        raise Invalid from error


def can_change(name: str, encoded: Json) -> bool:
    """Say whether a call could change this argument, so that what it leaves there is part of its outcome.

    A method's own object is left out, since two classes may keep their state as they like.
    """
    if not isinstance(encoded, dict):
        return isinstance(encoded, list)
    ((tag, content),) = encoded.items()
    if tag == "$tuple" and isinstance(content, list):
        return any(can_change("", item) for item in content)
    return tag not in _IMMUTABLE_TAGS and name != RECEIVER


def held_in(encoded: Json, contents: Collection[Holds]) -> Json:
    """Unwrap a value of any `Holder` of such contents, and return any other value as it is.

    This lets a tuple stand for a list, or a stream for a file.
    """
    if type(encoded) is dict and len(encoded) == 1:
        ((marked_tag, content),) = encoded.items()
        holder = HOLDERS.get(marked_tag[1:])
        if marked_tag.startswith("$") and holder and holder.holds in contents:
            return content
    return encoded


def text_in(encoded: Json) -> bytes:
    """Return what a str, a bytes, a file or a stream holds. Raises ValueError for any other value."""
    content = held_in(encoded, (Holds.STR, Holds.BYTES, Holds.FILE_CONTENT))
    if isinstance(content, str):
        return as_bytes(content)
    if isinstance(content, dict) and content.keys() == {"$bytes"}:
        return str(content["$bytes"]).encode("latin-1")
    raise ValueError("it is no text")
