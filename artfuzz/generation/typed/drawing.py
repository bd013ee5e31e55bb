"""Values of annotated types, in their JSON form, and calls made of them."""

import json
import math
import random
import sys
from collections.abc import Sequence
from typing import Any

from artfuzz.generation.dictionary import Dictionary
from artfuzz.generation.source import Step
from artfuzz.generation.text.pieces import Pieces
from artfuzz.worker.loading.signatures import Shape

Earlier = dict[str, list[Any]]  # the values used so far in this test, by type
_FLOATS = (0.0, -0.0, 0.1, 0.5, 1.0, -1.0, 1e-9, 1e16, 5e-324, sys.float_info.max, math.inf, -math.inf, math.nan)
_TEXT_KINDS = ("word", "word", "word", "character", "character", "number", "mark", "space", "unusual")


def encode(value: Any) -> str:
    return json.dumps(value, allow_nan=False)


def float_form(value: float) -> Any:
    return value if math.isfinite(value) else {"$float": str(value)}


def in_range(value: float, shape: Shape) -> bool:
    if "low" not in shape and "high" not in shape and "step" not in shape:
        return True
    on_step = "step" not in shape or value % shape["step"] == 0
    return bool(shape.get("low", -math.inf) <= value <= shape.get("high", math.inf) and on_step)


class Values:
    def __init__(self, rng: random.Random, dictionary: Dictionary, max_len: int) -> None:
        self.rng = rng
        self.dictionary = dictionary
        self.max_len = max_len
        self.pieces = Pieces(rng, dictionary, max_len)

    def arguments(self, parameters: list[Shape], earlier: Earlier, reuse: float) -> dict[str, Any]:
        return {each["name"]: self.value(each["shape"], earlier, reuse) for each in parameters}

    def value(self, shape: Shape, earlier: Earlier, reuse: float = 0.25) -> Any:
        kind, rng = shape["type"], self.rng
        if kind == "choice":
            return rng.choice(shape["values"])
        if kind == "union":
            return self.value(rng.choice(shape["options"]), earlier, reuse)
        if kind in ("int", "float", "str", "bytes"):
            return self._scalar(shape, earlier, reuse)
        if kind == "tuple":
            return {"$tuple": [self.value(item, earlier, reuse) for item in shape["items"]]}
        if kind == "class":
            fields = {name: self.value(field, earlier, reuse) for name, field in shape["fields"].items()}
            return {"$class": [shape["name"], fields]}
        size = min(shape.get("min_length", 0) + int(rng.expovariate(0.35)), shape.get("max_length", math.inf))
        if kind == "list":
            items = [self.value(shape["item"], earlier, reuse) for _ in range(size)]
            return {"$tuple": items} if shape.get("tuple") else items
        keys = {encode(key): key for key in (self.value(shape["key"], earlier, reuse) for _ in range(4 * size))}
        return {"$dict": [[key, self.value(shape["item"], earlier, reuse)] for key in list(keys.values())[:size]]}

    def _scalar(self, shape: Shape, earlier: Earlier, reuse: float) -> Any:
        kind = shape["type"]
        used = earlier.setdefault(kind, [])
        copy = self.rng.choice(used) if used and self.rng.random() < reuse else None
        if kind in ("str", "bytes"):
            value: Any = self._text(kind) if copy is None else copy
            value = value[: shape.get("max_length", self.max_len)].ljust(shape.get("min_length", 0), "a")
        else:
            value = copy if copy is not None and in_range(copy, shape) else self._number(shape, used)
        used.append(value)
        return {"$bytes": value} if kind == "bytes" else float_form(value) if kind == "float" else value

    def _text(self, kind: str) -> str:
        rng = self.rng
        text = "".join(
            self.dictionary.draw([()])[0] if rng.random() < 0.3 else self.pieces.draw(rng.choice(_TEXT_KINDS), 1)[0]
            for _ in range(rng.choice((0, 1, 1, 1, 1, 2, 2, 3, 5, 9)))
        )
        if kind == "str":
            # JSON would read a lone high and low surrogate, side by side, back as one character.
            return str(json.loads(json.dumps(text)))
        return text.encode("utf-8", "surrogatepass").decode("latin-1") + chr(rng.randrange(256)) * (rng.random() < 0.3)

    def _number(self, shape: Shape, used: list[Any]) -> Any:
        while True:
            try:
                value = self._any_number(shape, used)
                value = float(value) if shape["type"] == "float" else int(value) - int(value) % shape.get("step", 1)
            except (OverflowError, ValueError):
                continue
            if in_range(value, shape):
                return value

    def _any_number(self, shape: Shape, used: list[Any]) -> Any:
        rng, whole = self.rng, shape["type"] == "int"
        bounds = [shape[side] for side in ("low", "high") if side in shape]
        roll = rng.random()
        if roll < 0.35:
            related = [sum(rng.choices(used, k=2)), rng.choice(used)] if used else []
            literals = rng.choices(self.dictionary.numbers, k=3) if self.dictionary.numbers else []
            near, side = rng.choice([0, *bounds, *related, *literals]), rng.choice((-1, 0, 0, 1))
            return near + side if whole or not side else math.nextafter(near, side * math.inf)
        if roll < 0.45:
            return (
                rng.choice((-1, 1)) * 2 ** rng.choice((7, 8, 15, 16, 31, 32, 63, 64)) - rng.randrange(2)
                if whole
                else rng.choice(_FLOATS)
            )
        if len(bounds) == 2 and bounds[1] - bounds[0] < math.inf:
            return rng.randint(*bounds) if whole else rng.uniform(*bounds)
        start = next((bound for bound in bounds if abs(bound) < math.inf), 0)
        size = rng.uniform(0, 11) if roll < 0.8 else 2 ** rng.uniform(0 if whole else -20, rng.choice((10, 70)))
        size = int(size) if whole else round(size, rng.choice((0, 1, 2, 30)))
        return start + (size if rng.random() < 0.75 else -size)


