"""Values with named parts: the arguments of a call, objects, and typed dicts."""

from abc import abstractmethod
from collections.abc import Collection, Iterator
from typing import Any

from artfuzz.inputs.typed.drawing import Values
from artfuzz.inputs.typed.forms.form import Form, FormOf, Misfit, Site, root, sites_within
from artfuzz.inputs.typed.stored import pairs_in, tagged
from artfuzz.qgrams.packed import named
from artfuzz.worker.protocol.interface import Parameter
from artfuzz.worker.protocol.shapes import Json, RecordShape, Shape
from artfuzz.worker.typed.decoding import held_in
from artfuzz.worker.typed.entries import Holds

_OMIT_SHARE = 0.2  # how often a new record lacks an optional field, so that defaults are tested too
_REDRAW_SHARE = 0.3  # of the edits of a whole value; the others add or remove optional fields
_FREE_LEVELS = 2  # A record below this depth counts as an item, or a tree of records would escape the budget.
_ABSENT = named("absent")


class _Fields(Form):
    """Named values, some of which may be absent. Subclasses differ in how they are stored."""

    def __init__(self, name: str, shapes: dict[str, Shape], optional: Collection[str]) -> None:
        self.name = name
        self.optional = set(optional)
        self._shapes = shapes
        self._required = shapes.keys() - self.optional

    def link(self, form_of: FormOf) -> None:
        self.forms = {name: form_of(shape) for name, shape in self._shapes.items()}

    @abstractmethod
    def _stored(self, fields: dict[str, Json]) -> Json:
        """Return the stored value that has these fields."""

    @abstractmethod
    def _fields(self, value: Json) -> dict[str, Json] | None:
        """Return the fields of a stored value, or None if it is stored in another way."""

    def _loose_fields(self, value: Json) -> Json:
        """Return the fields in any spelling that a seed may use, or something other than a dict if there are none."""
        return value

    def _present(self, value: Json) -> dict[str, Json]:
        """Return the fields of a value that fits."""
        fields = self._fields(value)
        assert fields is not None
        return fields

    def _toggled(self, fields: dict[str, Json], names: Collection[str], values: Values, depth: int) -> Json:
        """Return a value that lacks those of the named fields that are present, and has the others drawn."""
        changed = {}
        for name, form in self.forms.items():
            if name in fields and name not in names:
                changed[name] = fields[name]
            elif name not in fields and name in names:
                changed[name] = form.draw(values, depth + 1)
        return self._stored(changed)

    def claims(self, value: Json) -> bool:
        fields = self._fields(value)
        return fields is not None and self._required <= fields.keys() <= self.forms.keys()

    def read(self, value: Json) -> Json:
        """Also put the fields in order, since arguments are passed by position."""
        given = self._loose_fields(value)
        if type(given) is not dict:
            raise Misfit(f"{value!r:.60} is no {self.name}")
        if unknown := given.keys() - self.forms.keys():
            raise Misfit(f"{unknown.pop()!r:.60} is not among {', '.join(self.forms)}")
        fields = {}
        for name, form in self.forms.items():
            if name in given:
                try:
                    fields[name] = form.read(given[name])
                except Misfit as reason:
                    raise Misfit(f"{name}: {reason}") from None
            elif name not in self.optional:
                raise Misfit(f"{name} is missing")
        return self._stored(fields)

    def tokens(self, value: Json) -> list[int]:
        fields = self._present(value)
        tokens = []
        for name, form in self.forms.items():
            tokens += form.tokens(fields[name]) if name in fields else [_ABSENT]
        return tokens

    def parts(self, site: Site) -> list[Site]:
        fields = self._present(site.value)
        return [Site(fields, name, self.forms[name]) for name in fields]


