"""The calls that passed a limit of time or memory, waiting for their turn to be decided."""

from collections.abc import Callable
from dataclasses import replace

from artfuzz.execution.host import Host
from artfuzz.execution.worker import Report
from artfuzz.findings.finding import Finding
from artfuzz.triage.agenda import Job
from artfuzz.triage.experiments import Sighting, Symptom, symptom_of
from artfuzz.triage.grouping import Catalogue
from artfuzz.triage.stalls import Stall
from artfuzz.worker.protocol import Failure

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

    def decide(self, sighting: Sighting, usual_seconds: float, shrinks: bool) -> Job[Finding | None]:
        """A new finding, already entered, if it hangs at a place that is not yet known."""
        symptom, stall, report = sighting.symptom, Stall(self.host, self.catalogue.space, sighting, usual_seconds), None
        if not self._owner(sighting.failure, symptom):
            self.current = stall
            report = yield from stall.confirm(shrinks)
        self.current, self.waiting = None, [each for each in self.waiting if each is not sighting]
        if report:
            self._clear(sighting, report)
        if report or self._owner(failure := stall.reduced.failure, symptom):
            return None
        finding = self.catalogue.draft(replace(sighting, failure=failure, signature=failure["signatures"][0]))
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
        was_cut_short = sighting.failure["kind"] == "timeout" and report.slowest > 0.05
        self.cleared += not (was_cut_short or report.failures)
        self.pass_on(sighting, report)

    def _owner(self, failure: Failure, symptom: Symptom) -> Finding | None:
        owners = self.catalogue.owners
        owner = owners.get(symptom) or owners.get(symptom_of(failure, failure["signatures"][0]))
        if owner:
            owners[symptom] = owner
        return owner

    def close(self, waited: float) -> None:
        """`waited` is how long the current one has been running. Past the limit, it is kept as not confirmed."""
        for sighting in self.waiting:
            if self.catalogue.owners.get(sighting.symptom):
                continue
            if self.current and self.current.sighting is sighting and waited >= self.host.timeout:
                failure, words = sighting.failure.copy(), f"was still running after {self.host.timeout:g} s"
                failure["oracle" if failure["side"] == "oracle" else "target"] = words
                sighting = replace(sighting, value=self.current.trying, failure=failure)
            elif sighting.failure["kind"] == "timeout":
                self.undecided.append(sighting)
                continue
            self.catalogue.enter(replace(self.catalogue.draft(sighting), confirmed=False))
        self.waiting.clear()
