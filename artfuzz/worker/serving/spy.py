"""Watch what Atheris's own FuzzedDataProvider hands a harness."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto

from ..channel import Progress
from ..messages import Done, Request
from ..protocol.basics import Input, as_bytes
from ..protocol.provider import TEXT_METHODS
from .session import Session


class Arrival(Enum):
    """What became of a text on its way through the provider."""

    WHOLE = auto()
    CUT = auto()  # Only its start arrived.
    GARBLED = auto()
    NO_PROVIDER = auto()  # The harness made none.


class CheckArrival(Request[list[Arrival]]):
    """Run the harness on each text, and answer with what became of it."""


@dataclass(eq=False, repr=False)
class _Handed:
    """What the harness got during one call."""

    has_provider: bool = False
    texts: list[Input] = field(default_factory=list)


def check_arrival(session: Session, request: CheckArrival) -> Done[list[Arrival]]:
    handed = _Handed()
    arrivals = []
    with _spying(handed):
        for index, text in enumerate(request.inputs):
            session.progress.state[Progress.INDEX] = index
            handed.has_provider = False
            handed.texts.clear()
            session.judge.run_target(text)
            session.tidy()
            arrivals.append(_arrival_of(text, handed))
    return Done(len(arrivals), arrivals)


@contextmanager
def _spying(handed: _Handed) -> Iterator[None]:
    """Put a spy in the place of the provider's class, under every name that any module has for it."""
    try:
        from atheris import FuzzedDataProvider
    except ImportError:
        yield
        return

    class Spy:
        def __init__(self, data: bytes) -> None:
            self.provider = FuzzedDataProvider(data)
            handed.has_provider = True

        def __getattr__(self, name: str) -> object:
            method = getattr(self.provider, name)

            def noted(*arguments: object) -> Input:
                handed.texts.append(method(*arguments))
                return handed.texts[-1]

            return noted if name in TEXT_METHODS else method

    namespaces = [getattr(module, "__dict__", {}) for module in list(sys.modules.values())]
    bindings = [(space, name) for space in namespaces for name, value in space.items() if value is FuzzedDataProvider]
    for namespace, name in bindings:
        namespace[name] = Spy
    yield
    for namespace, name in bindings:
        namespace[name] = FuzzedDataProvider


def _arrival_of(text: Input, handed: _Handed) -> Arrival:
    wanted = as_bytes(text)
    got = [as_bytes(each) for each in handed.texts]
    if not wanted:
        return Arrival.WHOLE if b"" in got or not got else Arrival.GARBLED
    if not handed.has_provider:
        return Arrival.NO_PROVIDER
    if wanted in got:
        return Arrival.WHOLE
    return Arrival.CUT if any(each and wanted.startswith(each) for each in got) else Arrival.GARBLED
