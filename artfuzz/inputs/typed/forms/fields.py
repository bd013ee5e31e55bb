"""Values with named parts: the arguments of a call, objects, and typed dicts."""

from collections.abc import Callable, Iterator
from typing import Any

from artfuzz.inputs.typed.drawing import Values
from artfuzz.inputs.typed.forms.containers import held_in, pairs_in
from artfuzz.inputs.typed.forms.form import Form, Misfit, Site, sites_within, tagged
from artfuzz.qgrams.packed import named
from artfuzz.worker.typed.known_types import Shape

_ABSENT = named("absent")


class Arguments(Form):
    """An input may leave out an optional one, as those stored before its type was known do."""

    edits_itself = 0.03
    omits = 0.0  # how often a new value lacks an optional part

    def link(self, form_of: Callable[[Shape], Form]) -> None:
        self.fields = {name: form_of(shape) for name, shape in self.shape["fields"].items()}
        self.optional = set(self.shape["optional"])

    def _stored(self, fields: dict[str, Any]) -> Any:
        return fields

    def _fields(self, value: Any) -> Any:
        return value

    def _loose_fields(self, value: Any) -> Any:
        return value

    def draw(self, values: Values, depth: int) -> Any:
        values.room -= bool(self.omits and depth > 2)
        fields = {}
        for name, form in self.fields.items():
            may_go = self.omits and name in self.optional
            if not (may_go and (values.is_cramped(depth) or values.rng.random() < self.omits)):
                fields[name] = form.draw(values, depth + 1)
            if not self.omits:
                values.refill()
        return self._stored(fields)

    def vary(self, value: Any, values: Values, depth: int) -> Any:
        """One that is absent comes in, or an optional one goes."""
        fields = self._fields(value)
        names = [name for name in self.fields if name in self.optional and (self.omits or name not in fields)]
        if not names or values.is_cramped(depth) or values.rng.random() < 0.3:
            return self.draw(values, depth)
        toggled = {values.rng.choice(names)} if self.omits else set(names)
        kept = [name for name in self.fields if (name in fields) != (name in toggled)]
        return self._stored({n: fields[n] if n in fields else self.fields[n].draw(values, depth + 1) for n in kept})

    def claims(self, value: Any) -> bool:
        fields = self._fields(value)
        return type(fields) is dict and self.fields.keys() - self.optional <= fields.keys() <= self.fields.keys()

    def read(self, value: Any) -> Any:
        """They are put in order, since arguments are passed by position."""
        fields = self._loose_fields(value)
        if type(fields) is not dict:
            raise Misfit(f"{value!r:.60} is no {self.shape.get('name', 'object of arguments')}")
        for name in fields.keys() - self.fields.keys():
            raise Misfit(f"{name!r:.60} is not among {', '.join(self.fields)}")
        found = {}
        for name, form in self.fields.items():
            if name not in fields and name not in self.optional:
                raise Misfit(f"{name} is missing")
            try:
                found.update({name: form.read(fields[name])} if name in fields else {})
            except Misfit as reason:
                raise Misfit(f"{name}: {reason}") from None
        return self._stored(found)

    def tokens(self, value: Any) -> list[int]:
        fields = self._fields(value)
        return [
            t
            for name, form in self.fields.items()
            for t in (form.tokens(fields[name]) if name in fields else [_ABSENT])
        ]

    def simpler(self, value: Any) -> Iterator[Any]:
        if self.omits:
            # A tree may fail for one of its branches alone.
            yield from (
                site.value
                for part in self.parts(Site([value], 0, self))
                for site in sites_within(part)
                if site.form is self
            )
            fields = self._fields(value)
            for gone in (name for name in fields if name in self.optional):
                yield self._stored({name: item for name, item in fields.items() if name != gone})

    def parts(self, site: Site) -> list[Site]:
        fields = self._fields(site.value)
        return [Site(fields, name, self.fields[name]) for name in fields]


class Instance(Arguments):
    edits_itself = 0.12
    appeal = 2.0
    omits = 0.2

    def _stored(self, fields: dict[str, Any]) -> Any:
        return {"$class": [self.shape["name"], fields]}

    def _fields(self, value: Any) -> Any:
        content = tagged(value, "$class")
        return content[1] if type(content) is list and content[:-1] == [self.shape["name"]] else None

    def _loose_fields(self, value: Any) -> Any:
        content = tagged(value, "$class")
        if (
            type(content) is list
            and len(content) == 2
            and content[0] in (self.shape["name"], self.shape["name"].rstrip("_"))
        ):
            return content[1]
        items = held_in(value, ("list",))
        if type(items) is list and len(items) <= len(self.fields):
            return dict(zip(self.fields, items, strict=False))
        return _by_name(pairs_in(value))


class TypedDict(Instance):
    def _stored(self, fields: dict[str, Any]) -> Any:
        return {"$dict": [[name, item] for name, item in fields.items()]}

    def _fields(self, value: Any) -> Any:
        return _by_name(tagged(value, "$dict"))

    def _loose_fields(self, value: Any) -> Any:
        return _by_name(pairs_in(value))

    def parts(self, site: Site) -> list[Site]:
        return [Site(pair, 1, self.fields[pair[0]]) for pair in site.value["$dict"]]


def _by_name(pairs: Any) -> dict[str, Any] | None:
    try:
        return dict(pairs)
    except (TypeError, ValueError):
        return None
