"""Simpler variants of a str or bytes."""

import re
from collections.abc import Iterator
from itertools import combinations

from artfuzz.inputs.passes import Pass, smaller_integers, without_chunks

_SIMPLEST = "a0 "


def text_passes(binary: bool) -> list[Pass]:
    passes: list[Pass] = [
        _without_lines,
        _one_token,
        _without_tokens,
        without_chunks,
        _without_every_copy,
        _smaller_numbers,
        simpler_characters,
        _without_pairs,  # last, since it costs more than all the others and must run again after any of them
    ]
    return [*map(_on_bytes, passes)] if binary else passes


def _on_bytes(simplify: Pass) -> Pass:
    return lambda data: (text.encode("latin-1") for text in simplify(data.decode("latin-1")))


def _without_lines(text: str) -> Iterator[str]:
    return map("".join, without_chunks(text.splitlines(keepends=True)))


def _one_token(text: str) -> Iterator[str]:
    """A number or string that fails by itself would be hard to free from its brackets step by step."""
    return (token for token in re.findall(r'"[^"]*"|[\w.+-]+', text)[:50] if token != text)


def _without_tokens(text: str) -> Iterator[str]:
    return map("".join, without_chunks(re.findall(r"\w+|\s+|.", text, re.DOTALL)))


def _without_every_copy(text: str) -> Iterator[str]:
    return (text.replace(character, "") for character in dict.fromkeys(text))


def _without_pairs(text: str) -> Iterator[str]:
    """Brackets, quotes and mirrored letters must go together."""
    if len(text) <= 40:
        for first, second in combinations(range(len(text)), 2):
            yield text[:first] + text[first + 1 : second] + text[second + 1 :]
            yield text[first : second + 1] if second - first + 1 < len(text) else ""


def _smaller_numbers(text: str) -> Iterator[str]:
    for match in re.finditer(r"[0-9]{1,100}", text):
        for number in smaller_integers(int(match[0])):
            yield f"{text[: match.start()]}{number}{text[match.end() :]}"


def simpler_characters(text: str) -> Iterator[str]:
    def simpler(character: str) -> str:
        return _SIMPLEST.partition(character)[0]

    for character in dict.fromkeys(text):
        for replacement in simpler(character):
            yield text.replace(character, replacement)
    for index, character in enumerate(text[:200]):
        for replacement in simpler(character):
            yield text[:index] + replacement + text[index + 1 :]
