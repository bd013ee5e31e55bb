"""Values that are one of several things: one of a few constants, or a value of one of several types."""

import random
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.typed.drawing import MAX_DEPTH, Values
from artfuzz.inputs.typed.forms.form import Form, FormOf, Misfit, Site, root, sites_within
from artfuzz.inputs.typed.stored import tagged
from artfuzz.qgrams.packed import named
from artfuzz.worker.protocol.shapes import ChoiceShape, Json, NumberShape, Shape, UnionShape, is_none

_MAX_SIMPLER_CONSTANTS = 20  # An enum may have hundreds of members, and each one tried costs an execution.


class Choice(Form):
    """One of a few constants. Those that come first count as simpler."""

    def __init__(self, shape: ChoiceShape) -> None:
        self.constants = shape.values

    def draw(self, values: Values, depth: int) -> Json:
        return values.rng.choice(self.constants)

    def claims(self, value: Json) -> bool:
        # The types have to agree too, since True == 1.
        return any(type(value) is type(constant) and value == constant for constant in self.constants)

    def read(self, value: Json) -> Json:
        """Also take a member of an enum by its name alone."""
        if self.claims(value):
            return value
        for constant in self.constants:
            match tagged(constant, "$enum"):
                case [_, member] if member == value:
                    return constant
        raise Misfit(f"{value!r:.60} is none of its choices")

    def tokens(self, value: Json) -> list[int]:
        return [named(repr(value))]

    def simpler(self, value: Json) -> Iterator[Json]:
        position = [repr(constant) for constant in self.constants].index(repr(value))
        return iter(self.constants[: min(position, _MAX_SIMPLER_CONSTANTS)])


class Union(Form):
    """A value of one of several forms. Nothing is stored to say which, so the value itself has to tell."""

    appeal = 2.0
    is_a_level = False

    def __init__(self, shape: UnionShape) -> None:
        self.shape = shape
        # An edit of the whole may change the type of a value. With one option, it could only redraw it.
        self.edits_itself = 0.25 if len(shape.options) > 1 else 0.0

    def link(self, form_of: FormOf) -> None:
        shapes = self.shape.options
        self.options = [form_of(shape) for shape in shapes]
        least_depth = min(shape.depth for shape in shapes)
        self._shallowest = [form_of(shape) for shape in shapes if shape.depth == least_depth]
        self._floats_last = [form_of(shape) for shape in sorted(shapes, key=_is_float)]
        self._simplest_first = [form_of(shape) for shape in sorted(shapes, key=_complexity)]

    def draw(self, values: Values, depth: int) -> Json:
        options = self._shallowest if values.is_cramped(depth) else self.options
        return values.rng.choice(options).draw(values, depth)

    def claims(self, value: Json) -> bool:
        return any(option.claims(value) for option in self.options)

    def _option_of(self, value: Json) -> Form:
        """Return the form of a value that fits. An int counts as a float only if no other option takes it."""
        options = self._floats_last if type(value) is int else self.options
        *others, last = [option for option in options if option.claims(value)]
        for option in others:
            if option.fits(value):
                return option
        return last

    def read(self, value: Json) -> Json:
        claiming = [option for option in self.options if option.claims(value)]
        if len(claiming) == 1:
            return claiming[0].read(value)
        if claiming:
            return _read_as_one_of(claiming, value)
        for option in self.options:  # It may be spelt loosely.
            with suppress(Misfit):
                return option.read(value)
        raise Misfit(f"{value!r:.60} is of none of its types")

    def tokens(self, value: Json) -> list[int]:
        return self._option_of(value).tokens(value)

    def simpler(self, value: Json) -> Iterator[Json]:
        """Yield a small value of each simpler option, and then the values of this same union that lie within."""
        own = self._option_of(value)
        for option, small in self._small_values:
            if option is own:
                break
            smaller = next(option.simpler(small), small)
            if option.fits(smaller):
                yield smaller
        for site in sites_within(root(value, own)):
            if site.form is self:
                yield site.value

    @cached_property
    def _small_values(self) -> list[tuple[Form, Json]]:
        """Each option with a small value of its own, the simplest option first. They are the same in every run."""
        rng = random.Random(0)
        values = Values(rng, Dictionary(rng, False), max_len=0)
        return [(option, option.draw(values, MAX_DEPTH)) for option in self._simplest_first]

    def parts(self, site: Site) -> list[Site]:
        return [Site(site.container, site.key, self._option_of(site.value))]


def _is_float(shape: Shape) -> bool:
    return isinstance(shape, NumberShape) and not shape.is_whole


def _complexity(shape: Shape) -> float:
    """Rank an option for shrinking: None comes first, and then the shallower the better."""
    return 0 if is_none(shape) else shape.depth


def _read_as_one_of(options: list[Form], value: Json) -> Json:
    """Read a value that all these options claim. One that takes it as it is goes before one that respells it."""
    respelt = []
    reasons = []
    for option in options:
        try:
            stored = option.read(value)
        except Misfit as reason:
            reasons.append(reason)
            continue
        if stored == value:
            return stored
        respelt.append(stored)
    if respelt:
        return respelt[0]
    raise reasons[-1]
