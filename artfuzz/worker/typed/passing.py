"""Turn the arguments of an input, which are stored by name, into the positions and keywords of a call."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..protocol.interface import Parameter, Passing

# These are read for every call of the target, and a global is much quicker to look up than a member of an enum.
_BY_POSITION, _BY_KEYWORD, _STAR = Passing.BY_POSITION, Passing.BY_KEYWORD, Passing.STAR


def ways_of_passing(parameters: list[Parameter], given: Iterable[str]) -> dict[str, Passing]:
    """Say how each of the given arguments is passed.

    They go by position where possible, so that an oracle may name its parameters differently. Once an input leaves one
    out, those after it have to go by keyword.
    """
    ways = dict.fromkeys(given, _BY_POSITION)
    has_gap = False
    for parameter in parameters:
        if parameter.name not in ways:
            has_gap = True
        elif parameter.passing is not _BY_POSITION:
            ways[parameter.name] = parameter.passing
        elif has_gap:
            ways[parameter.name] = _BY_KEYWORD
    return ways


def spread(parameters: list[Parameter], arguments: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
    """Return the `args` and `kwargs` for a call. A key of **kwargs is dropped if an argument has that name."""
    args = []
    kwargs = {}
    for name, way in ways_of_passing(parameters, arguments).items():
        value = arguments[name]
        if way is _BY_POSITION:
            args.append(value)
        elif way is _BY_KEYWORD:
            kwargs[name] = value
        elif way is _STAR:
            args.extend(value)
        else:
            kwargs.update((key, item) for key, item in value.items() if key not in arguments)
    return args, kwargs
