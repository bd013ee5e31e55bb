"""Inputs that differ from a given one, to find out whether a path or command follows the input."""

import json
import re
import string
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from artfuzz.worker.protocol.basics import Input

_WORD, _PATH = "fade", "fade/dace.bead"  # the first is valid hex and base64 too
_PLAIN = string.ascii_letters + string.digits
_SHIFTED = str.maketrans(_PLAIN, re.sub(r"([aA0])([b-z]+|[B-Z]+|\d+)", r"\2\1", _PLAIN))
_STRUCTURE = ("call", "from", "to")  # in a sequence of calls
_GAP = re.compile(r"(?<=[\W_])(?=[\W_])")  # where a name may be empty, or only dots
_MAX_PLACES = 12

Change = Callable[[str], str]


def unrelated(value: Input, is_json: bool) -> list[Input]:
    """Those that share no word or number with it."""
    changes: list[Change] = [lambda _: _WORD, lambda _: _PATH]
    return _others(value, [_changed(value, is_json, change) for change in changes])


def similar(value: Input, is_json: bool, names: list[str]) -> list[Input]:
    """Those that are likelier to take the same way through the target. One has other words in place of `names`."""
    changes: list[Change] = [lambda text: text + _WORD, lambda text: _WORD + text, lambda text: text + " "]
    changes += [lambda text: text.translate(_SHIFTED), lambda text: _GAP.sub(_WORD, text)]
    changes += [partial(_with_gap_filled, at) for at in range(_MAX_PLACES)]
    made = [_changed(value, is_json, change) for change in changes]
    if names:
        pattern = re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))), re.IGNORECASE)
        made.append(_changed(value, is_json, lambda text: pattern.sub(_WORD, text), numbers=False))
    made += [_changed(value, True, changes[0], only=at) for at in range(_MAX_PLACES * is_json)]
    return _others(value, made)


def texts_of(value: Input, is_json: bool) -> list[str]:
    """What the input says, less the names of its parameters and methods."""
    if not is_json:
        return [value.decode("latin-1") if isinstance(value, bytes) else value]
    return [str(holder[key]) for holder, key in _leaves([json.loads(value)])]


def _with_gap_filled(number: int, text: str) -> str:
    gap = next(islice(_GAP.finditer(text), number, None), None)
    return text[: gap.start()] + _WORD + text[gap.start() :] if gap else text


def _others(value: Input, made: list[Input]) -> list[Input]:
    return [each for each in dict.fromkeys(made) if each != value]


def _changed(value: Input, is_json: bool, change: Change, only: int | None = None, numbers: bool = True) -> Input:
    if not is_json:
        return change(value.decode("latin-1")).encode("latin-1") if isinstance(value, bytes) else change(value)
    root = [json.loads(value)]
    for at, (holder, key) in enumerate(_leaves(root)):
        leaf = holder[key]
        if only in (None, at) and (numbers or isinstance(leaf, str)):
            holder[key] = _other_leaf(leaf, change)
    return value if root == [json.loads(value)] else json.dumps(root[0])


def _other_leaf(leaf: Any, change: Change) -> Any:
    match leaf:
        case str():
            return change(leaf)
        case bool():
            return not leaf
        case int() | float():
            return leaf + 1
    return _WORD if leaf is None else [_WORD]


def _leaves(holder: Any) -> Iterator[tuple[Any, Any]]:
    for key, each in holder.items() if isinstance(holder, dict) else enumerate(holder):
        if isinstance(each, dict) or (isinstance(each, list) and each):
            yield from _leaves(each)
        elif not (key in _STRUCTURE and "args" in holder):
            yield holder, key