class Arguments(_Fields):
    """The arguments of one call, stored as a plain JSON object.

    A new input has them all. A seed may leave out optional ones, as may an input stored before their type was known.
    """

    edits_itself = 0.03  # Redrawing every argument loses all that made the parent worth keeping.

    def __init__(self, parameters: list[Parameter]) -> None:
        shapes = {parameter.name: parameter.shape for parameter in parameters}
        optional = [parameter.name for parameter in parameters if parameter.is_optional]
        super().__init__("object of arguments", shapes, optional)

    def _stored(self, fields: dict[str, Json]) -> Json:
        return fields

    def _fields(self, value: Json) -> dict[str, Json] | None:
        return value if type(value) is dict else None

    def draw(self, values: Values, depth: int) -> dict[str, Json]:
        arguments = {}
        for name, form in self.forms.items():
            arguments[name] = form.draw(values, depth + 1)
            values.refill()  # Each argument has a budget of its own, or the first would crowd out the rest.
        return arguments

    def vary(self, value: Json, values: Values, depth: int) -> Json:
        """Add the optional arguments that are absent, or else draw all anew."""
        arguments = self._present(value)
        absent = self.optional - arguments.keys()
        if not absent or values.is_cramped(depth) or values.rng.random() < _REDRAW_SHARE:
            return self.draw(values, depth)
        return self._toggled(arguments, absent, values, depth)


class _Record(_Fields):
    """The fields of a class, whose optional ones come and go."""

    edits_itself = 0.12
    appeal = 2.0

    def __init__(self, shape: RecordShape) -> None:
        super().__init__(shape.name, shape.fields, shape.optional)
        self._optional_in_order = [name for name in shape.fields if name in self.optional]

    def draw(self, values: Values, depth: int) -> Json:
        if depth > _FREE_LEVELS:
            values.room -= 1
        fields = {}
        for name, form in self.forms.items():
            if name in self.optional and (values.is_cramped(depth) or values.rng.random() < _OMIT_SHARE):
                continue
            fields[name] = form.draw(values, depth + 1)
        return self._stored(fields)

    def vary(self, value: Json, values: Values, depth: int) -> Json:
        """Add or remove one optional field, or else draw all anew."""
        if not self._optional_in_order or values.is_cramped(depth) or values.rng.random() < _REDRAW_SHARE:
            return self.draw(values, depth)
        name = values.rng.choice(self._optional_in_order)
        return self._toggled(self._present(value), [name], values, depth)

    def simpler(self, value: Json) -> Iterator[Json]:
        """Yield each record of this type within it, as a tree may fail for one branch. Then drop optional fields."""
        for part in self.parts(root(value, self)):
            for site in sites_within(part):
                if site.form is self:
                    yield site.value
        fields = self._present(value)
        for dropped in fields:
            if dropped in self.optional:
                yield self._stored({name: item for name, item in fields.items() if name != dropped})


class Instance(_Record):
    """An object, stored as {"$class": [name, {keyword: value, ...}]}."""

    def _stored(self, fields: dict[str, Json]) -> Json:
        return {"$class": [self.name, fields]}

    def _fields(self, value: Json) -> dict[str, Json] | None:
        content = tagged(value, "$class")
        if type(content) is not list or len(content) != 2:
            return None
        class_name, fields = content
        return fields if class_name == self.name and type(fields) is dict else None

    def _loose_fields(self, value: Json) -> Json:
        """Also take the fields as a list in their order, or as a dict."""
        match tagged(value, "$class"):
            # A stored name ends in underscores if two classes share it, which a recorded value cannot know.
            case [class_name, fields] if class_name in (self.name, self.name.rstrip("_")):
                return fields
        items = held_in(value, [Holds.LIST])
        if type(items) is list and len(items) <= len(self.forms):
            return dict(zip(self.forms, items, strict=False))
        return _by_name(pairs_in(value))


class TypedDict(_Record):
    """A typed dict, stored as any dict is: {"$dict": [[name, value], ...]}."""

    def _stored(self, fields: dict[str, Json]) -> Json:
        return {"$dict": [[name, item] for name, item in fields.items()]}

    def _fields(self, value: Json) -> dict[str, Json] | None:
        return _by_name(tagged(value, "$dict"))

    def _loose_fields(self, value: Json) -> Json:
        return _by_name(pairs_in(value))

    def parts(self, site: Site) -> list[Site]:
        pairs = tagged(site.value, "$dict")
        assert isinstance(pairs, list)
        sites = []
        for pair in pairs:
            assert isinstance(pair, list)
            name, _ = pair
            sites.append(Site(pair, 1, self.forms[str(name)]))
        return sites


def _by_name(pairs: Any) -> dict[str, Json] | None:
    """Return a dict of unchecked JSON that should be a list of pairs, or None if it is not."""
    try:
        return dict(pairs)
    except (TypeError, ValueError):
        return None
