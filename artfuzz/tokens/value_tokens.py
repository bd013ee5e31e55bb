"""Tokens of arguments and call sequences, read from their JSON form."""

import json
import math
from collections.abc import Sequence
from typing import Any

from artfuzz.tokens.packed import Packed, named, pack
from artfuzz.worker.loading.signatures import Shape

BINS = 10


def number_bin(value: float, shape: Shape) -> str:
    """Equal bins over a range; without one, bins by sign and magnitude."""
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    low, high = shape.get("low", -math.inf), shape.get("high", math.inf)
    if -1e300 < low <= value <= high < 1e300 and low < high:
        width = high - low + (shape["type"] == "int")
        return f"bin {min(BINS - 1, int((value - low) * BINS / width))}"
    if value == 0:
        return "zero"
    bits = value.bit_length() if isinstance(value, int) else math.frexp(value)[1]
    magnitude = bits if abs(bits) <= 8 else int(math.copysign(5 + math.log2(abs(bits)), bits)) * 2
    return f"{'-' if value < 0 else '+'}{magnitude}"


def value_tokens(value: Any, shape: Shape) -> list[int]:
    """A number is the token of its bin, and a string is its characters."""
    if shape["type"] == "union":
        shape = next((each for each in shape["options"] if each["type"] == type(value).__name__), {"type": ""})
    if shape["type"] == "choice" or value is None or isinstance(value, bool):
        return [named(repr(value))]
    if isinstance(value, int | float):
        return [named(number_bin(value, shape))]
    if isinstance(value, str):
        return [*map(ord, value)] or [named("''")]
    if isinstance(value, list):
        shapes = shape.get("items") or [shape.get("item", {"type": ""})] * len(value)
        items = [token for pair in zip(value, shapes, strict=False) for token in value_tokens(*pair)]
        return [named("["), *items, named("]")]
    ((tag, content),) = value.items()
    if tag == "$float":
        return [named(content)]
    if tag == "$enum":
        return [named(repr(value))]
    if tag == "$class":
        fields = shape.get("fields", {})
        return [
            token for key, item in content[1].items() for token in value_tokens(item, fields.get(key, {"type": ""}))
        ]
    if tag == "$dict":
        pair = {"type": "tuple", "items": [shape.get(part, {"type": ""}) for part in ("key", "item")]}
        return value_tokens(content, {"type": "list", "item": pair})
    return value_tokens(content, shape)


def argument_tokens(arguments: dict[str, Any], parameters: list[Shape]) -> list[int]:
    return [token for each in parameters for token in value_tokens(arguments.get(each["name"]), each["shape"])]


def arguments(parameters: list[Shape], inputs: Sequence[str]) -> Packed:
    return pack([argument_tokens(json.loads(text), parameters) for text in inputs])


def method_name(step: dict[str, Any]) -> str:
    return f"{step['from']}.{step['call']}" if "from" in step else str(step["call"])


def call_names(inputs: Sequence[str]) -> Packed:
    return pack([[named(method_name(step)) for step in json.loads(text)] for text in inputs])


def calls(methods: dict[str, list[Shape]], inputs: Sequence[str]) -> Packed:
    """One token for each call, which stands for its name together with its arguments' tokens."""

    def token(step: dict[str, Any]) -> int:
        name = method_name(step)
        return named(f"{name}{argument_tokens(step['args'], methods.get(name, []))}")

    return pack([[token(step) for step in json.loads(text)] for text in inputs])
