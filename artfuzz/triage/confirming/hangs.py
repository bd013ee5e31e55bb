"""The calls that passed a limit of time or memory, waiting for their turn to be decided."""

from collections.abc import Callable
from dataclasses import replace

from artfuzz.execution.host import Host
from artfuzz.execution.reports import Report
from artfuzz.triage.agenda import Job
from artfuzz.triage.confirming.confirmer import PassOn
from artfuzz.triage.confirming.stalls import Stall
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.symptom import Sighting, Symptom, symptom_of
from artfuzz.triage.grouping.catalogue import Catalogue
from artfuzz.worker.protocol.basics import Input, Role
from artfuzz.worker.protocol.failures import Failure, FailureKind

Announce = Callable[[Finding], None]
_MAX_WAITING = 30  # of one symptom; each may cost a whole --timeout
_NOTICEABLE_SECONDS = 0.05  # A call that takes this long alone is slow, and was merely cut short by the search.


class Hangs:
    def __init__(self, host: Host, catalogue: Catalogue, pass_on: PassOn, announce: Announce, shrinks: bool) -> None:
        self.waiting: list[Sighting] = []
        self.current: Stall | None = None
        self.slowest_passed = 0.0  # of the stalls that turned out to be no hang
        self.cleared = 0  # executions that passed a limit once but not twice
        self.undecided: list[Sighting] = []  # stalls that there was no time to wait out
        self._host = host
        self._catalogue = catalogue
        self._pass_on = pass_on
        self._announce = announce
        self._shrinks = shrinks

    def admit(self, sighting: Sighting) -> bool:
        """Add a stall to those that wait, unless too many like it do. Returns whether it was added."""
        if sum(each.symptom == sighting.symptom for each in self.waiting) >= _MAX_WAITING:
            return False
        self.waiting.append(sighting)
        return True

    def decide(self, sighting: Sighting, usual_seconds: float) -> Job[None]:
        """Enter and announce a finding if the input hangs at a place that is not yet known."""
        may_have_slid = yield from self._wait_out(sighting, usual_seconds, shrinks_first=self._shrinks)
        if may_have_slid:  # What was announced is the shrunk input's hang. The input as it came may hold another.
            yield from self._wait_out(sighting, usual_seconds, shrinks_first=False)

    def close(self, waited: float) -> None:
        """Settle what still waits. `waited` is how long the current one has been running."""
        for sighting in self.waiting:
            if self._catalogue.owners.get(sighting.symptom):
                continue
            if self.current and self.current.sighting is sighting and waited >= self._host.timeout:
                self._catalogue.enter_unconfirmed(self._as_timed_out(sighting, self.current.trying))
            elif sighting.failure.kind is FailureKind.TIMEOUT:
                self.undecided.append(sighting)  # The search cut it short, so it may only be slow.
            else:
                self._catalogue.enter_unconfirmed(sighting)
        self.waiting.clear()

    def _wait_out(self, sighting: Sighting, usual_seconds: float, shrinks_first: bool) -> Job[bool]:
        """Returns whether shrinking may have turned this hang into another."""
        if self._owner(sighting.failure, sighting.symptom):
            self._done_with(sighting)
            return False
        stall = Stall(self._host, self._catalogue.space, sighting, usual_seconds)
        self.current = stall
        ending = yield from stall.confirm(shrinks_first)
        self._done_with(sighting)
        if ending:
            self._clear(sighting, ending)
        else:
            yield from self._enter(stall)
        self.current = None
        return stall.may_have_slid

    def _done_with(self, sighting: Sighting) -> None:
        self.waiting = [each for each in self.waiting if each is not sighting]

    def _enter(self, stall: Stall) -> Job[None]:
        """Make a finding of a confirmed hang, unless its full wait showed it to be a known one."""
        failure = stall.reduced.failure
        confirmed = replace(stall.sighting, failure=failure, signature=failure.signature)
        symptom = confirmed.symptom if stall.may_have_slid else stall.sighting.symptom
        if self._owner(failure, symptom):
            return
        finding = self._catalogue.draft(confirmed)
        stall.reduced.copy_to(finding)
        self._catalogue.enter(finding)
        self._catalogue.owners[symptom] = finding
        if self._shrinks and not finding.shrunk:
            yield from stall.shrink()
            stall.reduced.copy_to(finding)
        self._announce(finding)

    def _clear(self, sighting: Sighting, ending: Report) -> None:
        """Take back a stall that ended when it was given its time."""
        self._catalogue.sightings[sighting.symptom] -= 1
        if not self._host.warm_up_seconds:  # Otherwise its time was that of loading.
            self.slowest_passed = max(self.slowest_passed, ending.slowest)
        was_cut_short = sighting.failure.kind is FailureKind.TIMEOUT and ending.slowest > _NOTICEABLE_SECONDS
        if not was_cut_short and not ending.failures:
            self.cleared += 1
        self._pass_on(sighting, ending)

    def _owner(self, failure: Failure, symptom: Symptom) -> Finding | None:
        """Find the finding that has this symptom or the failure's own, and have it own both from now on."""
        owners = self._catalogue.owners
        owner = owners.get(symptom) or owners.get(symptom_of(failure, failure.signature))
        if owner:
            owners[symptom] = owner
        return owner

    def _as_timed_out(self, sighting: Sighting, value: Input) -> Sighting:
        words = f"was still running after {self._host.timeout:g} s"
        if sighting.failure.side is Role.ORACLE:
            return replace(sighting, value=value, failure=replace(sighting.failure, oracle=words))
        return replace(sighting, value=value, failure=replace(sighting.failure, target=words))
