"""Work with typed values in their stored form: JSON, in which what JSON lacks is an object with one `$tag`."""

import json
from collections.abc import Hashable, Mapping, Sequence

from artfuzz.worker.protocol.shapes import Json
from artfuzz.worker.typed.known_types import HOLDERS, SCALARS

_MARKED_TAGS = frozenset(f"${tag}" for tag in ("dict", "float", "bytes", "enum", "class", *HOLDERS, *SCALARS))
_SCALARS = {f"${tag}": scalar for tag, scalar in SCALARS.items()}


def encode(value: Json | Sequence[Mapping[str, object]]) -> str:
    """Return the JSON text of a value, or of a list of calls."""
    return json.dumps(value, allow_nan=False)


def storable(text: str) -> str:
    """Return a text as JSON will give it back, which reads a lone high and low surrogate in a row as one character."""
    return text if text.isascii() else str(json.loads(json.dumps(text)))


def tagged(value: Json, marked_tag: str) -> Json:
    """Return the content of a value that has this tag, such as "$bytes", and None for any other value."""
    return value.get(marked_tag) if type(value) is dict and len(value) == 1 else None


def pairs_in(value: Json) -> Json:
    """Return the pairs of a stored dict or of a plain JSON object, and None for any other value."""
    if type(value) is not dict:
        return None
    if len(value) == 1 and value.keys() <= _MARKED_TAGS:
        return value.get("$dict")
    return [[key, item] for key, item in value.items()]


def identity(value: Json) -> Hashable:
    """Return a key that is equal for values that a set takes for one, such as the decimals 1 and 1.0."""
    if isinstance(value, list):
        return tuple(map(identity, value))
    if not isinstance(value, dict):
        return value
    return tuple(
        (key, _SCALARS[key].value_of(item) if key in _SCALARS else identity(item)) for key, item in value.items()
    )


def nesting_of(value: Json) -> int:
    """Return how many levels lie below a value. It uses no recursion, since it is what guards against too many."""
    level = [value]
    depth = 0
    while True:
        below: list[Json] = []
        for each in level:
            if type(each) is list:
                below += each
            elif type(each) is dict:
                below += each.values()
        if not below:
            return depth
        level = below
        depth += 1
