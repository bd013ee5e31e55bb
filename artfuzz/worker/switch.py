"""Run code whose mutants are all compiled in, with at most one of them switched on.

Each place with mutants asks `SWITCH[site]` which to take. Asking adds the site to the mapping, so its
keys are also the sites that an input reached.
"""

from __future__ import annotations

import builtins
import importlib.machinery
import os
import resource
import signal
import sys
import time
from collections import defaultdict
from contextlib import suppress
from typing import Any

from .difference import differences
from .outcomes import REFUSED, RETURNED, portable, restored
from .protocol import Board, Input
from .session import Session

SWITCH = "__artfuzz_switch__"
SPARE_MEMORY = 256 << 20
switch: defaultdict[int, int] = defaultdict(int)


def install(sources: dict[str, str]) -> None:
    """From now on, importing one of these files runs the given source instead. No file changes."""
    setattr(builtins, SWITCH, switch)
    compiled = {path: compile(source, path, "exec", dont_inherit=True) for path, source in sources.items()}
    loader: Any = importlib.machinery.SourceFileLoader
    read_code = loader.get_code
    loader.get_code = lambda self, name: compiled.get(os.path.realpath(self.path)) or read_code(self, name)
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__file__", None)
        if isinstance(file, str) and os.path.realpath(file) in compiled:
            # Its package would keep handing out the original, so that must be imported again too.
            package = name.partition(".")[0]
            for loaded in [each for each in sys.modules if each.partition(".")[0] == package]:
                del sys.modules[loaded]


def turn_on(site: int, choice: int, memory: int) -> None:
    switch[site] = choice
    with suppress(OSError, ValueError), open("/proc/self/statm") as sizes:
        limit = int(sizes.read().split()[0]) * resource.getpagesize() + SPARE_MEMORY + memory
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def observe(session: Session, inputs: list[Input]) -> tuple[int, Any]:
    """For each input: the outcome, the sites reached, and the cost. Then the sites reached on import."""
    on_import = set(switch)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    observations = []
    for index, value in enumerate(inputs):
        session.board.state[Board.INDEX] = index
        switch.clear()
        started = time.process_time()
        outcome = portable(session.judge.target(value))
        observations.append((outcome, set(switch), time.process_time() - started))
        session.tidy()
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return len(inputs), (observations, on_import, grown * (1 if sys.platform == "darwin" else 1024))


def first_difference(
    session: Session, inputs: list[Input], expected: list[Any], limits: list[float]
) -> tuple[int, Any]:
    """Run up to the first input whose outcome is not the original's.

    The limits are processor time, so a busy machine changes no verdict, and their signal ends the process
    even inside C code.
    """
    for index, value in enumerate(inputs):
        session.board.state[Board.INDEX] = index
        signal.setitimer(signal.ITIMER_PROF, limits[index])
        got = session.judge.target(value)
        differs = not same_outcome(got, restored(expected[index]), session.judge.recipe.tolerance)
        signal.setitimer(signal.ITIMER_PROF, 0)
        session.tidy()
        if differs:
            return index + 1, str(got[-1] if isinstance(got, list) else got)
    return len(inputs), None


def same_outcome(got: Any, expected: Any, tolerance: float) -> bool:
    if isinstance(got, list):
        pairs = zip(got, expected)
        return len(got) == len(expected) and all(
            same_outcome(ours, theirs, tolerance) for ours, theirs in pairs
        )
    if got.status != expected.status:
        return False
    if got.status == RETURNED:
        return not differences(got.value, expected.value, tolerance, "")
    return got.status == REFUSED or got.error == expected.error
