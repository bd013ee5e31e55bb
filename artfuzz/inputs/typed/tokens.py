"""Tokens of arguments and call sequences, read from their JSON form."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from artfuzz.qgrams.packed import Packed, named, pack
from artfuzz.worker.typed.known_types import Shape

BINS = 10
Reader = Callable[[Any], list[int]]  # from the arguments of one call to their tokens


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


def arguments(read: Reader, inputs: Sequence[str]) -> Packed:
    return pack([read(json.loads(text)) for text in inputs])


def method_name(step: dict[str, Any]) -> str:
    return f"{step['from']}.{step['call']}" if "from" in step else str(step["call"])


def call_names(inputs: Sequence[str]) -> Packed:
    return pack([[named(method_name(step)) for step in json.loads(text)] for text in inputs])


def calls(methods: Mapping[str, Reader], inputs: Sequence[str]) -> Packed:
    """One token for each call, which stands for its name together with its arguments' tokens."""

    def token(step: dict[str, Any]) -> int:
        name = method_name(step)
        return named(f"{name}{methods[name](step['args']) if name in methods else []}")

    return pack([[token(step) for step in json.loads(text)] for text in inputs])
