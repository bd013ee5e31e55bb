"""Values without parts: constants, numbers, text and bytes."""

import math
import re
from collections.abc import Iterator
from typing import Any

from artfuzz.inputs.passes import smaller_integers
from artfuzz.inputs.regexes import sample_regex
from artfuzz.inputs.text.shrinking import text_passes
from artfuzz.inputs.typed.drawing import Values, in_range, storable
from artfuzz.inputs.typed.forms.form import Form, Misfit, tagged
from artfuzz.inputs.typed.tokens import number_bin
from artfuzz.qgrams.packed import named
from artfuzz.worker.typed.encoding import float_form

_MATCHED_LENGTH = 64  # a pattern is matched in the engine, where no time limit would stop it


class Choice(Form):
    def draw(self, values: Values, depth: int) -> Any:
        return values.rng.choice(self.shape["values"])

    def claims(self, value: Any) -> bool:
        return any(type(value) is type(option) and value == option for option in self.shape["values"])

    def read(self, value: Any) -> Any:
        if self.claims(value):
            return value
        for option in self.shape["values"]:  # a member of an enum may go by its name alone
            if (tagged(option, "$enum") or ())[1:] == [value]:
                return option
        raise Misfit(f"{value!r:.60} is none of its choices")

    def tokens(self, value: Any) -> list[int]:
        return [named(repr(value))]

    def simpler(self, value: Any) -> Iterator[Any]:
        options: list[Any] = self.shape["values"]
        return iter(options[: list(map(repr, options)).index(repr(value))][:20])


class Number(Form):
    def draw(self, values: Values, depth: int, near: Any = None) -> Any:
        kind = self.shape["type"]
        number = values.copy(kind)
        if number is None or not in_range(number, self.shape):
            number = values.number(self.shape, near)
        values.note(kind, number)
        return float_form(number) if type(number) is float else number

    def vary(self, value: Any, values: Values, depth: int) -> Any:
        return self.draw(values, depth, near=None if type(value) is dict else value)

    def claims(self, value: Any) -> bool:
        if self.shape["type"] == "int":
            return type(value) is int
        return type(value) in (int, float) or tagged(value, "$float") in ("nan", "inf", "-inf")

    def read(self, value: Any) -> Any:
        if not self.claims(value):
            raise Misfit(f"{value!r:.60} is no {self.shape['type']}")
        if not in_range(_number(value), self.shape):
            raise Misfit(f"{_number(value)!r:.60} is out of bounds")
        return float_form(value) if type(value) is float else value

    def tokens(self, value: Any) -> list[int]:
        return [named(number_bin(_number(value), self.shape))]

    def simpler(self, value: Any) -> Iterator[Any]:
        nearest_zero = min(max(0, self.shape.get("low", 0)), self.shape.get("high", math.inf))
        step, number = self.shape.get("step", 1), _number(value)
        if type(value) is int:
            options: list[Any] = [int(each * step) for each in smaller_integers(int(value // step))]
        elif type(value) is dict:
            options = [0.0, 1.0]
        else:
            rounded = [round(value, digits) for digits in (0, 1, 3)]
            whole = [*map(float, smaller_integers(int(value)))] if abs(value) < 1e30 else [0.0, 1.0, 1e16]
            options = [*whole[:2], *rounded, *whole[2:]]
        bound = [nearest_zero] * (0 < abs(nearest_zero) < abs(number) and nearest_zero % 1 == 0)
        return (option for option in (*bound, *options) if option != number)


def _number(value: Any) -> Any:
    return float(value["$float"]) if type(value) is dict else value


class Text(Form):
    appeal = 3.0  # there is more to find in a text than in a number

    def _stored(self, text: str) -> Any:
        return text

    def _text(self, value: Any) -> Any:
        return value

    def draw(self, values: Values, depth: int) -> Any:
        kind = self.shape["type"]
        text = values.copy(kind)
        value = self.within_bounds(values.text(kind) if text is None else text, values)
        values.note(kind, self._text(value))
        return value

    def within_bounds(self, text: str, values: Values) -> Any:
        least = self.shape.get("min_length", 0)
        most = min(self.shape.get("max_length", math.inf), max(least, values.max_len))
        if "patterns" not in self.shape:
            return self._stored(text[:most].ljust(least, "a"))
        text = text[: min(most, max(least, _MATCHED_LENGTH))]
        return text if self.fits(text) else self._first_to_fit(lambda: self._matching(values, least))

    def _matching(self, values: Values, least: int) -> str:
        pattern, flags = values.rng.choice(self.shape["patterns"])
        text = storable("".join(sample_regex(pattern, flags, values.rng, 1)))
        return text.ljust(least, values.rng.choice(text or "a"))

    def claims(self, value: Any) -> bool:
        return type(self._text(value)) is str

    def read(self, value: Any) -> Any:
        if not self.claims(value):
            raise Misfit(f"{value!r:.60} is no {self.shape['type']}")
        text = self._text(value)
        if not self.shape.get("min_length", 0) <= len(text) <= self.shape.get("max_length", math.inf):
            raise Misfit(f"the length of {text!r:.60} is out of bounds")
        if not all(re.search(pattern, text, flags) for pattern, flags in self.shape.get("patterns", ())):
            raise Misfit(f"{text!r:.60} does not match its pattern")
        return value

    def tokens(self, value: Any) -> list[int]:
        return [*map(ord, self._text(value))] or [named("''")]

    def simpler(self, value: Any) -> Iterator[Any]:
        text = self._text(value)
        if text:
            yield self._stored("a" * self.shape.get("min_length", 0))
            for simplify in text_passes(binary=False):
                yield from (self._stored(storable(each)) for each in simplify(text))


class Bytes(Text):
    def _stored(self, text: str) -> Any:
        return {"$bytes": text}

    def _text(self, value: Any) -> Any:
        return tagged(value, "$bytes")

    def vary(self, value: Any, values: Values, depth: int) -> Any:
        text, rng = self._text(value), values.rng
        if rng.random() < 0.3:
            return self.draw(values, depth)
        at = rng.randint(0, len(text))
        return self.within_bounds(text[:at] + chr(rng.randrange(256)) + text[at + rng.randrange(2) :], values)

    def read(self, value: Any) -> Any:
        if type(value) is str:
            value = self._stored(value.encode("utf-8", "surrogatepass").decode("latin-1"))
        if max(self._text(super().read(value)), default="") > "\xff":
            raise Misfit("bytes are written as characters up to U+00FF")
        return value
