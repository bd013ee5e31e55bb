"""Decide whether a call that stalled is a hang, and shrink it. Waiting out the limit is what costs time."""

from artfuzz.execution.host import Host
from artfuzz.execution.reports import Report
from artfuzz.execution.worker import Worker
from artfuzz.inputs.space import Space
from artfuzz.triage.agenda import Job, ask
from artfuzz.triage.experiments import run_alone, shows
from artfuzz.triage.findings.symptom import Sighting, symptom_of
from artfuzz.triage.shrinking.reduction import Reduced, Reduction, time_for
from artfuzz.worker.messages import Fork, RunAll
from artfuzz.worker.protocol.basics import Input

CONFIRM_FACTOR = 1.25  # This margin keeps a finding failing on a faster machine.
_FIRST_SHRINK_SECONDS = 1.0  # less than the second wait that a later step would need
_SHRINK_TIMEOUTS = 2
_EMPTY_INPUT_SHARE = 1 / 4  # of the limit


class Stall:
    """One input that passed a limit. `reduced` holds the simplest that is known to, once it is confirmed."""

    def __init__(self, host: Host, space: Space, sighting: Sighting, usual_seconds: float) -> None:
        self.sighting = sighting
        self.reduced = Reduced(sighting.value, sighting.failure)
        self.trying: Input = sighting.value  # the input that is being waited out
        self.may_have_slid = False  # whether the shrunk input seems to hang elsewhere than the first did
        self._host = host
        self._space = space
        self._usual_seconds = usual_seconds
        self._patience = host.timeout * CONFIRM_FACTOR
        self._worker = Worker(host, Fork(hurried=True))
        self._reduction = Reduction(self._worker, space.passes(), sighting.symptom, sighting.value, usual_seconds)

    def confirm(self, shrinks: bool) -> Job[Report | None]:
        """Return None for a hang, and otherwise what the input does when it is given its time.

        A brief shrink with a short limit comes first, so that one full wait confirms the shrunk input too.
        """
        yield from self._see_if_any_call_ends()
        if shrinks and self._host.has_answered:
            with self._worker:
                yield from self._reduction.advance(_FIRST_SHRINK_SECONDS)
        shrunk, original = self._reduction.value, self.sighting.value
        for value in dict.fromkeys((shrunk, original)):
            self.trying = value
            report = yield from run_alone(self._host, value, seconds=self._patience)
            failure = report.failures.get(0)
            if failure and failure.kind.is_limit:
                # Either the few samples of the first stall lay deeper than its loop, or these are two hangs.
                self.may_have_slid = value != original and not shows(failure, self.sighting.symptom)
                self.reduced = Reduced(value, failure, is_complete=value == shrunk and self._reduction.is_complete)
                return None
        return report

    def shrink(self) -> Job[None]:
        """Shrink a confirmed hang further."""
        reduction = self._reduction
        if self.reduced.value == reduction.value:
            symptom = symptom_of(self.reduced.failure, self.reduced.failure.signature)
            reduction = Reduction(self._worker, self._space.passes(), symptom, self.reduced.value, self._usual_seconds)
            with self._worker:
                yield from reduction.advance(time_for(self._host, _SHRINK_TIMEOUTS))
        # A step that was only slow may have passed the short limit. Then bisection goes back to one that holds.
        holds = yield from reduction.verify(self.reduced, self._patience)
        self.reduced.is_complete = reduction.is_complete or not holds

    def _see_if_any_call_ends(self) -> Job[None]:
        """Try the empty input. If no call has ended, the first may be loading something, and gets much longer."""
        empty = self._space.empty
        if not self._host.has_answered and empty is not None:
            with Worker(self._host) as worker:
                yield from ask(worker, RunAll([empty]), worker.limits(seconds=self._host.timeout * _EMPTY_INPUT_SHARE))
