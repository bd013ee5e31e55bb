"""From a package's entries to targets: leave some out, try the others, and guess which deserve the time."""

import heapq
import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

from artfuzz.engine.settings.settings import Settings
from artfuzz.jobs.survey.inspector import Inspector
from artfuzz.triage.findings.finding import Place
from artfuzz.worker.discovery.clues import reads_text
from artfuzz.worker.discovery.questions import Entry, TryEntry
from artfuzz.worker.protocol.basics import InputKind

_TRIAL_SHARE = 0.15  # of the time
_SHARED_WORTH = 0.1  # of a line that a better target runs too
_ON_PURPOSE = re.compile("did not exist yet|it acts|would act|--exclude names it|names a file|takes no input")


@dataclass(eq=False)
class Target:
    entry: Entry
    settings: Settings
    skipped: str | None = None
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
        """As against one that is new, or was left out for safety or on request."""
        return bool(self.skipped and not _ON_PURPOSE.search(self.skipped))

    def to_dict(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in ("executions", "accepted", "seconds", "skipped")}
        return {"spec": self.spec, **figures, "allow": list(self.settings.allow)}


def make_targets(entries: list[Entry], base: Settings, exclude: list[str]) -> list[Target]:
    targets = []
    for entry in entries:
        own = replace(base, target=entry.spec, exclude=entry.exclude, out=None, first=False, junit=None)
        names = (entry.spec, entry.spec.rpartition(":")[2], entry.name.rpartition(".")[2])
        is_excluded = any(fnmatchcase(name, pattern) for name in names for pattern in exclude)
        settings = replace(own, out=base.folder / own.folder.name)
        targets.append(Target(entry, settings, "--exclude names it" if is_excluded else entry.skipped))
    return targets


def prominence(target: Target) -> float:
    """What a package offers at its top, under a name such as parse or its own, is what its users call."""
    place, _, name = target.spec.rpartition(":")
    is_namesake = name.lower() in re.split(r"[./]", place.lower())
    is_obscure = bool(target.entry.inputs) and not target.entry.seems_textual
    return (
        (1 + (is_namesake or reads_text(name.rpartition(".")[2])) / 2)
        / (1 + target.entry.depth / 2)
        / (1 + 2 * is_obscure)
    )


def try_targets(
    targets: list[Target], inspector: Inspector, samples: list[str], wanted: frozenset[Place] = frozenset()
) -> None:
    """Settle the input and seeds of those that may take text. The likeliest must come first, in case time is short."""
    waiting = [each for each in targets if not each.skipped and each.entry.inputs]
    allowance = max(2.0, _TRIAL_SHARE * waiting[0].settings.seconds) if waiting else 0.0
    began = time.monotonic()
    for number, target in enumerate(waiting):
        left = allowance - (time.monotonic() - began)
        if left < -max(allowance / 3, 2.0):
            target.skipped = "there was no time to try it"
            continue
        own = list(dict.fromkeys([*target.entry.examples[:10], *samples]))
        seconds = min(1.0, max(0.0, left) / min(10, len(waiting) - number))
        trial = inspector.trial(TryEntry(target.entry, own, target.settings.allow, wanted, seconds))
        target.skipped, target.lines = trial.problem, trial.lines
        kind = InputKind(trial.input) if trial.input else None
        target.settings = replace(target.settings, input=kind, examples=trial.seeds)


def rank(targets: list[Target], worth: Callable[[Place], float], prior: Callable[[Target], float]) -> None:
    """Each next target is the one whose trial adds most to those before it, so that wrappers of one parser share."""
    totals = {each: sum(map(worth, each.lines)) for each in targets if not each.skipped}
    priors = {each: prior(each) for each in totals}
    taken: set[Place] = set()

    def promise(target: Target) -> float:
        return priors[target] * math.sqrt(1 + sum(map(worth, target.lines - taken)) + _SHARED_WORTH * totals[target])

    # A promise can only fall, so only the best needs working out again.
    queue = sorted((-promise(each), number, each) for number, each in enumerate(totals))
    while queue:
        _, number, best = heapq.heappop(queue)
        best.promise = promise(best)
        if queue and best.promise < -queue[0][0]:
            heapq.heappush(queue, (-best.promise, number, best))
        else:
            taken |= best.lines
    targets.sort(key=lambda each: (bool(each.skipped), -each.promise))
