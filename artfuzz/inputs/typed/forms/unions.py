"""A value of one of several types."""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.typed.drawing import MAX_DEPTH, Values
from artfuzz.inputs.typed.forms.form import Form, Misfit, Site, sites_within
from artfuzz.worker.typed.known_types import Shape


class Union(Form):
    appeal = 2.0

    def link(self, form_of: Callable[[Shape], Form]) -> None:
        self.options = list(map(form_of, self.shape["options"]))
        self.edits_itself = 0.25 if len(self.options) > 1 else 0.0

    def draw(self, values: Values, depth: int) -> Any:
        options = self.options
        if values.is_cramped(depth):
            least = min(option.depth for option in options)
            options = [option for option in options if option.depth == least]
        return values.rng.choice(options).draw(values, depth)

    def claims(self, value: Any) -> bool:
        return any(option.claims(value) for option in self.options)

    def option_of(self, value: Any) -> Form:
        claiming = [option for option in self.options if option.claims(value)]
        if type(value) is int:  # which a float would take too
            claiming.sort(key=lambda option: option.shape["type"] == "float")
        return next((option for option in claiming[:-1] if option.fits(value)), claiming[-1])

    def read(self, value: Any) -> Any:
        claiming = [option for option in self.options if option.claims(value)]
        reason = Misfit(f"{value!r:.60} is of none of its types")
        for option in claiming or self.options:
            try:
                read = option.read(value)
                if len(claiming) < 2 or read == value:
                    return read
            except Misfit as its_reason:
                reason = its_reason if claiming else reason
        for option in claiming if len(claiming) > 1 else ():
            with suppress(Misfit):
                return option.read(value)
        raise reason

    def tokens(self, value: Any) -> list[int]:
        return self.option_of(value).tokens(value)

    @cached_property
    def _simplest(self) -> list[tuple[Form, Any]]:
        """A small value of each option, None first."""
        rng = random.Random(0)
        values = Values(rng, Dictionary(rng, False), 0)
        ordered = sorted(self.options, key=lambda option: (option.shape.get("values") != [None], option.depth))
        return [(option, option.draw(values, MAX_DEPTH)) for option in ordered]

    def simpler(self, value: Any) -> Iterator[Any]:
        own = self.option_of(value)
        for option, small in self._simplest:
            if option is own:
                break
            yield from filter(option.fits, [next(option.simpler(small), small)])
        inner = sites_within(Site([value], 0, own))
        yield from (site.value for site in inner if site.form is self)

    def parts(self, site: Site) -> list[Site]:
        return [Site(site.holder, site.key, self.option_of(site.value))]
