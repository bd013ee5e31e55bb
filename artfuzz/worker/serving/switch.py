"""Run code whose mutants are all compiled in, with at most one of them switched on.

Each place with mutants asks `SWITCH[site]` which to take. Asking adds the site to the mapping, so its
keys are also the sites that an input reached.
"""

from __future__ import annotations

import builtins
import os
import signal
import sys
import time
from collections import defaultdict
from importlib.machinery import SourceFileLoader
from types import CodeType

from ..channel import Progress
from ..messages import ACCEPTED, REJECTED, Compare, Done, MutantChoice, Observation, Observations, Observe
from ..portability import limit_growth, peak_memory
from ..results.difference import same_outcome
from ..results.outcomes import in_words, portable
from .session import Session

SWITCH = "__artfuzz_switch__"
switch: defaultdict[int, int] = defaultdict(int)


def source_key(path: str) -> tuple[str, str]:
    """Return a file's name and hash. It is known by these, since on another machine it lies elsewhere."""
    import hashlib  # It loads OpenSSL, which a host without mutants need not wait for.

    with open(path, "rb") as file:
        return os.path.basename(path), hashlib.sha1(file.read()).hexdigest()


def install(sources: dict[tuple[str, str], str]) -> None:
    """From now on, importing one of these files runs the given source instead. No file changes."""
    setattr(builtins, SWITCH, switch)
    compiled = {key: compile(source, key[0], "exec", dont_inherit=True) for key, source in sources.items()}
    names = {name for name, _ in sources}

    def replacement(path: object) -> CodeType | None:
        if isinstance(path, str) and os.path.basename(path) in names and os.path.isfile(path):
            return compiled.get(source_key(path))
        return None

    read_code = SourceFileLoader.get_code

    def get_code(self: SourceFileLoader, fullname: str) -> CodeType | None:
        return replacement(self.path) or read_code(self, fullname)

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]
    for name, module in list(sys.modules.items()):
        if replacement(getattr(module, "__file__", None)):
            # Its package would keep handing out the original, so that must be imported again too.
            package = name.partition(".")[0]
            for loaded in [each for each in sys.modules if each.partition(".")[0] == package]:
                del sys.modules[loaded]


def turn_on(mutant: MutantChoice) -> None:
    """Make this process run one mutant."""
    switch[mutant.site] = mutant.choice
    if mutant.memory is not None:
        limit_growth(mutant.memory)


def observe(session: Session, request: Observe) -> Done[Observations]:
    """Run the original on each input, and note its outcome, the sites that it reached and its cost."""
    on_import, before = set(switch), peak_memory()
    observations = []
    for index, value in enumerate(request.inputs):
        session.progress.state[Progress.INDEX] = index
        switch.clear()
        started = time.process_time()
        outcome = portable(session.judge.run_target(value))
        observations.append(Observation(outcome, set(switch), time.process_time() - started))
        session.tidy()
    return Done(len(request.inputs), Observations(observations, on_import, peak_memory() - before))


def compare(session: Session, request: Compare) -> Done[str]:
    """Mark each input whose outcome is not the original's as rejected.

    The limits are processor time, so a busy machine changes no verdict, and their signal ends the process
    even inside C code.
    """
    for index, value in enumerate(request.inputs):
        session.progress.state[Progress.INDEX] = index
        signal.setitimer(signal.ITIMER_PROF, request.limits[index])
        got = session.judge.run_target(value)
        differs = not same_outcome(got, request.expected[index], session.recipe.tolerance)
        signal.setitimer(signal.ITIMER_PROF, 0)
        session.progress.verdicts[index] = REJECTED if differs else ACCEPTED
        session.tidy()
        if differs and request.stop:
            return Done(index + 1, in_words(got))
    return Done(len(request.inputs))
