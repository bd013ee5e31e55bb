"""Rebuild Python values from their JSON form. What JSON lacks is an object with one `$tag`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from ..protocol.basics import Input
from .carriers import Files
from .known_types import FILE, HOLDERS, SCALARS, Shape, class_named


class Invalid(Exception):
    """A class's own validation refused generated values. Its cause is what the class raised."""


def passing(parameters: list[Shape], arguments: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each argument's name, and how it is passed: "" for by position, "=", "*" or "**".

    By position where possible, so that an oracle may name its parameters differently.
    """
    ways, has_gap = {}, False
    for each in parameters:
        has_gap |= each["name"] not in arguments
        ways[each["name"]] = each.get("star") or ("=" if has_gap or each["keyword"] else "")
    return ((name, ways.get(name, "")) for name in arguments)


def spread(parameters: list[Shape], arguments: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
    args: list[Any] = []
    kwargs: dict[str, Any] = {}
    for name, way in passing(parameters, arguments):
        if way == "=":
            kwargs[name] = arguments[name]
        elif way == "**":
            kwargs.update((key, item) for key, item in arguments[name].items() if key not in arguments)
        else:
            args += arguments[name] if way else [arguments[name]]
    return args, kwargs


class Decoder:
    def __init__(self, classes: dict[str, Any], files: Files | None = None) -> None:
        self.classes = classes  # the enums and records of one side, by name
        self.files = files or Files("")

    parse = staticmethod(json.loads)

    def arguments(self, parameters: Any, encoded: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        return spread(parameters, self.named(encoded))

    def named(self, encoded: dict[str, Any]) -> dict[str, Any]:
        return {name: self.value(item) for name, item in encoded.items()}

    def value(self, encoded: Any) -> Any:
        if isinstance(encoded, list):
            return [self.value(item) for item in encoded]
        if not isinstance(encoded, dict):
            return encoded
        ((tag, content),) = encoded.items()
        if tag == "$float":
            return float(content)
        if tag == "$bytes":
            return content.encode("latin-1")
        if tag == "$dict":
            return _built(dict, [(self.value(key), self.value(item)) for key, item in content])
        if tag == "$enum":
            return self.classes[content[0]][content[1]]
        if tag == "$class":
            return _built(self.classes[content[0]], **self.named(content[1]))
        tag = tag[1:]
        if tag in SCALARS:
            return SCALARS[tag].value(content)
        make = self.files.make if tag == FILE else HOLDERS[tag].make or class_named(HOLDERS[tag].names[0])
        return _built(make, self.value(content))

    def whole(self, value: Input) -> tuple[Any, ...]:
        """All the arguments of a call, as a check receives them."""
        return tuple(self.named(json.loads(value)).values())


def _built(make: Any, /, *args: Any, **kwargs: Any) -> Any:
    try:
        return make(*args, **kwargs)
    except (ValueError, TypeError, AssertionError) as error:
        raise Invalid from error
