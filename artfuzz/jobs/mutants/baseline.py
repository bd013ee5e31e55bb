"""What the original does with some inputs: the outcomes that mutants are held to, and which mutants each reaches."""

from dataclasses import dataclass, field
from typing import NamedTuple

from artfuzz.execution.worker import Worker
from artfuzz.jobs.mutants.hosts import MutantContext, warm_host
from artfuzz.jobs.mutants.making.catalogue import Mutant
from artfuzz.worker.messages import Observations, Observe
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.results.difference import same_outcome
from artfuzz.worker.results.outcomes import Cause, Outcomes, steps_of

# A mutant may take this many times the original's processor time and memory, and a little more. It is so generous
# because a false timeout would count as a kill.
SLOWDOWN = 10
_SPARE_SECONDS = 0.025
_SLOW_INPUT_TIMEOUTS = 4  # The original, with all its switches, is slower than the target that the search ran.
_WARM_UP_CALLS = 3  # So many calls are taken to have paid for lazy imports and caches.
_WARM_UP_MARGIN = 3


class Case(NamedTuple):
    """An input, and what a mutant must do with it to survive."""

    value: Input
    expected: Outcomes
    limit: float  # of processor time


@dataclass
class Baseline:
    """Inputs go by the numbers under which they were given to `observe`."""

    cases: dict[int, Case] = field(default_factory=dict)  # Inputs that cannot judge a mutant are absent.
    reach: dict[int, list[int]] = field(default_factory=dict)  # for each site, the inputs that reach it
    on_import: set[int] = field(default_factory=set)  # the sites that importing reaches
    unsteady: list[Input] = field(default_factory=list)  # inputs on which the original differs from itself
    memory: int = 0  # the growth that a mutant is allowed

    def inputs_reaching(self, mutant: Mutant) -> list[int]:
        if mutant.spec or mutant.site in self.on_import:
            return list(self.cases)
        return self.reach.get(mutant.site, [])


def observe(context: MutantContext, inputs: dict[int, Input]) -> Baseline:
    """Run every input twice on the original, to see whether that is deterministic and what it caches."""
    inputs = dict(inputs)
    while inputs:
        with Worker(warm_host(context)) as worker:
            limits = worker.limits(seconds=worker.host.timeout * _SLOW_INPUT_TIMEOUTS)
            report = worker.run(Observe([*inputs.values()] * 2), limits)
        if report.answer is not None:
            return _baseline_from(inputs, report.answer, context.settings.tolerance)
        # An input that kills the original cannot judge a mutant.
        killer = list(inputs)[(len(report.verdicts) - 1) % len(inputs)]
        del inputs[killer]
    return Baseline()


def _baseline_from(inputs: dict[int, Input], seen: Observations, tolerance: float) -> Baseline:
    baseline = Baseline(on_import=seen.sites_on_import, memory=seen.memory * SLOWDOWN)
    pairs = list(zip(seen.by_input, seen.by_input[len(inputs) :], strict=False))
    # Whichever input comes first in a fresh process pays for warming up, so every input's limit allows for that.
    savings = sorted(max(0, first.seconds - again.seconds) for first, again in pairs)
    spare_seconds = _SPARE_SECONDS + _WARM_UP_MARGIN * sum(savings[-_WARM_UP_CALLS:])

    cached_sites: set[int] = set()
    for (number, value), (first, again) in zip(inputs.items(), pairs, strict=True):
        if _was_stopped(first.outcome):
            continue  # As a generated test, it would run with no guard.
        if not same_outcome(first.outcome, again.outcome, tolerance):
            baseline.unsteady.append(value)
            continue
        baseline.cases[number] = Case(value, first.outcome, spare_seconds + SLOWDOWN * again.seconds)
        cached_sites |= first.sites ^ again.sites
        for site in first.sites:
            baseline.reach.setdefault(site, []).append(number)
    # Code that ran once and filled a cache may matter to inputs that were not seen to reach it.
    for site in cached_sites:
        baseline.reach[site] = list(baseline.cases)
    return baseline


def _was_stopped(outcomes: Outcomes) -> bool:
    return steps_of(outcomes)[0].cause is Cause.STOPPED_BY_GUARD
