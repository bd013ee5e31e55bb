"""Decide whether a call that stalled is a hang, and shrink it. Waiting out the limit is what costs time."""

from artfuzz.execution.host import Host
from artfuzz.execution.reports import Report
from artfuzz.execution.worker import Worker
from artfuzz.inputs.space import Space
from artfuzz.triage.agenda import Job, ask
from artfuzz.triage.experiments import Sighting, run_alone, shows, symptom_of
from artfuzz.triage.findings.finding import LIMITS
from artfuzz.triage.shrinking.reduction import Reduced, Reduction, time_for
from artfuzz.worker.messages import Fork, RunAll
from artfuzz.worker.protocol.basics import Input

CONFIRM_FACTOR = 1.25  # the margin keeps a finding failing on a faster machine
_FIRST_SHRINK_SECONDS = 1.0  # less than the second wait that a later step would need


class Stall:
    def __init__(self, host: Host, space: Space, sighting: Sighting, usual_seconds: float) -> None:
        self.host = host
        self.space = space
        self.sighting = sighting
        self.usual_seconds = usual_seconds
        self.reduced = Reduced(sighting.value, sighting.failure)
        self.trying: Input = sighting.value
        self.may_have_slid = False
        self._patience = host.timeout * CONFIRM_FACTOR
        worker = Worker(host, Fork(hurried=True))
        self._reduction = Reduction(worker, space.passes(), sighting.symptom, sighting.value, usual_seconds)

    def confirm(self, shrinks: bool) -> Job[Report | None]:
        """None for a hang, and otherwise what the input does when it is given its time.

        A brief shrink with a short limit comes first, so that one full wait confirms the shrunk input too.
        """
        yield from self._see_if_any_call_ends()
        if shrinks and self.host.has_answered:
            with self._reduction.worker:
                yield from self._reduction.advance(_FIRST_SHRINK_SECONDS)
        for value in dict.fromkeys((self._reduction.value, self.sighting.value)):
            self.trying = value
            report = yield from run_alone(self.host, self.trying, seconds=self._patience)
            failure = report.failures.get(0)
            if failure and failure.kind in LIMITS:
                # Either the few samples of the first stall lay deeper than its loop, or these are two hangs.
                self.may_have_slid = self.trying != self.sighting.value and not shows(failure, self.sighting.symptom)
                is_last = self.trying == self._reduction.value
                self.reduced = Reduced(self.trying, failure, is_complete=is_last and self._reduction.is_complete)
                return None
        return report

    def _see_if_any_call_ends(self) -> Job[None]:
        """If none does, the first may be loading something, and gets much longer."""
        if not self.host.has_answered and self.space.kind.is_text:
            with Worker(self.host) as worker:
                yield from ask(worker, RunAll([self.space.load(b"")]), worker.limits(seconds=self.host.timeout / 4))

    def shrink(self) -> Job[None]:
        reduction = self._reduction
        if self.reduced.value == reduction.value:
            symptom = symptom_of(self.reduced.failure, self.reduced.failure.signature)
            reduction = Reduction(
                reduction.worker, self.space.passes(), symptom, self.reduced.value, self.usual_seconds
            )
            with reduction.worker:
                yield from reduction.advance(time_for(self.host, 2))
        # A step that was only slow may have passed the short limit; then bisection goes back to one that holds.
        holds = yield from reduction.verify(self.reduced, self._patience)
        self.reduced.is_complete = reduction.is_complete or not holds
