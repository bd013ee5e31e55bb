"""Decide what a failure is: a bug by itself, one that needs earlier inputs, a matter of chance, or our own doing."""

from collections.abc import Callable
from dataclasses import replace

from artfuzz.execution.host import Host
from artfuzz.execution.reports import Report
from artfuzz.triage.agenda import Job
from artfuzz.triage.confirming.history import enough_history
from artfuzz.triage.experiments import failure_alone, run_alone, shows
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.symptom import Sighting, Symptom
from artfuzz.triage.grouping.catalogue import Catalogue
from artfuzz.worker.messages import Remark, Topic, Watch
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Failure, FailureKind

# It is given whatever else an input turns out to do in a fresh process: other failures, and remarks.
PassOn = Callable[[Sighting, Report], None]

_WATCHING_HARMS = "The target behaves differently while its branches are noted, so the search goes on without them."
_WATCHING_TRIALS = 3  # with and without; enough to rule out chance


class Confirmer:
    def __init__(self, host: Host, catalogue: Catalogue, pass_on: PassOn) -> None:
        self.waiting: list[Sighting] = []
        self.last_seconds = 0.0  # that an input took in a fresh process
        self._host = host
        self._catalogue = catalogue
        self._pass_on = pass_on

    def confirm(self, sighting: Sighting) -> Job[Finding | None]:
        """Enter and return a new finding. Returns None if the failure is no bug, or belongs to a known one."""
        symptom = sighting.symptom
        report = yield from run_alone(self._host, sighting.value)
        self.last_seconds = report.seconds
        failure = report.failures.get(0)
        if failure and shows(failure, symptom):
            self._pass_on(sighting, Report(remarks=report.remarks))
            return self._enter(symptom, sighting, failure, earlier=[])

        is_unsteady = any(remark.topic is Topic.UNSTEADY for remark in report.remarks)
        if is_unsteady or (yield from self._is_our_doing(sighting)):
            self._done_with(symptom)
            self._catalogue.forget(symptom)
            self._pass_on(sighting, report)
            return None

        if failure and failure.kind is FailureKind.CRASH and symptom.kind is FailureKind.CRASH:
            # The place of a crash may differ from run to run.
            return self._enter(symptom, replace(sighting, signature=failure.signature), failure, earlier=[])

        self._pass_on(sighting, report)
        repeated = yield from enough_history(self._host, symptom, sighting.value, sighting.history)
        if owner := self._owner_of_state_bug(sighting):
            self._done_with(symptom)
            self._catalogue.owners[symptom] = owner
            return None
        if repeated is None:
            return self._enter(symptom, sighting, failure=None, earlier=[])
        return self._enter(symptom, sighting, repeated.failure, repeated.earlier)

    def close(self) -> None:
        """Keep what could not be confirmed in time all the same, marked as such."""
        for sighting in self.waiting:
            if not self._catalogue.owners.get(sighting.symptom):
                self._catalogue.enter_unconfirmed(sighting)
        self.waiting.clear()

    def _enter(self, symptom: Symptom, sighting: Sighting, failure: Failure | None, earlier: list[Input]) -> Finding:
        """`failure` is how it failed again. Without one, the finding is flaky."""
        self._done_with(symptom)
        finding = self._catalogue.draft(sighting)
        finding.earlier = earlier
        finding.flaky = failure is None
        finding.failure = failure or sighting.failure
        self._catalogue.owners[symptom] = finding
        self._catalogue.enter(finding)
        return finding

    def _done_with(self, symptom: Symptom) -> None:
        self.waiting = [each for each in self.waiting if each.symptom != symptom]

    def _is_our_doing(self, sighting: Sighting) -> Job[bool]:
        """Whether the input fails only in a worker that watches the target. If so, watching is switched off."""
        host, symptom = self._host, sighting.symptom
        if not host.can_be_watched:  # It was switched off since, so anything that history cannot explain was ours.
            return (yield from enough_history(host, symptom, sighting.value, sighting.history)) is None
        for _ in range(_WATCHING_TRIALS):
            watched = yield from failure_alone(host, sighting.value, watch=Watch.NEWS)
            if not shows(watched, symptom):
                return False
            unwatched = yield from failure_alone(host, sighting.value)
            if shows(unwatched, symptom):
                return False
        host.can_be_watched = False
        self._pass_on(sighting, Report(remarks=[Remark(Topic.WATCHING, _WATCHING_HARMS)]))
        return True

    def _owner_of_state_bug(self, sighting: Sighting) -> Finding | None:
        """The finding, if any, for state that lingers or for chance. Those spoil results in every way there is."""
        kind = sighting.failure.kind
        if not kind.is_wrong_result:
            return None
        return next(
            (each for each in self._catalogue.findings if each.kind == kind and (each.earlier or each.flaky)), None
        )
