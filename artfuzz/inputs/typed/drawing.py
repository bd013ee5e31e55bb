"""New numbers and short texts for typed arguments, and the limits on how large a value grows."""

import json
import math
import random
import sys
from typing import Any

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.text.pieces import Pieces
from artfuzz.worker.typed.known_types import Shape

MAX_DEPTH = 20  # past this many levels, a value is as shallow as its type allows
MAX_ITEMS = 200  # in one collection, unless its bounds ask for more
MAX_CHARACTERS = 65_536  # of an edited input's JSON text
_ROOM = (3, 3, 6, 6, 10, 10, 16, 30)  # so many items in one new value, and the rest of it is as small as can be
_FLOATS = (0.0, -0.0, 0.1, 0.5, 1.0, -1.0, 1e-9, 1e16, 5e-324, sys.float_info.max, math.inf, -math.inf, math.nan)
_TEXT_KINDS = ("word", "word", "word", "character", "character", "number", "mark", "space", "unusual")


def encode(value: Any) -> str:
    return json.dumps(value, allow_nan=False)


def in_range(value: float, shape: Shape) -> bool:
    if "finite" in shape and not -math.inf < value < math.inf:
        return False
    if "low" not in shape and "high" not in shape and "step" not in shape:
        return True
    on_step = "step" not in shape or value % shape["step"] == 0
    return bool(shape.get("low", -math.inf) <= value <= shape.get("high", math.inf) and on_step)


def storable(text: str) -> str:
    """JSON would read a lone high and low surrogate, side by side, back as one character."""
    return text if text.isascii() else str(json.loads(json.dumps(text)))


class Values:
    """It remembers what one input holds so far, since a bug often needs the same value twice."""

    def __init__(self, rng: random.Random, dictionary: Dictionary, max_len: int, reuse: float = 0.25) -> None:
        self.rng = rng
        self.dictionary = dictionary
        self.max_len = max_len
        self.reuse = reuse
        self.pieces = Pieces(rng, dictionary, max_len)
        self.earlier: dict[str, list[Any]] = {}  # by type
        self.room = 0

    def begin(self, earlier: dict[str, list[Any]] | None = None) -> None:
        self.earlier = earlier or {}
        self.refill()

    def refill(self) -> None:
        self.room = _ROOM[int(self.rng.random() * len(_ROOM))]

    def is_cramped(self, depth: int) -> bool:
        return self.room <= 0 or depth >= MAX_DEPTH

    def size(self, depth: int) -> int:
        """How many items a new collection gets, beyond those that it must have."""
        size = 0 if self.is_cramped(depth) else int(self.rng.expovariate(0.35 if depth < 2 else 0.6))
        size = max(0, min(size, self.room))
        self.room -= size
        return size

    def copy(self, kind: str) -> Any:
        used = self.earlier.get(kind)
        return self.rng.choice(used) if used and self.rng.random() < self.reuse else None

    def note(self, kind: str, value: Any) -> Any:
        self.earlier.setdefault(kind, []).append(value)
        return value

    def text(self, kind: str) -> str:
        """For bytes, it has one character for each."""
        rng = self.rng
        text = "".join(
            self.dictionary.draw([()])[0] if rng.random() < 0.3 else self.pieces.draw(rng.choice(_TEXT_KINDS), 1)[0]
            for _ in range(rng.choice((0, 1, 1, 1, 1, 2, 2, 3, 5, 9)))
        )
        if kind == "str":
            return storable(text)
        return text.encode("utf-8", "surrogatepass").decode("latin-1") + chr(rng.randrange(256)) * (rng.random() < 0.3)

    def number(self, shape: Shape, near: float | None = None) -> Any:
        step = shape.get("step")
        while True:
            try:
                if near is not None and self.rng.random() < 0.3:
                    value = near + self.rng.choice((-1, 1, -1, 1, -2, 2, near, -2 * near)) * (step or 1)
                else:
                    value = self._any_number(shape)
                value = float(value) if shape["type"] == "float" else int(value)
                value -= value % step if step else 0
            except (OverflowError, ValueError):
                continue
            if in_range(value, shape):
                return value

    def _any_number(self, shape: Shape) -> Any:
        rng, whole = self.rng, shape["type"] == "int"
        bounds = [shape[side] for side in ("low", "high") if side in shape]
        roll = rng.random()
        if roll < 0.35:
            used = self.earlier.get(shape["type"])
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
        if len(bounds) == 2 and bounds[1] - bounds[0] < math.inf and (roll > 0.6 or not bounds[0] < 0 < bounds[1]):
            return rng.randint(*bounds) if whole else rng.uniform(*bounds)
        start = 0 if len(bounds) == 2 and bounds[0] < 0 < bounds[1] else next(filter(_is_finite, bounds), 0)
        size = rng.uniform(0, 11) if roll < 0.8 else 2 ** rng.uniform(0 if whole else -20, rng.choice((10, 70)))
        size = int(size) if whole else round(size, rng.choice((0, 1, 2, 30)))
        return start + (size if rng.random() < 0.75 else -size)


def _is_finite(number: float) -> bool:
    return abs(number) < math.inf
