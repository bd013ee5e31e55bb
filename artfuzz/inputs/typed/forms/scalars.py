"""Dates, decimals and the other known types that are put together from a few numbers."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from artfuzz.inputs.typed.drawing import Values
from artfuzz.inputs.typed.forms.form import Form, Misfit, tagged
from artfuzz.qgrams.packed import named
from artfuzz.worker.typed.bounds import COMPARISONS
from artfuzz.worker.typed.decoding import Decoder
from artfuzz.worker.typed.encoding import encoded
from artfuzz.worker.typed.known_types import SCALARS, Shape

_REFUSALS = (ValueError, TypeError, ArithmeticError, AttributeError, IndexError)
_TESTS: dict[str, Any] = {**COMPARISONS, "multiple_of": lambda value, step: value % step == 0}
_DECODER = Decoder({})


class Scalar(Form):
    def link(self, form_of: Callable[[Shape], Form]) -> None:
        self.tag, self.entry = f"${self.shape['tag']}", SCALARS[self.shape["tag"]]
        self.numbers = list(map(form_of, self.entry.parts))
        self.limits = [(name, self.entry.value(content)) for name, content in self.shape.get("limits", ())]

    def draw(self, values: Values, depth: int) -> Any:
        return self._first_to_fit(lambda: self._attempt(values)) if self.limits else self._unbounded(values)

    def _unbounded(self, values: Values) -> Any:
        if self.entry.special and values.rng.random() < 0.1:
            return {self.tag: values.rng.choice(self.entry.special)}
        if copy := values.copy(self.tag):
            return copy
        outer, values.earlier = values.earlier, {}  # a month is no candidate for someone else's integer
        parts = [form.draw(values, 0) for form in self.numbers]
        values.earlier = outer
        return values.note(self.tag, self._joined(parts))

    def _attempt(self, values: Values) -> Any:
        """Chance would seldom fall within bounds, so most tries start from them."""
        rng, edges = values.rng, [limit for name, limit in self.limits if name in COMPARISONS]
        with suppress(*_REFUSALS):
            roll = rng.random() if edges else 1
            if roll < 0.4:
                edge = {self.tag: self.entry.write(rng.choice(edges))}
                value = self.entry.value((edge if roll < 0.1 else self._nudged(edge, values))[self.tag])
            elif roll < 0.7:
                value = min(edges) + (max(edges) - min(edges)) * rng.randrange(1001) / 1000
            else:
                value = self.entry.value(self._unbounded(values)[self.tag])
            for step in (limit for name, limit in self.limits if name == "multiple_of"):
                value = value // step * step if value % step else value
            return {self.tag: self.entry.write(value)}
        return None

    def vary(self, value: Any, values: Values, depth: int) -> Any:
        nudged = self._nudged(value, values) if values.rng.random() < 0.7 else None
        return nudged if nudged and (not self.limits or self.fits(nudged)) else self.draw(values, depth)

    def _nudged(self, value: Any, values: Values) -> Any:
        with suppress(*_REFUSALS):
            parts = self._parts(value)
            at = values.rng.randrange(len(self.numbers))
            parts[at] = self.numbers[at].vary(parts[at], values, 0)
            return self._joined(parts)
        return None

    def _parts(self, value: Any) -> list[Any]:
        """Empty for a value such as NaN."""
        try:
            return list(map(encoded, self.entry.split(self.entry.value(value[self.tag]))))
        except _REFUSALS:
            return []

    def _joined(self, parts: list[Any]) -> Any:
        return {self.tag: self.entry.content(_DECODER.value(parts))}

    def claims(self, value: Any) -> bool:
        return tagged(value, self.tag) is not None

    def read(self, value: Any) -> Any:
        content = value
        for tag, entry in SCALARS.items():  # a datetime may be given with a zone, or without
            if entry.name == self.entry.name and tagged(value, f"${tag}") is not None:
                content = value[f"${tag}"]
        try:
            made = self.entry.value(str(content) if type(content) in (int, float) else content)
            content = self.entry.write(made)
            if content not in self.entry.special:
                self.entry.split(made)  # which raises for a value that lacks a part, such as its zone
            if all(_TESTS[name](made, limit) for name, limit in self.limits):
                return {self.tag: content}
        except _REFUSALS:
            raise Misfit(f"{value!r:.60} is no {self.shape['tag']} within its bounds") from None
        raise Misfit(f"{made} is out of bounds")

    def tokens(self, value: Any) -> list[int]:
        parts = zip(self.numbers, self._parts(value), strict=False)
        return [token for form, part in parts for token in form.tokens(part)] or [named(repr(value))]

    def simpler(self, value: Any) -> Iterator[Any]:
        parts = self._parts(value)
        simplest = [max(0, form.shape.get("low", 0)) for form in self.numbers]
        changed = (
            [*parts[:at], option, *parts[at + 1 :]]
            for at, (form, part) in enumerate(zip(self.numbers, parts, strict=False))
            for option in form.simpler(part)
            if form.fits(option)
        )
        for each in (simplest, *changed):
            with suppress(*_REFUSALS):
                if (option := self._joined(each)) != value:
                    yield option
