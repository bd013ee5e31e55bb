"""Strings that a regular expression matches, or nearly does. Assertions are ignored."""

import random
import re._parser as parser
import warnings
from typing import Any

_CATEGORIES = {"DIGIT": "0123456789", "SPACE": "    \t\n\r\f\v", "WORD": "abexyzAZ019_"}
_ANY = "aaaxz0 -_.:/'\"\\"
MAX_SAMPLE = 60


def sample_regex(pattern: str, flags: int, rng: random.Random, count: int) -> list[str]:
    """Nothing if the pattern does not parse."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = parser.parse(pattern, flags)
        samples = [_sample(tree, rng, {})[:MAX_SAMPLE] for _ in range(count)]
    except Exception:
        return []
    return [sample for sample in dict.fromkeys(samples) if sample]


def _sample(nodes: Any, rng: random.Random, groups: dict[int, str]) -> str:
    text = ""
    for op, argument in nodes:
        if len(text) > MAX_SAMPLE:
            break
        if op.name == "LITERAL":
            text += chr(argument)
        elif op.name in ("ANY", "NOT_LITERAL"):
            text += rng.choice(_ANY)
        elif op.name == "IN":
            text += _member(argument, rng)
        elif op.name == "BRANCH":
            text += _sample(rng.choice(argument[1]), rng, groups)
        elif op.name == "SUBPATTERN":
            groups[argument[0]] = _sample(argument[3], rng, groups)
            text += groups[argument[0]]
        elif op.name == "ATOMIC_GROUP":
            text += _sample(argument, rng, groups)
        elif op.name == "GROUPREF":
            text += groups.get(argument, "")
        elif op.name.endswith("_REPEAT"):
            least, most, item = argument
            times = min(most, least + rng.choice((0, 0, 1, 1, 2, 3)), MAX_SAMPLE)
            text += "".join(_sample(item, rng, groups) for _ in range(times))
    return text


def _member(options: Any, rng: random.Random) -> str:
    if options[0][0].name == "NEGATE":
        return rng.choice(_ANY)
    op, argument = rng.choice(options)
    if op.name == "LITERAL":
        return chr(argument)
    if op.name == "RANGE":
        return chr(rng.choice((*argument, rng.randint(*argument))))
    return rng.choice(_CATEGORIES.get(argument.name.removeprefix("CATEGORY_"), _ANY))
