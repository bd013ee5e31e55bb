"""A least-recently-used cache with a planted fault, a simple model of it, and a model of a real class.

artfuzz targets/lru.py:Cache --oracle targets/lru.py:Model
artfuzz collections:deque --oracle targets/lru.py:DequeModel --allow IndexError --allow ValueError
"""

from collections import OrderedDict
from typing import Annotated

from annotated_types import Interval

Capacity = Annotated[int, Interval(ge=1, le=4)]
Small = Annotated[int, Interval(ge=-9, le=9)]


class Cache:
    def __init__(self, capacity: Capacity) -> None:
        self.capacity = capacity
        self.items: OrderedDict[str, int] = OrderedDict()

    def put(self, key: str, value: int) -> None:
        self.items[key] = value
        if len(self.items) > self.capacity:
            self.items.popitem(last=False)

    def get(self, key: str) -> int | None:
        if key in self.items:
            self.items.move_to_end(key)
        return self.items.get(key)

    def discard(self, key: str) -> None:
        self.items.pop(key, None)

    def size(self) -> int:
        return len(self.items)

    def invariant(self) -> bool:
        return len(self.items) <= self.capacity


class Model:
    def __init__(self, capacity: Capacity) -> None:
        self.capacity = capacity
        self.pairs: list[tuple[str, int]] = []  # the most recently used comes last

    def put(self, key: str, value: int) -> None:
        self.discard(key)
        self.pairs = [*self.pairs, (key, value)][-self.capacity :]

    def get(self, key: str) -> int | None:
        value = dict(self.pairs).get(key)
        if value is not None:
            self.put(key, value)
        return value

    def discard(self, key: str) -> None:
        self.pairs = [pair for pair in self.pairs if pair[0] != key]

    def size(self) -> int:
        return len(self.pairs)


class DequeModel:
    """collections.deque has no annotations, so the methods and their types come from here."""

    def __init__(self, items: list[Small], maxlen: Capacity) -> None:
        self.maxlen = maxlen
        self.items = items[-maxlen:]

    def append(self, item: Small) -> None:
        self.items = [*self.items, item][-self.maxlen :]

    def appendleft(self, item: Small) -> None:
        self.items = [item, *self.items][: self.maxlen]

    def pop(self) -> int:
        return self.items.pop()

    def popleft(self) -> int:
        return self.items.pop(0)

    def remove(self, item: Small) -> None:
        self.items.remove(item)

    def rotate(self, steps: Small) -> None:
        cut = -steps % max(1, len(self.items))
        self.items = self.items[cut:] + self.items[:cut]

    def __getitem__(self, index: Small) -> int:
        return self.items[index]

    def __len__(self) -> int:
        return len(self.items)
