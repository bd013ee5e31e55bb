"""From a package's entries to targets: leave some out, try the others, and guess which deserve the time."""

import heapq
import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import NamedTuple

from artfuzz.engine.settings.settings import Settings
from artfuzz.jobs.survey.inspector import Inspector
from artfuzz.worker.discovery.clues import reads_text
from artfuzz.worker.discovery.questions import Entry, TryEntry, last_name
from artfuzz.worker.discovery.skips import Skip, SkipReason
from artfuzz.worker.protocol.basics import Place

# Trials get this share of the time, and a short survey still gets a few. One trial gets about a tenth of what is left.
_TRIAL_SHARE = 0.15
_LEAST_TRIAL_SECONDS = 2.0
_LONGEST_TRIAL = 1.0
_TRIALS_AHEAD = 10
_DOCSTRING_SAMPLES = 10
_SHARED_WORTH = 0.1  # of a line that a better target runs too


@dataclass(eq=False)
class Target:
    entry: Entry
    settings: Settings
    skip: Skip | None = None
    promise: float = 1.0  # its claim on the time, before anything is known of its progress
    lines: frozenset[Place] = frozenset()  # that trial calls ran
    executions: int = 0
    accepted: int = 0
    seconds: float = 0.0

    @property
    def spec(self) -> str:
        return self.entry.spec

    @property
    def has_failed_to_run(self) -> bool:
        """Whether it was skipped for any other reason than being new, for safety or on request."""
        return self.skip is not None and not self.skip.reason.is_deliberate


def make_targets(entries: list[Entry], base: Settings, exclude: list[str]) -> list[Target]:
    """Give each entry its settings, with an output folder of its own inside that of `base`."""
    targets = []
    for entry in entries:
        own = replace(base, target=entry.spec, exclude=entry.acting_methods, out=None, first=False, junit=None)
        names = (entry.spec, entry.exported_name, last_name(entry.name))
        is_excluded = any(fnmatchcase(name, pattern) for name in names for pattern in exclude)
        skip = Skip(SkipReason.EXCLUDED) if is_excluded else entry.skip
        targets.append(Target(entry, replace(own, out=base.folder / own.folder.name), skip))
    return targets


def prominence(target: Target) -> float:
    """Guess how much users call a target. They call what is at the top of a package, named like it or like parse."""
    entry = target.entry
    is_namesake = entry.exported_name.lower() in re.split(r"[./]", entry.place.lower())
    value = 1.5 if is_namesake or reads_text(last_name(entry.exported_name)) else 1.0
    value /= 1 + entry.depth / 2
    if entry.text_kinds and not entry.seems_textual:
        value /= 3
    return value


def try_targets(
    targets: list[Target], inspector: Inspector, samples: list[str], wanted: frozenset[Place] = frozenset()
) -> None:
    """Settle the input and seeds of those that may take text. The likeliest must come first, in case time is short."""
    waiting = [target for target in targets if not target.skip and target.entry.text_kinds]
    if not waiting:
        return
    allowance = max(_LEAST_TRIAL_SECONDS, _TRIAL_SHARE * waiting[0].settings.seconds)
    overtime = max(_LEAST_TRIAL_SECONDS, allowance / 3)  # for the briefest trial of those that are left
    deadline = time.monotonic() + allowance
    for number, target in enumerate(waiting):
        left = deadline - time.monotonic()
        if left < -overtime:
            target.skip = Skip(SkipReason.NO_TIME_FOR_TRIAL)
            continue
        own_samples = list(dict.fromkeys([*target.entry.examples[:_DOCSTRING_SAMPLES], *samples]))
        seconds = min(_LONGEST_TRIAL, max(0.0, left) / min(_TRIALS_AHEAD, len(waiting) - number))
        trial = inspector.trial(TryEntry(target.entry, own_samples, target.settings.allow, wanted, seconds))
        target.skip = trial.skip
        target.lines = trial.lines
        target.settings = replace(target.settings, input=trial.input, examples=trial.seeds)


class _Ranked(NamedTuple):
    """A target in a heap, which has the most promising on top."""

    negated_promise: float
    number: int  # settles ties, since targets have no order
    target: Target


def rank(targets: list[Target], worth: Callable[[Place], float], prior: Callable[[Target], float]) -> None:
    """Give each target its promise, and sort them by it.

    Each next target is the one whose trial adds most to those before it, so that wrappers of one parser share.
    """
    totals = {target: sum(map(worth, target.lines)) for target in targets if not target.skip}
    priors = {target: prior(target) for target in totals}
    taken: set[Place] = set()

    def promise(target: Target) -> float:
        own_worth = sum(map(worth, target.lines - taken))
        return priors[target] * math.sqrt(1 + own_worth + _SHARED_WORTH * totals[target])

    # A promise can only fall as lines are taken, so only that of the best needs working out again.
    queue = sorted(_Ranked(-promise(target), number, target) for number, target in enumerate(totals))
    while queue:
        _, number, best = heapq.heappop(queue)
        best.promise = promise(best)
        if queue and -best.promise > queue[0].negated_promise:
            heapq.heappush(queue, _Ranked(-best.promise, number, best))
        else:
            taken |= best.lines
    targets.sort(key=lambda target: (target.skip is not None, -target.promise))
