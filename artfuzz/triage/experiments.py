"""Run an input by itself in a fresh process, and tell whether it shows a given failure."""

from collections.abc import Sequence

from artfuzz.execution.host import Host
from artfuzz.execution.reports import Report
from artfuzz.execution.stacks import stall_family
from artfuzz.execution.worker import Worker
from artfuzz.triage.agenda import Job, ask
from artfuzz.triage.findings.symptom import Symptom
from artfuzz.worker.channel import MAX_BATCH
from artfuzz.worker.messages import Fork, RunAll, Watch
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Failure


def shows(failure: Failure | None, symptom: Symptom) -> bool:
    """Whether a failure has this symptom. One without a reason stands for any reason."""
    if failure is None or failure.side != symptom.side:
        return False
    if failure.kind == symptom.kind and symptom.signature in failure.signatures:
        return symptom.reason in ("", failure.reason)
    if failure.kind.is_limit and symptom.kind.is_limit:
        # A stall that was cut short has few samples of its stack, which may all lie deeper than its loop.
        families = [stall_family(frame) for frame in failure.frames] or [stall_family(None)]
        return symptom.signature.family in families
    return False


def run_alone(
    host: Host, value: Input, earlier: Sequence[Input] = (), watch: Watch = Watch.OFF, seconds: float | None = None
) -> Job[Report]:
    """Have a fresh process run the earlier inputs and then this one, which the report is about.

    A call that passes the limit while it seems to be loading something may finish, and is then timed again.
    """
    with Worker(host, Fork(watch)) as worker:
        limits = worker.limits(seconds=seconds or host.timeout, lenient=True)
        for start in range(0, len(earlier), MAX_BATCH):
            prelude = yield from ask(worker, RunAll(earlier[start : start + MAX_BATCH]), limits)
            if prelude.died:
                return Report()
        allowed_seconds = host.timeout + host.warm_up_seconds
        report = yield from ask(worker, RunAll([value]), limits)
        if report.died or report.slowest <= allowed_seconds:
            return report
        again = yield from ask(worker, RunAll([value]), worker.limits(seconds=limits.seconds))
        if again.died:
            return again
        if again.slowest < report.slowest / 2:  # It was loading, and every new worker will need time for that.
            host.warm_up_seconds = 2 * report.slowest
        return report


def failure_alone(
    host: Host, value: Input, earlier: Sequence[Input] = (), watch: Watch = Watch.OFF
) -> Job[Failure | None]:
    """Return how an input fails in a fresh process, if it does."""
    report = yield from run_alone(host, value, earlier, watch)
    return report.failures.get(0)
