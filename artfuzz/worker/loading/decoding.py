"""Rebuild Python values from their JSON form. What JSON lacks is an object with one `$tag`."""

from __future__ import annotations

import json
from typing import Any

from ..protocol import Input


class Decoder:
    def __init__(self, classes: dict[str, Any]) -> None:
        self.classes = classes  # the enums and dataclasses of one side, by name

    parse = staticmethod(json.loads)

    def arguments(self, parameters: Any, encoded: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        """Positional where possible, so that an oracle may name its parameters differently."""
        by_keyword = {parameter["name"] for parameter in parameters if parameter["keyword"]}
        args = [self.value(item) for name, item in encoded.items() if name not in by_keyword]
        return args, {name: self.value(item) for name, item in encoded.items() if name in by_keyword}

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
        if tag == "$tuple":
            return tuple(self.value(content))
        if tag == "$dict":
            return {self.value(key): self.value(item) for key, item in content}
        if tag == "$enum":
            return self.classes[content[0]][content[1]]
        name, fields = content  # "$class"
        return self.classes[name](**{key: self.value(item) for key, item in fields.items()})

    def whole(self, value: Input) -> tuple[Any, ...]:
        """All the arguments of a call, as a check receives them."""
        return tuple(self.value(item) for item in json.loads(value).values())
