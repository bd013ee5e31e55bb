"""What a shrinking pass is, and the simpler sequences and integers that the other passes are built from."""

from collections.abc import Callable, Iterator
from typing import Protocol, Self, TypeVar

from artfuzz.worker.protocol.basics import Input

Pass = Callable[[Input], Iterator[Input]]  # It yields simpler variants of an input, the boldest first.

_SHORT_CHUNK = 4  # Up to this size, a chunk is tried at every position, and every size is tried.
_MOST_HALVINGS = 70  # enough to find any boundary of a 64-bit number


class _Sliceable(Protocol):
    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> Self: ...

    def __add__(self, other: Self, /) -> Self: ...


Items = TypeVar("Items", bound=_Sliceable)


def without_chunks(items: Items, keep: int = 0) -> Iterator[Items]:
    """Yield a str, bytes or list less one stretch: all of it, then halves, and so on down to single items.

    The first `keep` items always stay.
    """
    size = len(items) - keep
    while size > 0:
        is_short = size <= _SHORT_CHUNK
        for start in range(keep, len(items) - size + 1, 1 if is_short else size // 2):
            yield items[:start] + items[start + size :]
        size = size - 1 if is_short else max(_SHORT_CHUNK, size // 2)


def smaller_integers(value: int) -> Iterator[int]:
    """Yield simpler integers: 0, 1, the positive twin, and then ever closer ones, as a binary search would."""
    magnitude = abs(value)
    sign = -1 if value < 0 else 1
    shifts = range(1, min(magnitude.bit_length(), _MOST_HALVINGS))
    options = [0, 1, magnitude, *(sign * (magnitude - (magnitude >> shift)) for shift in shifts)]
    for option in dict.fromkeys(options):
        if (abs(option), option < 0) < (magnitude, value < 0):
            yield option
