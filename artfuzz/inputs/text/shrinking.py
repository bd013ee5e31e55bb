"""Simpler variants of a text."""

import re
from collections.abc import Callable, Iterator
from itertools import combinations

from artfuzz.inputs.passes import smaller_integers, without_chunks

_SIMPLEST = "a0 "  # Each is simpler than those after it, and than any other character.
# These keep the passes that cost an execution for each place from running long on a long input.
_MOST_TOKENS = 50
_MOST_POSITIONS = 200
_LONGEST_FOR_PAIRS = 40

TextPass = Callable[[str], Iterator[str]]


def text_passes() -> list[TextPass]:
    """The passes, the boldest first."""
    return [
        _without_lines,
        _one_token,
        _without_tokens,
        without_chunks,
        _without_every_copy,
        _smaller_numbers,
        simpler_characters,
        _without_pairs,  # It costs more than all the others, and must run again after any of them.
    ]


def _without_lines(text: str) -> Iterator[str]:
    return map("".join, without_chunks(text.splitlines(keepends=True)))


def _one_token(text: str) -> Iterator[str]:
    """Try each number, word and string alone. It would be hard to free one from its brackets step by step."""
    tokens = re.findall(r'"[^"]*"|[\w.+-]+', text)
    return (token for token in tokens[:_MOST_TOKENS] if token != text)


def _without_tokens(text: str) -> Iterator[str]:
    return map("".join, without_chunks(re.findall(r"\w+|\s+|.", text, re.DOTALL)))


def _without_every_copy(text: str) -> Iterator[str]:
    return (text.replace(character, "") for character in dict.fromkeys(text))


def _without_pairs(text: str) -> Iterator[str]:
    """Drop two characters, or all outside them. Brackets, quotes and mirrored letters must go together."""
    if len(text) > _LONGEST_FOR_PAIRS:
        return
    for first, second in combinations(range(len(text)), 2):
        yield text[:first] + text[first + 1 : second] + text[second + 1 :]
        between = text[first : second + 1]
        yield between if between != text else ""


def _smaller_numbers(text: str) -> Iterator[str]:
    for match in re.finditer(r"[0-9]{1,100}", text):
        for number in smaller_integers(int(match[0])):
            yield f"{text[: match.start()]}{number}{text[match.end() :]}"


def simpler_characters(text: str) -> Iterator[str]:
    """Replace every copy of a character with a simpler one, and then each by itself."""
    for character in dict.fromkeys(text):
        for replacement in _simpler_than(character):
            yield text.replace(character, replacement)
    for index, character in enumerate(text[:_MOST_POSITIONS]):
        for replacement in _simpler_than(character):
            yield text[:index] + replacement + text[index + 1 :]


def _simpler_than(character: str) -> str:
    simpler, _, _ = _SIMPLEST.partition(character)
    return simpler
