"""Decide what a failure is: a bug by itself, one that needs earlier inputs, a matter of chance, or our own doing."""

from collections.abc import Callable
from dataclasses import replace

from artfuzz.execution.host import Host
from artfuzz.execution.reports import Report
from artfuzz.triage.agenda import Job
from artfuzz.triage.confirming.history import enough_history
from artfuzz.triage.experiments import Sighting, Symptom, failure_alone, run_alone, shows
from artfuzz.triage.findings.finding import WRONG_RESULTS, Finding
from artfuzz.triage.grouping.catalogue import Catalogue
from artfuzz.worker.messages import Remark, Topic, Watch
from artfuzz.worker.protocol.basics import Input

_WATCHING_HARMS = "The target behaves differently while its branches are noted, so the search goes on without them."
_TRIES: tuple[tuple[Watch, bool], ...] = ((Watch.NEWS, True), (Watch.OFF, False)) * 3  # enough to rule out chance


class Confirmer:
    def __init__(self, host: Host, catalogue: Catalogue, pass_on: Callable[[Sighting, Report], None]) -> None:
        """`pass_on` is given whatever else an input turns out to do: other failures, and remarks."""
        self.host = host
        self.catalogue = catalogue
        self.pass_on = pass_on
        self.waiting: list[Sighting] = []
        self.last_seconds = 0.0  # that an input took in a fresh process

    def confirm(self, sighting: Sighting) -> Job[Finding | None]:
        """A new finding, already entered. None if the failure is no bug, or belongs to a known one."""
        symptom, owners = sighting.symptom, self.catalogue.owners
        report = yield from run_alone(self.host, sighting.value)
        self.last_seconds = report.seconds
        failure, earlier = report.failures.get(0), list[Input]()
        if shows(failure, symptom):
            self.pass_on(sighting, Report(remarks=report.remarks))
        elif any(each.topic is Topic.UNSTEADY for each in report.remarks) or (yield from self._is_our_doing(sighting)):
            self._done_with(symptom)
            owners.pop(symptom, None)
            self.catalogue.sightings.pop(symptom, None)
            self.pass_on(sighting, report)
            return None
        elif failure and failure.kind == symptom[0] == "crash":  # its place may differ from run to run
            sighting = replace(sighting, signature=failure.signature)
        else:
            self.pass_on(sighting, report)
            found = yield from enough_history(self.host, symptom, sighting.value, sighting.history)
            earlier, failure = found or ([], None)
        self._done_with(symptom)
        if (earlier or not failure) and (owner := self._owner_of_state_bug(sighting)):
            owners[symptom] = owner
            return None
        finding = owners[symptom] = self.catalogue.draft(sighting)
        finding.earlier, finding.flaky, finding.failure = earlier, failure is None, failure or sighting.failure
        self.catalogue.enter(finding)
        return finding

    def _done_with(self, symptom: Symptom) -> None:
        self.waiting = [each for each in self.waiting if each.symptom != symptom]

    def _is_our_doing(self, sighting: Sighting) -> Job[bool]:
        """Whether the input fails only in a worker that watches the target."""
        if not self.host.can_be_watched:
            return not (yield from enough_history(self.host, sighting.symptom, sighting.value, sighting.history))
        for watch, fails in _TRIES:
            if shows((yield from failure_alone(self.host, sighting.value, watch=watch)), sighting.symptom) != fails:
                return False
        self.host.can_be_watched = False
        self.pass_on(sighting, Report(remarks=[Remark(Topic.WATCHING, _WATCHING_HARMS)]))
        return True

    def _owner_of_state_bug(self, sighting: Sighting) -> Finding | None:
        """State that lingers, or chance, spoils results in every way there is. That is one finding."""
        alike = (each for each in self.catalogue.findings if each.kind == sighting.failure.kind in WRONG_RESULTS)
        return next((each for each in alike if each.earlier or each.flaky), None)

    def close(self) -> None:
        """What could not be confirmed in time is kept all the same, and says so."""
        for sighting in self.waiting:
            if not self.catalogue.owners.get(sighting.symptom):
                self.catalogue.enter(replace(self.catalogue.draft(sighting), confirmed=False))
        self.waiting.clear()
