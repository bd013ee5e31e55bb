"""Lists, sets, dicts and tuples, and the holders that turn one of them, or a text, into another type."""

import math
from collections.abc import Hashable, Iterator

from artfuzz.inputs.passes import without_chunks
from artfuzz.inputs.typed.drawing import Values
from artfuzz.inputs.typed.forms.form import Form, FormOf, Misfit, Site, TrialAndError
from artfuzz.inputs.typed.stored import identity, pairs_in, tagged
from artfuzz.qgrams.packed import named
from artfuzz.worker.protocol.shapes import DictShape, HeldShape, Json, ListShape, TextShape, TupleShape, carrier_in
from artfuzz.worker.typed.decoding import held_in
from artfuzz.worker.typed.entries import Holds

MAX_ITEMS = 200  # Edits grow no collection past this, so that a run does not slow down as it goes.

# One roll picks the edit of a collection. Growth is the likeliest, since new values are small. Below each threshold:
_INSERT = 0.45
_DELETE = 0.6
_REPEAT = 0.72
_MOVE = 0.8
_REPLACE = 0.9  # From here on, the whole collection is drawn anew.
_INSERTED_ITEMS = (1, 1, 1, 1, 2, 4)
_REPEATS = (1, 1, 1, 2, 2, 8, 40)  # A long run is the quick way to a limit on size.

_OPEN, _CLOSE = named("["), named("]")
_LISTS, _DICTS, _ANY_CONTENT = (Holds.LIST, Holds.MEMBERS), (Holds.DICT,), tuple(Holds)


class Items(Form):
    """A list, which may have to be free of repeats because it stands for a set."""

    appeal = 2.0
    _type_name = "list"

    def __init__(self, shape: ListShape) -> None:
        self.shape = shape
        self._least = shape.min_length or 0
        self._most = math.inf if shape.max_length is None else shape.max_length
        # With two or more distinct items required, new ones may turn out equal and leave too few. So may an edit within
        # one item, which is why such a collection is only edited as a whole.
        self._may_fall_short = shape.is_unique and self._least > 1
        self.edits_itself = 1.0 if self._may_fall_short else 0.4
        bounds = {"min_length": self._least}
        self._long_enough = TrialAndError(self, f"{self._type_name} within {bounds}")

    def link(self, form_of: FormOf) -> None:
        self.item = form_of(self.shape.item)

    def _stored(self, items: list[Json]) -> Json:
        return items

    def _items(self, value: Json) -> list[Json]:
        assert isinstance(value, list)
        return value

    def _loose_items(self, value: Json) -> Json:
        """Return the list of items in any spelling that a seed may use, or something else if there is none."""
        return held_in(value, _LISTS)

    def _identity(self, item: Json) -> Hashable:
        return identity(item)

    def _distinct(self, items: list[Json]) -> list[Json]:
        """Drop the repeats, if there must be none."""
        if not self.shape.is_unique:
            return items
        return list({self._identity(item): item for item in items}.values())

    def draw(self, values: Values, depth: int) -> Json:
        size = self._least + values.size(depth)
        if size > self._most:
            size = int(self._most)
        if self._may_fall_short:
            return self._draw_until_long_enough(size, values, depth)
        return self._stored(self._distinct([self.item.draw(values, depth + 1) for _ in range(size)]))

    def _draw_until_long_enough(self, size: int, values: Values, depth: int) -> Json:
        items: list[Json] = []

        def with_more_items() -> Json:
            nonlocal items
            values.begin()  # Copies of earlier values would only be repeats.
            more = [self.item.draw(values, depth + 1) for _ in range(size)]
            items = self._distinct(items + more)[:size]
            return self._stored(items)

        return self._long_enough.first_to_fit(with_more_items)

    def vary(self, value: Json, values: Values, depth: int) -> Json:
        rng = values.rng
        original = self._items(value)
        items = list(original)
        gap = rng.randint(0, len(items))
        position = min(gap, len(items) - 1)
        roll = rng.random()
        if roll < _INSERT or not items:
            items[gap:gap] = [self.item.draw(values, depth + 1) for _ in range(rng.choice(_INSERTED_ITEMS))]
        elif roll < _DELETE:
            del items[position]
        elif roll < _REPEAT:
            item = rng.choice(items)
            # A compound item is repeated only once, or nested collections would multiply.
            count = 1 if type(item) in (list, dict) else rng.choice(_REPEATS)
            items[gap:gap] = [item] * count
        elif roll < _MOVE:
            items.insert(gap, items.pop(rng.randrange(len(items))))
        elif roll < _REPLACE:
            items[position] = self.item.draw(values, depth + 1)
        else:
            return self.draw(values, depth)
        items = self._distinct(items)
        longest = min(self._most, max(MAX_ITEMS, len(original)))
        if self._least <= len(items) <= longest:
            return self._stored(items)
        return self.draw(values, depth)

    def claims(self, value: Json) -> bool:
        return type(value) is list

    def read(self, value: Json) -> Json:
        given = self._loose_items(value)
        if type(given) is not list:
            raise Misfit(f"{value!r:.60} is no {self._type_name}")
        items = list(map(self.item.read, given))
        length = len(self._distinct(items)) if self._may_fall_short else len(items)
        if not self._least <= length <= self._most:
            raise Misfit(f"a length of {len(items)} is out of bounds")
        return self._stored(items)

    def tokens(self, value: Json) -> list[int]:
        tokens = [_OPEN]
        for item in self._items(value):
            tokens += self.item.tokens(item)
        tokens.append(_CLOSE)
        return tokens

    def simpler(self, value: Json) -> Iterator[Json]:
        return map(self._stored, without_chunks(self._items(value)))

    def parts(self, site: Site) -> list[Site]:
        items = self._items(site.value)
        return [Site(items, position, self.item) for position in range(len(items))]


