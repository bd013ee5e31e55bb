"""What a pass is, and the simpler sequences and integers that the other passes are built from."""

from collections.abc import Callable, Iterator
from typing import Any

Pass = Callable[[Any], Iterator[Any]]  # yields simpler variants of an input, boldest first


def without_chunks(items: Any, keep: int = 0) -> Iterator[Any]:
    """A str, bytes or list less one stretch: all of it, then halves, and so on down to single items."""
    size = len(items) - keep
    while size > 0:
        for start in range(keep, len(items) - size + 1, 1 if size <= 4 else size // 2):
            yield items[:start] + items[start + size :]
        size = size - 1 if size <= 4 else max(4, size // 2)


def smaller_integers(value: int) -> Iterator[int]:
    size, sign = abs(value), -1 if value < 0 else 1
    options = [0, 1, size, *(sign * (size - (size >> shift)) for shift in range(1, min(size.bit_length(), 70)))]
    return (option for option in dict.fromkeys(options) if (abs(option), option < 0) < (size, value < 0))
