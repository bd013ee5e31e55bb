"""Lists, sets, dicts and tuples, and the holders that turn one of them, or text, into another type."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from artfuzz.inputs.passes import without_chunks
from artfuzz.inputs.typed.drawing import MAX_ITEMS, Values
from artfuzz.inputs.typed.forms.form import Form, Misfit, Site, tagged
from artfuzz.qgrams.packed import named
from artfuzz.worker.typed.known_types import CARRIERS, HOLDERS, SCALARS, Shape

_OPEN, _CLOSE = named("["), named("]")


class Items(Form):
    def link(self, form_of: Callable[[Shape], Form]) -> None:
        self.item = form_of(self.shape["item"])
        self._set_bounds(self.shape.get("unique", False))

    def _set_bounds(self, unique: bool) -> None:
        self.unique = unique
        self.least, self.most = self.shape.get("min_length", 0), self.shape.get("max_length", math.inf)
        # An edit within one member could make it equal to another, and so leave too few.
        self.edits_itself = 1.0 if unique and self.least > 1 else 0.4
        self.appeal = 2.0

    def _stored(self, items: list[Any]) -> Any:
        return items

    def _items(self, value: Any) -> Any:
        return value

    def _identity(self, item: Any) -> Any:
        return identity(item)

    def _distinct(self, items: list[Any]) -> list[Any]:
        return list({self._identity(item): item for item in items}.values()) if self.unique else items

    def draw(self, values: Values, depth: int) -> Any:
        size = min(self.least + values.size(depth), self.most)
        if not self.unique or self.least < 2:
            return self._stored(self._distinct([self.item.draw(values, depth + 1) for _ in range(size)]))
        items: list[Any] = []

        def with_more() -> Any:
            values.begin()
            items[:] = self._distinct(items + [self.item.draw(values, depth + 1) for _ in range(size)])[:size]
            return self._stored(items[:])

        return self._first_to_fit(with_more)

    def vary(self, value: Any, values: Values, depth: int) -> Any:
        rng, items = values.rng, list(self._items(value))
        at, roll = rng.randint(0, len(items)), rng.random()
        if roll < 0.45 or not items:
            items[at:at] = [self.item.draw(values, depth + 1) for _ in range(rng.choice((1, 1, 1, 1, 2, 4)))]
        elif roll < 0.6:
            del items[min(at, len(items) - 1)]
        elif roll < 0.72:
            item = rng.choice(items)
            items[at:at] = [item] * (1 if type(item) in (list, dict) else rng.choice((1, 1, 1, 2, 2, 8, 40)))
        elif roll < 0.8:
            items.insert(at, items.pop(rng.randrange(len(items))))
        elif roll < 0.9:
            items[min(at, len(items) - 1)] = self.item.draw(values, depth + 1)
        else:
            return self.draw(values, depth)
        items = self._distinct(items)
        has_room = self.least <= len(items) <= min(self.most, max(MAX_ITEMS, len(self._items(value))))
        return self._stored(items) if has_room else self.draw(values, depth)

    def claims(self, value: Any) -> bool:
        return type(self._items(value)) is list

    def _loose_items(self, value: Any) -> Any:
        return held_in(value, ("list", "members"))

    def read(self, value: Any) -> Any:
        items = self._loose_items(value)
        if type(items) is not list:
            raise Misfit(f"{value!r:.60} is no {self.shape['type']}")
        items = list(map(self.item.read, items))
        if not self.least <= len(self._distinct(items) if self.least > 1 else items) <= self.most:
            raise Misfit(f"a length of {len(items)} is out of bounds")
        return self._stored(items)

    def tokens(self, value: Any) -> list[int]:
        return [_OPEN, *(token for item in self._items(value) for token in self.item.tokens(item)), _CLOSE]

    def simpler(self, value: Any) -> Iterator[Any]:
        return map(self._stored, without_chunks(self._items(value)))

    def parts(self, site: Site) -> list[Site]:
        items = self._items(site.value)
        return [Site(items, at, self.item) for at in range(len(items))]


class Pairs(Items):
    def link(self, form_of: Callable[[Shape], Form]) -> None:
        self.item = form_of({"type": "tuple", "items": [self.shape["key"], self.shape["item"]]})
        self._set_bounds(unique=True)

    def _stored(self, items: list[Any]) -> Any:
        return {"$dict": items}

    def _items(self, value: Any) -> Any:
        return tagged(value, "$dict")

    def _identity(self, item: Any) -> Any:
        return identity(item[0])

    def _loose_items(self, value: Any) -> Any:
        return pairs_in(held_in(value, ("dict",)))


class Fixed(Form):
    """So many items, each of its own type."""

    edits_itself = 0.1

    def link(self, form_of: Callable[[Shape], Form]) -> None:
        self.items = list(map(form_of, self.shape["items"]))

    def draw(self, values: Values, depth: int) -> Any:
        return [item.draw(values, depth) for item in self.items]

    def claims(self, value: Any) -> bool:
        return type(value) is list and len(value) == len(self.items)

    def read(self, value: Any) -> Any:
        if not self.claims(value):
            raise Misfit(f"{value!r:.60} is no tuple of {len(self.items)}")
        return [form.read(item) for form, item in zip(self.items, value, strict=True)]

    def tokens(self, value: Any) -> list[int]:
        return [_OPEN, *(t for form, item in zip(self.items, value, strict=True) for t in form.tokens(item)), _CLOSE]

    def parts(self, site: Site) -> list[Site]:
        return [Site(site.value, at, form) for at, form in enumerate(self.items)]


class Held(Form):
    edits_itself = 0.0
    appeal = 3.0

    def link(self, form_of: Callable[[Shape], Form]) -> None:
        self.tag, self.inner = f"${self.shape['tag']}", form_of(self.shape["inner"])

    def draw(self, values: Values, depth: int) -> Any:
        return {self.tag: self.inner.draw(values, depth)}

    def claims(self, value: Any) -> bool:
        return self.inner.claims(tagged(value, self.tag))

    def read(self, value: Any) -> Any:
        content = held_in(value, ("list", "members", "dict", "str", "bytes", "text"))
        data = tagged(content, "$bytes")
        if type(data) is str and self.shape["tag"] in CARRIERS and self.inner.shape["type"] == "str":
            try:
                content = data.encode("latin-1").decode("utf-8", "surrogatepass")
            except UnicodeError:
                raise Misfit("the file is not UTF-8") from None
        return {self.tag: self.inner.read(content)}

    def tokens(self, value: Any) -> list[int]:
        return self.inner.tokens(value[self.tag])

    def parts(self, site: Site) -> list[Site]:
        return [Site(site.value, self.tag, self.inner)]


def held_in(value: Any, contents: tuple[str, ...]) -> Any:
    """What any holder of such contents holds, so that a tuple may stand for a list. Otherwise the value itself."""
    if type(value) is dict and len(value) == 1:
        ((tag, content),) = value.items()
        if tag[:1] == "$" and tag[1:] in HOLDERS and HOLDERS[tag[1:]].holds in contents:
            return content
    return value


def pairs_in(value: Any) -> Any:
    """The pairs of a stored dict or of a plain JSON object, or None."""
    if type(value) is not dict:
        return None
    tags = {"dict", "float", "bytes", "enum", "class", *HOLDERS, *SCALARS}
    is_tagged = len(value) == 1 and any(key[:1] == "$" and key[1:] in tags for key in value)
    return value.get("$dict") if is_tagged else [[key, item] for key, item in value.items()]


def identity(value: Any) -> Any:
    """The same for values that a set takes for one, such as 1 and 1.0."""
    if type(value) is list:
        return tuple(map(identity, value))
    if type(value) is not dict:
        return value
    return tuple(
        (key, SCALARS[key[1:]].value(item) if key[:1] == "$" and key[1:] in SCALARS else identity(item))
        for key, item in value.items()
    )