class Pairs(Items):
    """A dict, stored as {"$dict": [[key, item], ...]} since its keys need not be text."""

    _type_name = "dict"

    def __init__(self, shape: DictShape) -> None:
        pair = TupleShape([shape.key, shape.item])
        super().__init__(ListShape(pair, is_unique=True, min_length=shape.min_length, max_length=shape.max_length))

    def _stored(self, items: list[Json]) -> Json:
        return {"$dict": items}

    def _items(self, value: Json) -> list[Json]:
        pairs = tagged(value, "$dict")
        assert isinstance(pairs, list)
        return pairs

    def _loose_items(self, value: Json) -> Json:
        return pairs_in(held_in(value, _DICTS))

    def _identity(self, item: Json) -> Hashable:
        assert isinstance(item, list)
        key, _ = item
        return identity(key)

    def claims(self, value: Json) -> bool:
        return type(tagged(value, "$dict")) is list


class FixedItems(Form):
    """A fixed number of items, each of its own form: the content of a tuple, or one pair of a dict."""

    edits_itself = 0.1

    def __init__(self, shape: TupleShape) -> None:
        self.shape = shape

    def link(self, form_of: FormOf) -> None:
        self.items = [form_of(shape) for shape in self.shape.items]

    def draw(self, values: Values, depth: int) -> Json:
        return [form.draw(values, depth) for form in self.items]

    def claims(self, value: Json) -> bool:
        return type(value) is list and len(value) == len(self.items)

    def read(self, value: Json) -> Json:
        if type(value) is not list or len(value) != len(self.items):
            raise Misfit(f"{value!r:.60} is no tuple of {len(self.items)}")
        return [form.read(item) for form, item in zip(self.items, value, strict=True)]

    def tokens(self, value: Json) -> list[int]:
        assert isinstance(value, list)
        tokens = [_OPEN]
        for form, item in zip(self.items, value, strict=True):
            tokens += form.tokens(item)
        tokens.append(_CLOSE)
        return tokens

    def parts(self, site: Site) -> list[Site]:
        return [Site(site.value, position, form) for position, form in enumerate(self.items)]


class Held(Form):
    """A value of one of `known_types.HOLDERS`, stored as {"$tag": content}. All the work is done on the content."""

    edits_itself = 0.0
    appeal = 3.0
    is_a_level = False

    def __init__(self, shape: HeldShape) -> None:
        self.shape = shape
        self._marked_tag = f"${shape.tag}"
        holds_str = isinstance(shape.inner, TextShape) and not shape.inner.is_binary
        self._is_text_file = holds_str and carrier_in(shape) is not None

    def link(self, form_of: FormOf) -> None:
        self.inner = form_of(self.shape.inner)

    def draw(self, values: Values, depth: int) -> Json:
        return {self._marked_tag: self.inner.draw(values, depth)}

    def claims(self, value: Json) -> bool:
        return self.inner.claims(tagged(value, self._marked_tag))

    def read(self, value: Json) -> Json:
        """Also take the bare content, or that of another holder. A file that a test passed is recorded as bytes."""
        content = held_in(value, _ANY_CONTENT)
        data = tagged(content, "$bytes")
        if self._is_text_file and type(data) is str:
            try:
                content = data.encode("latin-1").decode("utf-8", "surrogatepass")
            except UnicodeError:
                raise Misfit("the file is not UTF-8") from None
        return {self._marked_tag: self.inner.read(content)}

    def tokens(self, value: Json) -> list[int]:
        assert isinstance(value, dict)
        return self.inner.tokens(value[self._marked_tag])

    def parts(self, site: Site) -> list[Site]:
        return [Site(site.value, self._marked_tag, self.inner)]