def remember(encoded: Any, earlier: Earlier) -> None:
    """Note the numbers and strings of an existing input, so that new arguments may copy them."""
    if isinstance(encoded, dict) and "$bytes" in encoded:
        earlier.setdefault("bytes", []).append(encoded["$bytes"])
    elif isinstance(encoded, list | dict):
        if not (isinstance(encoded, dict) and encoded.keys() & {"$float", "$enum"}):
            for item in encoded.values() if isinstance(encoded, dict) else encoded:
                remember(item, earlier)
    elif type(encoded) in (int, float, str):
        earlier.setdefault(type(encoded).__name__, []).append(encoded)


class ArgumentSource:
    def __init__(self, values: Values, parameters: list[Shape]) -> None:
        self.values = values
        self.parameters = parameters

    def candidates(self, steps: Sequence[Step], width: int) -> list[str]:
        return [encode(self._one(step)) for step in steps for _ in range(width)]

    def _one(self, step: Step) -> dict[str, Any]:
        if not step.edits or not self.parameters:
            return self.values.arguments(self.parameters, {}, 0.25)
        arguments: dict[str, Any] = json.loads(step.parent.value)
        earlier: Earlier = {}
        remember(arguments, earlier)
        for each in self.values.rng.choices(self.parameters, k=step.edits):
            arguments[each["name"]] = self._vary(arguments[each["name"]], each["shape"], earlier)
        return arguments

    def _vary(self, value: Any, shape: Shape, earlier: Earlier) -> Any:
        """A new value, or the old one with one part new, so that what made it worth keeping may survive."""
        rng = self.values.rng
        fresh = self.values.value(shape, earlier)
        if shape["type"] == "class":
            if shape["fields"]:
                name, fields = rng.choice(list(shape["fields"])), value["$class"][1]
                fields[name] = self._vary(fields[name], shape["fields"][name], earlier)
            return value
        if isinstance(value, str | list) and shape["type"] in ("str", "list") and rng.random() < 0.7:
            at = rng.randint(0, len(value))
            mixed = value[:at] + fresh[: rng.choice((0, 1, 1, 9))] + value[at + rng.choice((0, 0, 1)) :]
            if shape.get("min_length", 0) <= len(mixed) <= shape.get("max_length", self.values.max_len):
                return mixed
        return fresh
