"""Watch what Atheris's own FuzzedDataProvider hands a harness."""

from __future__ import annotations

import sys
from contextlib import suppress
from typing import Any

from ..channel import Progress
from ..messages import Done, Request
from ..protocol.basics import Input, as_bytes
from ..running.fdp import TEXT_METHODS
from .session import Session

WHOLE, CUT, GARBLED, NO_PROVIDER = "whole", "cut", "garbled", "no provider"


class CheckArrival(Request[list[str]]):
    """The answer is what became of each text."""


def check_arrival(session: Session, request: CheckArrival) -> Done[list[str]]:
    with suppress(ImportError):
        import atheris  # noqa: F401  # the harness may not have imported it yet
    real: Any = getattr(sys.modules.get("atheris"), "FuzzedDataProvider", None)
    handed: list[Any] = []  # None for each provider, and each text that came out of one

    class Spy:
        def __init__(self, data: bytes) -> None:
            self.provider = real(data)
            handed.append(None)

        def __getattr__(self, name: str) -> Any:
            def noted(*args: Any) -> Any:
                handed.append(getattr(self.provider, name)(*args))
                return handed[-1]

            return noted if name in TEXT_METHODS else getattr(self.provider, name)

    spaces = [getattr(module, "__dict__", {}) for module in list(sys.modules.values())] if real else []
    bindings = [(space, name) for space in spaces for name, value in space.items() if value is real]
    for space, name in bindings:
        space[name] = Spy
    fates = []
    for index, text in enumerate(request.inputs):
        session.progress.state[Progress.INDEX] = index
        handed.clear()
        session.judge.run_target(text)
        session.tidy()
        fates.append(_fate(text, handed))
    for space, name in bindings:
        space[name] = real
    return Done(len(fates), fates)


def _fate(text: Input, handed: list[Any]) -> str:
    wanted, got = as_bytes(text), [as_bytes(each) for each in handed if each is not None]
    if not handed:
        return NO_PROVIDER if wanted else WHOLE
    if wanted in got or not (wanted or any(got)):
        return WHOLE
    return CUT if any(each and wanted.startswith(each) for each in got) else GARBLED
