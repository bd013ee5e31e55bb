"""Write the annotation that describes some values, for a parameter whose type only the user's tests show.

Findings store these annotations as text, and `namespaces.recorded_names` supplies the names that they use.
"""

from __future__ import annotations

import enum
import io
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from .encoding import is_aware_datetime
from .entries import Holds, key_of
from .known_types import HOLDERS, TAGS

_ATOMS = (bool, int, float, str, bytes)


def annotation_for(values: Iterable[Any], visible: Mapping[str, Any]) -> str:
    """Return an annotation that allows all these values. `visible` holds the names that it can use as they are."""
    by_class = defaultdict(list)
    for value in values:
        by_class[type(value)].append(value)
    options = dict.fromkeys(_annotation(cls, alike, visible) for cls, alike in by_class.items())
    none_last = sorted(options, key=lambda option: option == "None")
    return " | ".join(none_last) or "Any"


def _annotation(cls: type, values: list[Any], visible: Mapping[str, Any]) -> str:
    """Return the annotation for values that all have one class."""
    if cls is type(None):
        return "None"
    if any(map(is_aware_datetime, values)):
        return "_aware_datetime"
    cls = _generated_class(cls)
    if cls.__module__ == "builtins" or visible.get(cls.__name__) is cls:
        name = cls.__name__
    else:
        name = f"_module({cls.__module__!r}).{cls.__qualname__}"
    if issubclass(cls, Mapping):
        keys = annotation_for(chain.from_iterable(values), visible)
        items = annotation_for(chain.from_iterable(value.values() for value in values), visible)
        return f"{name}[{keys}, {items}]"
    if cls is tuple:
        have_one_length = len(set(map(len, values))) == 1
        if have_one_length and values[0]:
            columns = [annotation_for(column, visible) for column in zip(*values)]
            return f"tuple[{', '.join(columns)}]"
        return f"tuple[{annotation_for(chain.from_iterable(values), visible)}, ...]"
    holder = HOLDERS.get(TAGS.get(key_of(cls), ""))
    if cls is list or (holder and holder.holds in (Holds.LIST, Holds.MEMBERS)):
        return f"{name}[{annotation_for(chain.from_iterable(values), visible)}]"
    return name


def _generated_class(cls: type) -> type:
    """Return the class whose values can be generated in place of this one's, such as `str` for a subclass of it."""
    if issubclass(cls, io.IOBase):
        return io.StringIO if issubclass(cls, io.TextIOBase) else io.BytesIO
    if issubclass(cls, Path):
        return Path
    if issubclass(cls, (Mapping, list, range)) and key_of(cls) not in TAGS:
        return dict if issubclass(cls, Mapping) else list
    if issubclass(cls, enum.Enum):
        return cls
    return next((atom for atom in _ATOMS if issubclass(cls, atom)), cls)
