"""Integers and floats. NaN and the infinities are stored as {"$float": "nan"} and so on."""

from collections.abc import Iterator

from artfuzz.inputs.passes import smaller_integers
from artfuzz.inputs.typed.drawing import Earlier, Values, in_range
from artfuzz.inputs.typed.forms.form import Form, Misfit, Site
from artfuzz.inputs.typed.stored import tagged
from artfuzz.inputs.typed.tokens import number_bin
from artfuzz.qgrams.packed import named
from artfuzz.worker.protocol.shapes import Json, NumberShape
from artfuzz.worker.typed.encoding import encoded_float

# A float past this is not shrunk as an integer would be, which would take hundreds of steps. It is replaced by a round
# number that is still too large for adding 1 to change it.
_HUGE_FLOAT, _ROUND_AND_LARGE = 1e30, 1e16


class Number(Form):
    """An int or a float within bounds. As in Python, an int will do where a float is wanted."""

    def __init__(self, shape: NumberShape) -> None:
        self.shape = shape
        self._type_name = shape.type_name

    def draw(self, values: Values, depth: int, near: float | None = None) -> Json:
        used = values.earlier.numbers.setdefault(self._type_name, [])
        number = values.maybe_one_of(used)
        if number is None or not in_range(number, self.shape):
            number = values.number(self.shape, near)
        used.append(number)
        return encoded_float(number) if type(number) is float else number

    def vary(self, value: Json, values: Values, depth: int) -> Json:
        return self.draw(values, depth, near=value if isinstance(value, (int, float)) else None)

    def claims(self, value: Json) -> bool:
        if self.shape.is_whole:
            return type(value) is int
        return type(value) in (int, float) or tagged(value, "$float") in ("nan", "inf", "-inf")

    def read(self, value: Json) -> Json:
        if not self.claims(value):
            raise Misfit(f"{value!r:.60} is no {self._type_name}")
        number = _number(value)
        if not in_range(number, self.shape):
            raise Misfit(f"{number!r:.60} is out of bounds")
        return encoded_float(value) if type(value) is float else value

    def tokens(self, value: Json) -> list[int]:
        return [named(number_bin(_number(value), self.shape))]

    def simpler(self, value: Json) -> Iterator[Json]:
        number = _number(value)
        options: list[float] = []
        nearest_zero = self._bound_nearest_zero()
        if 0 < abs(nearest_zero) < abs(number) and nearest_zero % 1 == 0:
            options.append(nearest_zero)
        if type(value) is int:
            step = self.shape.step or 1
            options += [int(steps * step) for steps in smaller_integers(int(value // step))]
        elif type(value) is float:
            options += _simpler_floats(value)
        else:  # NaN or an infinity
            options += [0.0, 1.0]
        return (option for option in options if option != number)

    def _bound_nearest_zero(self) -> float:
        """Return the end of the range that is nearest to zero, or zero if the range includes it."""
        low, high = self.shape.low, self.shape.high
        nearest = 0 if low is None else max(0, low)
        return nearest if high is None else min(nearest, high)

    def remember(self, site: Site, earlier: Earlier) -> None:
        value = site.value
        if isinstance(value, (int, float)):
            earlier.numbers.setdefault(self._type_name, []).append(value)


def _number(value: Json) -> float:
    """Return the number that a stored value stands for."""
    if isinstance(value, (int, float)):
        return value
    return float(str(tagged(value, "$float")))


def _simpler_floats(value: float) -> list[float]:
    """Return the two simplest whole numbers, then the value with fewer decimal places, then other whole numbers."""
    if abs(value) < _HUGE_FLOAT:
        whole = [float(integer) for integer in smaller_integers(int(value))]
    else:
        whole = [0.0, 1.0, _ROUND_AND_LARGE]
    rounded = [round(value, places) for places in (0, 1, 3)]
    return [*whole[:2], *rounded, *whole[2:]]
