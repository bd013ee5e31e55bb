"""Run inputs on the original and on mutants. Each mutant gets a process of its own, forked from a warm one."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any, NamedTuple

from artfuzz.execution.host import Host
from artfuzz.execution.reports import Answered
from artfuzz.execution.worker import SetupError, Worker
from artfuzz.jobs.cluster.bundle import moved
from artfuzz.jobs.cluster.context import Context
from artfuzz.jobs.mutants.making.catalogue import Mutant
from artfuzz.worker.judging.guarded_judge import STOPPED_MESSAGE
from artfuzz.worker.messages import ACCEPTED, Compare, Fork, LoadOptions, MutantChoice, Observe
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import FailureKind
from artfuzz.worker.results.outcomes import REFUSED
from artfuzz.worker.serving.switch import in_words, same_outcome

# A mutant may take this many times the original's processor time, and a little more.
_SLOWDOWN, _SPARE_SECONDS, _SPARE_MEMORY = 10, 0.025, 256 << 20


class Case(NamedTuple):
    value: Input
    expected: Any  # the original's outcome
    limit: float


@dataclass
class Baseline:
    """What the original does with some inputs."""

    cases: dict[int, Case] = field(default_factory=dict)  # by the input's index; unusable ones are absent
    reach: dict[int, list[int]] = field(default_factory=dict)  # site → the inputs that reach it
    on_import: set[int] = field(default_factory=set)
    unsteady: list[Input] = field(default_factory=list)
    memory: int = 0
    until: float = math.inf  # on the wall clock, which other machines share: no mutant is started after this

    def in_time(self, mutants: list[Mutant]) -> Iterator[Mutant]:
        return takewhile(lambda _: time.time() < self.until, mutants)

    def indices_for(self, mutant: Mutant) -> list[int]:
        return list(self.cases) if mutant.spec or mutant.site in self.on_import else self.reach.get(mutant.site, [])


class Kill(NamedTuple):
    at: int  # the input's index
    status: str
    original: str
    mutant: str


def _host(context: Context, name: str = "warm") -> Host:
    """The warm host has imported the target. From the cold one, each worker imports it with its mutant on.

    Any other name is the spec of a mutant that the user wrote.
    """

    def start() -> Host:
        recipe, sources = context.settings.recipe(), context.shared["sources"]
        if name == "warm":
            return Host(recipe, LoadOptions(sources=sources))
        known = _host(context).description
        if name != "cold":
            return Host(replace(recipe, target=moved(name, context.root) or name, input=recipe.input or known.input))
        own = str(recipe.target).partition(":")[0].partition(".")[0]
        cold = Host(
            recipe,
            LoadOptions(
                sources=sources, preload=False, imports=[each for each in known.stdlib if each.partition(".")[0] != own]
            ),
        )
        cold.description, cold.permits = known, _host(context).permits
        return cold

    return context.keep(name, start)


def observe(context: Context, inputs: dict[int, Input]) -> Baseline:
    """Runs every input twice, to see whether the original is deterministic and what it caches."""
    inputs = dict(inputs)
    while inputs:
        with Worker(_host(context)) as worker:
            report = worker.run(Observe([*inputs.values()] * 2), worker.limits(seconds=worker.host.timeout * 4))
        if not report.died:
            break
        del inputs[list(inputs)[(len(report.verdicts) - 1) % len(inputs)]]
    else:
        return Baseline()
    assert report.answer is not None
    observations, on_import, memory = report.answer
    baseline = Baseline(on_import=on_import, memory=memory * _SLOWDOWN)
    # Whichever input comes first in a fresh process pays for lazy imports and caches.
    warm_up = sum(
        sorted(
            max(0, first[2] - again[2]) for first, again in zip(observations, observations[len(inputs) :], strict=False)
        )[-3:]
    )
    cached: set[int] = set()
    for (index, value), first, again in zip(inputs.items(), observations, observations[len(inputs) :], strict=False):
        if _was_stopped(first[0]):  # as a test, it would run with no guard
            continue
        if not same_outcome(first[0], again[0], context.settings.tolerance):
            baseline.unsteady.append(value)
            continue
        baseline.cases[index] = Case(value, first[0], _SPARE_SECONDS + _SLOWDOWN * again[2] + 3 * warm_up)
        cached |= first[1] ^ again[1]
        for site in first[1]:
            baseline.reach.setdefault(site, []).append(index)
    # Code that ran once and filled a cache may matter to inputs that were not seen to reach it.
    baseline.reach.update({site: list(baseline.cases) for site in cached})
    return baseline


def _was_stopped(outcome: Any) -> bool:
    first = outcome[0] if isinstance(outcome, list) else outcome
    return first.status == REFUSED and bool(first.value == STOPPED_MESSAGE)


def _run(
    context: Context, baseline: Baseline, mutant: Mutant, indices: list[int], stop: bool, patience: float = 1
) -> Answered[str]:
    is_cold = mutant.site in baseline.on_import
    host = _host(context, mutant.spec or ("cold" if is_cold else "warm"))
    cases = [baseline.cases[index] for index in indices]
    limits = [case.limit * patience + host.timeout * bool(mutant.spec) for case in cases]  # a rewrite may be slower
    memory = None if _host(context).description.browser else baseline.memory + _SPARE_MEMORY
    load_limit = 0.2 + _SLOWDOWN * _host(context).load_seconds
    with Worker(host, Fork(mutant=MutantChoice(mutant.site, mutant.choice, memory, load_limit))) as worker:
        try:
            timeout = max(_host(context).timeout, 4 * max(limits))
            request = Compare([case.value for case in cases], [case.expected for case in cases], limits, stop)
            return worker.run(request, worker.limits(seconds=timeout, memory=memory or host.memory))
        except SetupError as error:
            return Answered(verdicts=[ACCEPTED + 1], answer=f"cannot be loaded. {error}")


def _kills(context: Context, baseline: Baseline, mutant: Mutant, indices: list[int]) -> Iterator[Kill]:
    """The inputs that kill by themselves, so that no kill rests on state that an earlier input left."""
    while indices:
        report = _run(context, baseline, mutant, indices, stop=True)
        done = len(report.verdicts)
        index, indices = indices[done - 1], indices[done:]
        if report.verdicts[-1] != ACCEPTED and (done > 1 or report.died):
            report = _run(context, baseline, mutant, [index], stop=True, patience=2)
        if report.verdicts[-1] != ACCEPTED:
            failure = report.failures.get(0)
            status = "timeout" if failure and failure.kind == FailureKind.TIMEOUT else "killed"
            original = in_words(baseline.cases[index].expected)
            yield Kill(index, status, original, failure.target if failure else str(report.answer))


def first_kills(context: Context, baseline: Baseline, mutants: list[Mutant]) -> list[tuple[str, Kill | None]]:
    return [
        (each.id, next(_kills(context, baseline, each, baseline.indices_for(each)), None))
        for each in baseline.in_time(mutants)
    ]


def all_kills(context: Context, baseline: Baseline, mutants: list[Mutant]) -> list[tuple[str, list[int]]]:
    return [
        (each.id, [kill.at for kill in _kills(context, baseline, each, baseline.indices_for(each))]) for each in mutants
    ]


def likely_kills(context: Context, baseline: Baseline, mutants: list[Mutant]) -> list[tuple[str, list[int]]]:
    """Like `all_kills` and much faster, but in one process for each mutant, and only as long as that lives."""
    rows = []
    for mutant in baseline.in_time(mutants):
        indices = baseline.indices_for(mutant)
        verdicts = _run(context, baseline, mutant, indices, stop=False).verdicts
        rows.append(
            (mutant.id, [index for index, verdict in zip(indices, verdicts, strict=False) if verdict != ACCEPTED])
        )
    return rows
