"""Try inputs on mutants. Each mutant gets a process of its own.

The public functions are tasks for a `Pool`, and each returns its verdicts by the ids of the mutants.
"""

import math
import time
from collections.abc import Iterator
from enum import StrEnum
from itertools import takewhile
from typing import NamedTuple

from artfuzz.execution.host import Host
from artfuzz.execution.reports import Answered
from artfuzz.execution.worker import SetupError, Worker
from artfuzz.jobs.mutants.baseline import SLOWDOWN, Baseline
from artfuzz.jobs.mutants.hosts import MutantContext, cold_host, host_of_written, warm_host
from artfuzz.jobs.mutants.making.catalogue import Mutant
from artfuzz.worker.messages import ACCEPTED, REJECTED, Compare, Fork, MutantChoice
from artfuzz.worker.protocol.failures import FailureKind
from artfuzz.worker.results.outcomes import in_words

_SPARE_MEMORY = 256 << 20
_SPARE_LOAD_SECONDS = 0.2
# The limits of processor time decide. The clock only has to catch a mutant that sleeps, so it gets this much longer.
_CLOCK_MARGIN = 4


class MutantStatus(StrEnum):
    KILLED = "killed"
    TIMEOUT = "timeout"
    SURVIVED = "survived"
    UNREACHED = "unreached"


class Kill(NamedTuple):
    number: int  # of the input
    status: MutantStatus
    original: str  # the two outcomes, in words
    mutant: str


class Hearing(NamedTuple):
    """Some mutants, and the inputs to try on them."""

    baseline: Baseline
    mutants: list[Mutant]
    deadline: float = math.inf  # on the wall clock, which other machines share

    def mutants_in_time(self) -> Iterator[Mutant]:
        return takewhile(lambda _: time.time() < self.deadline, self.mutants)


def first_kills(context: MutantContext, hearing: Hearing) -> dict[str, Kill | None]:
    """Find the first input that kills each mutant. Those that there was no time for are left out."""
    return {mutant.id: next(_kills(context, hearing.baseline, mutant), None) for mutant in hearing.mutants_in_time()}


def all_kills(context: MutantContext, hearing: Hearing) -> dict[str, list[int]]:
    """Find every input that kills each mutant."""
    return {
        mutant.id: [kill.number for kill in _kills(context, hearing.baseline, mutant)]
        for mutant in hearing.mutants_in_time()
    }


def likely_kills(context: MutantContext, hearing: Hearing) -> dict[str, list[int]]:
    """Guess at `all_kills`, much faster. Each mutant gets one process, and only the inputs that this lives to see."""
    killers = {}
    for mutant in hearing.mutants_in_time():
        numbers = hearing.baseline.inputs_reaching(mutant)
        verdicts = _run(context, hearing.baseline, mutant, numbers, stop=False).verdicts
        killers[mutant.id] = [number for number, verdict in zip(numbers, verdicts, strict=False) if verdict != ACCEPTED]
    return killers


def _kills(context: MutantContext, baseline: Baseline, mutant: Mutant) -> Iterator[Kill]:
    """Yield the inputs that kill by themselves, so that no kill rests on state that an earlier input left."""
    waiting = baseline.inputs_reaching(mutant)
    while waiting:
        report = _run(context, baseline, mutant, waiting, stop=True)
        done = len(report.verdicts)
        last, waiting = waiting[done - 1], waiting[done:]
        if report.verdicts[-1] != ACCEPTED and (done > 1 or report.died):
            report = _run(context, baseline, mutant, [last], stop=True, patience=2)
        if report.verdicts[-1] == ACCEPTED:
            continue
        original = in_words(baseline.cases[last].expected)
        failure = report.failures.get(0)
        if failure is None:
            yield Kill(last, MutantStatus.KILLED, original, str(report.answer))
        elif failure.kind is FailureKind.TIMEOUT:
            yield Kill(last, MutantStatus.TIMEOUT, original, failure.target)
        else:
            yield Kill(last, MutantStatus.KILLED, original, failure.target)


def _run(
    context: MutantContext, baseline: Baseline, mutant: Mutant, numbers: list[int], *, stop: bool, patience: float = 1
) -> Answered[str]:
    """Run these inputs on the mutant in a new process. With `stop`, end at the first that tells it apart."""
    warm = warm_host(context)
    host = _host_for(context, baseline, mutant)
    cases = [baseline.cases[number] for number in numbers]
    extra_seconds = host.timeout if mutant.spec else 0  # A mutant that the user wrote may be slower by design.
    limits = [case.limit * patience + extra_seconds for case in cases]
    memory = None if warm.description.browser else baseline.memory + _SPARE_MEMORY
    load_seconds = _SPARE_LOAD_SECONDS + SLOWDOWN * warm.load_seconds

    request = Compare([case.value for case in cases], [case.expected for case in cases], limits, stop)
    with Worker(host, Fork(mutant=MutantChoice(mutant.site, mutant.choice, memory, load_seconds))) as worker:
        seconds = max(warm.timeout, _CLOCK_MARGIN * max(limits))
        try:
            return worker.run(request, worker.limits(seconds=seconds, memory=memory))
        except SetupError as error:
            return Answered(verdicts=[REJECTED], answer=f"cannot be loaded. {error}")


def _host_for(context: MutantContext, baseline: Baseline, mutant: Mutant) -> Host:
    if mutant.spec:
        return host_of_written(context, mutant.spec)
    if mutant.site in baseline.on_import:
        return cold_host(context)
    return warm_host(context)
