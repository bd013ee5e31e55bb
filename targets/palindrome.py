"""The palindrome experiment of Biagiola, Feldt and Tonella (FSE 2025).

artfuzz targets/palindrome.py:mutant --oracle targets/palindrome.py:is_palindrome
"""

import random
import time
from collections.abc import Callable
from functools import partial


def _remainder(text: str) -> int:
    """How much is left once equal characters are stripped from both ends."""
    left, right = 0, len(text) - 1
    while left < right and text[left] == text[right]:
        left += 1
        right -= 1
    return right - left + 1


def is_palindrome(text: str) -> bool:
    return _remainder(text) <= 1


def mutant(text: str) -> bool:
    """Wrong when a text of two or more characters leaves one or two: about once in L random inputs."""
    return len(text) < 2 or _remainder(text) in (0, 2)


def slow_mutant(text: str) -> bool:
    time.sleep(0.01)
    return mutant(text)


# 234 is 9 × 26, so dropping the bytes above it leaves every letter equally likely.
_LETTERS = bytes(ord("a") + byte % 26 for byte in range(256))
_SURPLUS = bytes(range(234, 256))


def letters(longest: int, rng: random.Random) -> str:
    """Uniform letters, with a length uniform in 0..longest."""
    length, made = rng.randint(0, longest), b""
    while len(made) < length:
        made += rng.randbytes(length + length // 8 + 8).translate(_LETTERS, _SURPLUS)
    return made[:length].decode()


letters_100: Callable[[random.Random], str] = partial(letters, 100)
letters_1000: Callable[[random.Random], str] = partial(letters, 1000)
letters_10000: Callable[[random.Random], str] = partial(letters, 10_000)
letters_66225: Callable[[random.Random], str] = partial(letters, 66_225)
