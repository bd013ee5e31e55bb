"""Dates, decimals and the other known types that are put together from a few numbers."""

from collections.abc import Iterator
from contextlib import suppress

from artfuzz.inputs.typed.drawing import Earlier, Values
from artfuzz.inputs.typed.forms.form import Form, Misfit, TrialAndError
from artfuzz.inputs.typed.forms.numbers import Number
from artfuzz.inputs.typed.stored import tagged
from artfuzz.qgrams.packed import named
from artfuzz.worker.protocol.shapes import BoundKind, Json, ScalarShape
from artfuzz.worker.typed.decoding import Decoder
from artfuzz.worker.typed.encoding import encoded
from artfuzz.worker.typed.known_types import SCALARS
from artfuzz.worker.typed.reading.bounds import COMPARISONS, OBEYS

_SPECIAL_SHARE = 0.1  # of new values, which come from the entry's list of special ones
_NUDGE_SHARE = 0.7  # of edits, which change only one part
# Chance would seldom fall within bounds, so most tries start from them. Below each of these thresholds, a try is:
_ON_AN_EDGE = 0.1
_NEAR_AN_EDGE = 0.4
_BETWEEN_THE_EDGES = 0.7  # From here on, it is drawn as if there were no bounds.
_POINTS_BETWEEN = 1000

# What a class may raise for parts or content that make no value, or for arithmetic that it does not support.
_REFUSALS = (ValueError, TypeError, ArithmeticError, AttributeError, IndexError)
_DECODER = Decoder({})


class Scalar(Form):
    """A value of one of `known_types.SCALARS`, stored as {"$tag": content}."""

    def __init__(self, shape: ScalarShape) -> None:
        self._tag = shape.tag
        self._marked_tag = f"${shape.tag}"
        self._entry = entry = SCALARS[shape.tag]
        # A seed may give a datetime under the tag for those with a zone, or the other way round.
        self._tags_of_its_class = [f"${tag}" for tag, other in SCALARS.items() if other.name == entry.name]
        self._part_forms = [Number(part) for part in entry.parts]
        self._limits = [(limit.kind, entry.value_of(limit.content)) for limit in shape.limits]
        self._edges = [limit for kind, limit in self._limits if kind in COMPARISONS]
        self._steps = [limit for kind, limit in self._limits if kind is BoundKind.MULTIPLE_OF]
        bounds = {"limits": [tuple(limit) for limit in shape.limits]}
        self._within_limits = TrialAndError(self, f"{shape.tag} within {bounds}")

    def _parts(self, value: Json) -> list[Json]:
        """Return the numbers that a value is put together from. A value such as NaN has none."""
        try:
            parts = self._entry.split(self._entry.value_of(tagged(value, self._marked_tag)))
            return list(map(encoded, parts))
        except _REFUSALS:
            return []

    def _joined(self, parts: list[Json]) -> Json:
        return {self._marked_tag: self._entry.content_of(_DECODER.value(parts))}

    def draw(self, values: Values, depth: int) -> Json:
        if self._limits:
            return self._within_limits.first_to_fit(lambda: self._try_within_limits(values))
        return self._draw_unbounded(values)

    def _draw_unbounded(self, values: Values) -> Json:
        if self._entry.special and values.rng.random() < _SPECIAL_SHARE:
            return {self._marked_tag: values.rng.choice(self._entry.special)}
        used = values.earlier.scalars.setdefault(self._tag, [])
        if copy := values.maybe_one_of(used):
            return copy
        # The parts are kept apart from the input's other numbers: a month is no candidate for another argument.
        outer, values.earlier = values.earlier, Earlier()
        parts = [form.draw(values, 0) for form in self._part_forms]
        values.earlier = outer
        value = self._joined(parts)
        used.append(value)
        return value

    def _try_within_limits(self, values: Values) -> Json:
        """Return a value that is likely to be within the limits, or None if its class refuses it."""
        rng, entry, edges = values.rng, self._entry, self._edges
        roll = rng.random() if edges else 1.0
        with suppress(*_REFUSALS):
            if roll < _NEAR_AN_EDGE:
                stored: Json = {self._marked_tag: entry.write(rng.choice(edges))}
                if roll >= _ON_AN_EDGE:
                    stored = self._nudged(stored, values)
                if stored is None:
                    return None
                value = entry.value_of(tagged(stored, self._marked_tag))
            elif roll < _BETWEEN_THE_EDGES:
                low, high = min(edges), max(edges)
                value = low + (high - low) * rng.randrange(_POINTS_BETWEEN + 1) / _POINTS_BETWEEN
            else:
                value = entry.value_of(tagged(self._draw_unbounded(values), self._marked_tag))
            for step in self._steps:
                if value % step:
                    value = value // step * step
            return {self._marked_tag: entry.write(value)}
        return None

    def vary(self, value: Json, values: Values, depth: int) -> Json:
        if values.rng.random() < _NUDGE_SHARE:
            nudged = self._nudged(value, values)
            if nudged is not None and (not self._limits or self.fits(nudged)):
                return nudged
        return self.draw(values, depth)

    def _nudged(self, value: Json, values: Values) -> Json:
        """Return the value with one part varied, or None if it has no parts or its class refuses the result."""
        with suppress(*_REFUSALS):
            parts = self._parts(value)
            position = values.rng.randrange(len(self._part_forms))
            parts[position] = self._part_forms[position].vary(parts[position], values, 0)
            return self._joined(parts)
        return None

    def claims(self, value: Json) -> bool:
        return tagged(value, self._marked_tag) is not None

    def read(self, value: Json) -> Json:
        """Also take the bare content, such as "2024-02-29", or a number in place of its text."""
        content = value
        for marked_tag in self._tags_of_its_class:
            if tagged(value, marked_tag) is not None:
                content = tagged(value, marked_tag)
        try:
            made = self._entry.value_of(str(content) if type(content) in (int, float) else content)
            content = self._entry.write(made)
            if content not in self._entry.special:
                self._entry.split(made)  # This raises for a value that lacks a part, such as its zone.
            if all(OBEYS[kind](made, limit) for kind, limit in self._limits):
                return {self._marked_tag: content}
        except _REFUSALS:
            raise Misfit(f"{value!r:.60} is no {self._tag} within its bounds") from None
        raise Misfit(f"{made} is out of bounds")

    def tokens(self, value: Json) -> list[int]:
        tokens = []
        for form, part in zip(self._part_forms, self._parts(value), strict=False):
            tokens += form.tokens(part)
        return tokens or [named(repr(value))]

    def simpler(self, value: Json) -> Iterator[Json]:
        """Yield the simplest value of the type, and then this one with one simpler part."""
        parts = self._parts(value)
        part_lists: list[list[Json]] = [[max(0, form.shape.low or 0) for form in self._part_forms]]
        for position, (form, part) in enumerate(zip(self._part_forms, parts, strict=False)):
            for simpler_part in filter(form.fits, form.simpler(part)):
                part_lists.append([*parts[:position], simpler_part, *parts[position + 1 :]])
        for simpler_parts in part_lists:
            with suppress(*_REFUSALS):
                option = self._joined(simpler_parts)
                if option != value:
                    yield option
