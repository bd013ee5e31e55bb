"""Run an input by itself in a fresh process, and tell whether it shows a given failure."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from artfuzz.execution.host import Host
from artfuzz.execution.reports import Report
from artfuzz.execution.stacks import stall_family
from artfuzz.execution.worker import Worker
from artfuzz.triage.agenda import Job, ask
from artfuzz.triage.findings.finding import LIMITS
from artfuzz.worker.channel import MAX_BATCH
from artfuzz.worker.messages import Fork, RunAll, Watch
from artfuzz.worker.protocol.basics import Input, Role
from artfuzz.worker.protocol.failures import Failure, FailureKind, Signature

Symptom = tuple[FailureKind, Role, Signature, str]  # with the reason for a rejection


@dataclass
class Sighting:
    """One failing execution, as one of its signatures."""

    value: Input
    failure: Failure
    signature: Signature
    execution: int = 0
    seconds: float = 0.0
    history: Sequence[Input] = field(default=(), repr=False)  # what its worker had run before

    @property
    def symptom(self) -> Symptom:
        return symptom_of(self.failure, self.signature)


def symptom_of(failure: Failure, signature: Signature) -> Symptom:
    return failure.kind, failure.side, signature, failure.reason


def shows(failure: Failure | None, symptom: Symptom) -> bool:
    kind, side, signature, reason = symptom
    if failure is None or failure.side != side:
        return False
    if failure.kind == kind and signature in failure.signatures:
        return reason in ("", failure.reason)
    # A stall that was cut short has few samples of its stack, which may all lie deeper than its loop.
    stalls = failure.kind in LIMITS and kind in LIMITS
    return stalls and signature.family in ([*map(stall_family, failure.frames)] or [stall_family(None)])


def run_alone(
    host: Host, value: Input, earlier: Sequence[Input] = (), watch: Watch = Watch.OFF, seconds: float | None = None
) -> Job[Report]:
    """A fresh process runs the earlier inputs and then this one, which the report is about.

    A call that passes the limit while it seems to be loading something may finish, and is then timed again.
    """
    with Worker(host, Fork(watch)) as worker:
        limits = worker.limits(seconds=seconds or host.timeout, lenient=True)
        for start in range(0, len(earlier), MAX_BATCH):
            if (yield from ask(worker, RunAll(earlier[start : start + MAX_BATCH]), limits)).died:
                return Report()
        spare = host.warm_up_seconds
        report = yield from ask(worker, RunAll([value]), limits)
        if not report.died and report.slowest > host.timeout + spare:
            again = yield from ask(worker, RunAll([value]), worker.limits(seconds=limits.seconds))
            if again.died:
                return again
            if again.slowest < report.slowest / 2:
                host.warm_up_seconds = 2 * report.slowest
        return report


def failure_alone(
    host: Host, value: Input, earlier: Sequence[Input] = (), watch: Watch = Watch.OFF
) -> Job[Failure | None]:
    return (yield from run_alone(host, value, earlier, watch)).failures.get(0)
