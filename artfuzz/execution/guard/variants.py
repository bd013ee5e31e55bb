"""Makes inputs that differ from a given one, to find out whether a path or command follows the input.

An input that `is_json` holds arguments or calls. Its variants keep its structure, and have other values at its leaves.
"""

import json
import re
import string
from collections.abc import Callable
from functools import partial
from itertools import islice

from artfuzz.worker.protocol.basics import Input

_Json = dict[str, "_Json"] | list["_Json"] | str | int | float | bool | None
_Change = Callable[[str], str]

_WORD = "fade"  # It is valid hex and base64 too, so it gets through a target that decodes its input.
_PATH = "fade/dace.bead"
_ALPHABETS = (string.ascii_lowercase, string.ascii_uppercase, string.digits)
_TO_NEXT_CHARACTER = str.maketrans("".join(_ALPHABETS), "".join(each[1:] + each[0] for each in _ALPHABETS))
_GAP = re.compile(r"(?<=[\W_])(?=[\W_])")  # between two marks, where a name may be empty or only dots
_STEP_KEYS = ("call", "from", "to")  # In a step of a sequence, these name the method and the pages.
_MAX_PLACES = 12  # gaps, and leaves, that are changed one at a time. Each variant costs a process


def unrelated(value: Input, is_json: bool) -> list[Input]:
    """Make inputs that share no word or number with this one."""
    changes: list[_Change] = [lambda _: _WORD, lambda _: _PATH]
    return _distinct_others(value, [_changed(value, is_json, change) for change in changes])


def similar(value: Input, is_json: bool, names: list[str]) -> list[Input]:
    """Make inputs that are likely to take the same way through the target. One has another word for all `names`."""
    changes: list[_Change] = [
        _with_word_after,
        lambda text: _WORD + text,
        lambda text: text + " ",
        lambda text: text.translate(_TO_NEXT_CHARACTER),
        lambda text: _GAP.sub(_WORD, text),
        *(partial(_with_gap_filled, number) for number in range(_MAX_PLACES)),
    ]
    made = [_changed(value, is_json, change) for change in changes]
    if names:
        longest_first = sorted(names, key=len, reverse=True)
        any_name = re.compile("|".join(map(re.escape, longest_first)), re.IGNORECASE)
        made.append(_changed(value, is_json, partial(any_name.sub, _WORD), only_strings=True))
    if is_json:
        made += [_with_one_leaf_changed(value, number) for number in range(_MAX_PLACES)]
    return _distinct_others(value, made)


def texts_of(value: Input, is_json: bool) -> list[str]:
    """List what the input says, less the names of its parameters and methods."""
    if is_json:
        return [str(leaf) for leaf in _leaves(json.loads(value))]
    return [value.decode("latin-1") if isinstance(value, bytes) else value]


def _distinct_others(value: Input, made: list[Input]) -> list[Input]:
    return [other for other in dict.fromkeys(made) if other != value]


def _with_word_after(text: str) -> str:
    return text + _WORD


def _with_gap_filled(number: int, text: str) -> str:
    """Put a word in the gap of this number, if the text has that many."""
    gap = next(islice(_GAP.finditer(text), number, None), None)
    if gap is None:
        return text
    return text[: gap.start()] + _WORD + text[gap.start() :]


def _changed(value: Input, is_json: bool, change: _Change, only_strings: bool = False) -> Input:
    """Apply the change to a text, or to every string in JSON. Other leaves change too, unless `only_strings`."""
    if not is_json:
        if isinstance(value, bytes):
            return change(value.decode("latin-1")).encode("latin-1")
        return change(value)
    leaves = _leaves(json.loads(value))
    for number, leaf in enumerate(leaves):
        if isinstance(leaf, str) or not only_strings:
            leaves[number] = _other_leaf(leaf, change)
    return _with_leaves(value, leaves)


def _with_one_leaf_changed(value: Input, number: int) -> Input:
    """Change the leaf of this number, if the JSON has that many."""
    leaves = _leaves(json.loads(value))
    if number < len(leaves):
        leaves[number] = _other_leaf(leaves[number], _with_word_after)
    return _with_leaves(value, leaves)


def _other_leaf(leaf: _Json, change: _Change) -> _Json:
    match leaf:
        case str():
            return change(leaf)
        case bool():
            return not leaf
        case int() | float():
            return leaf + 1
        case None:
            return _WORD
        case _:  # an empty list
            return [_WORD]


def _leaves(data: _Json) -> list[_Json]:
    """List the strings, numbers, booleans, nulls and empty lists in the data, in order."""
    leaves: list[_Json] = []

    def note(leaf: _Json) -> _Json:
        leaves.append(leaf)
        return leaf

    _map_leaves(data, note)
    return leaves


def _with_leaves(value: Input, leaves: list[_Json]) -> Input:
    """Return the JSON with these leaves in place of its own. If they are equal, it keeps its spelling."""
    original = json.loads(value)
    replacements = iter(leaves)
    changed = _map_leaves(original, lambda _: next(replacements))
    return value if changed == original else json.dumps(changed)


def _map_leaves(data: _Json, function: Callable[[_Json], _Json]) -> _Json:
    """Copy the data, with the result of the function in place of each leaf."""
    if isinstance(data, dict):
        copy = dict(data)
        for key, item in data.items():
            if not _names_a_step(data, key):
                copy[key] = _map_leaves(item, function)
        return copy
    if isinstance(data, list) and data:
        return [_map_leaves(item, function) for item in data]
    return function(data)


def _names_a_step(holder: dict[str, _Json], key: str) -> bool:
    """Whether this entry is the method or a page of a step, and so belongs to the structure of a sequence."""
    item = holder[key]
    is_leaf = item == [] or not isinstance(item, dict | list)
    return is_leaf and key in _STEP_KEYS and "args" in holder
