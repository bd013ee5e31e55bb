"""The calls that passed a limit of time or memory, waiting for their turn to be decided."""

from collections.abc import Callable
from dataclasses import replace

from artfuzz.execution.host import Host
from artfuzz.execution.reports import Report
from artfuzz.triage.agenda import Job
from artfuzz.triage.confirming.stalls import Stall
from artfuzz.triage.experiments import Sighting, Symptom, symptom_of
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.grouping.catalogue import Catalogue
from artfuzz.worker.protocol.basics import Role
from artfuzz.worker.protocol.failures import Failure, FailureKind

Announce = Callable[[Finding], None]
_MAX_WAITING = 30  # of one symptom


class Hangs:
    def __init__(self, host: Host, catalogue: Catalogue, pass_on: Callable[[Sighting, Report], None]) -> None:
        self.host = host
        self.catalogue = catalogue
        self.pass_on = pass_on
        self.waiting: list[Sighting] = []
        self.current: Stall | None = None
        self.slowest_passed = 0.0  # of the stalls that turned out to be no hang
        self.cleared = 0  # executions that passed a limit once but not twice
        self.undecided: list[Sighting] = []  # stalls that there was no time to wait out

    def admits(self, sighting: Sighting) -> bool:
        has_room = sum(each.symptom == sighting.symptom for each in self.waiting) < _MAX_WAITING
        self.waiting += [sighting] * has_room
        return has_room

    def decide(self, sighting: Sighting, usual_seconds: float, shrinks: bool, announce: Announce) -> Job[None]:
        """Enter and announce a finding if it hangs at a place that is not yet known."""
        if (yield from self._wait_out(sighting, usual_seconds, shrinks, shrinks, announce)):
            # What was announced is the shrunk input's hang. The input as it came may hold another.
            yield from self._wait_out(sighting, usual_seconds, False, shrinks, announce)

    def _wait_out(
        self, sighting: Sighting, usual_seconds: float, shrinks_first: bool, shrinks: bool, announce: Announce
    ) -> Job[bool]:
        stall, report = Stall(self.host, self.catalogue.space, sighting, usual_seconds), None
        if not self._owner(sighting.failure, sighting.symptom):
            self.current = stall
            report = yield from stall.confirm(shrinks_first)
        self.waiting = [each for each in self.waiting if each is not sighting]
        if report:
            self._clear(sighting, report)
        elif self.current and (finding := (yield from self._enter(stall, shrinks))):
            announce(finding)
        self.current = None
        return stall.may_have_slid

    def _enter(self, stall: Stall, shrinks: bool) -> Job[Finding | None]:
        failure = stall.reduced.failure
        confirmed = replace(stall.sighting, failure=failure, signature=failure.signature)
        symptom = (confirmed if stall.may_have_slid else stall.sighting).symptom
        if self._owner(failure, symptom):
            return None
        finding = self.catalogue.draft(confirmed)
        finding.value, finding.shrunk = stall.reduced.value, stall.reduced.is_complete
        self.catalogue.enter(finding)
        self.catalogue.owners[symptom] = finding
        if shrinks and not finding.shrunk:
            yield from stall.shrink()
            finding.value, finding.failure = stall.reduced.value, stall.reduced.failure
            finding.shrunk = stall.reduced.is_complete
        return finding

    def _clear(self, sighting: Sighting, report: Report) -> None:
        self.catalogue.sightings[sighting.symptom] -= 1
        self.slowest_passed = max(self.slowest_passed, report.slowest * (not self.host.warm_up_seconds))
        was_cut_short = sighting.failure.kind == FailureKind.TIMEOUT and report.slowest > 0.05
        self.cleared += not (was_cut_short or report.failures)
        self.pass_on(sighting, report)

    def _owner(self, failure: Failure, symptom: Symptom) -> Finding | None:
        owners = self.catalogue.owners
        owner = owners.get(symptom) or owners.get(symptom_of(failure, failure.signature))
        if owner:
            owners[symptom] = owner
        return owner

    def close(self, waited: float) -> None:
        """`waited` is how long the current one has been running. Past the limit, it is kept as not confirmed."""
        for sighting in self.waiting:
            if self.catalogue.owners.get(sighting.symptom):
                continue
            if self.current and self.current.sighting is sighting and waited >= self.host.timeout:
                failure, words = sighting.failure, f"was still running after {self.host.timeout:g} s"
                failure = (
                    replace(failure, oracle=words) if failure.side == Role.ORACLE else replace(failure, target=words)
                )
                sighting = replace(sighting, value=self.current.trying, failure=failure)
            elif sighting.failure.kind == FailureKind.TIMEOUT:
                self.undecided.append(sighting)
                continue
            self.catalogue.enter(replace(self.catalogue.draft(sighting), confirmed=False))
        self.waiting.clear()
