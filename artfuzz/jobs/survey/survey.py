"""Fuzz many targets under one budget, one at a time and in turns."""

import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace

from artfuzz.engine.campaign import Campaign, Turn
from artfuzz.engine.events import Event
from artfuzz.engine.run import Run
from artfuzz.errors import DidNotExist, UsageError
from artfuzz.jobs.survey.merging import Reached, merged
from artfuzz.jobs.survey.plan import Plan
from artfuzz.jobs.survey.sharing import Sharing
from artfuzz.jobs.survey.targets import Target
from artfuzz.triage.events import Found
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.ignore_file import IgnoreFile
from artfuzz.triage.findings.store import finding_folders
from artfuzz.triage.findings.symptom import Symptom
from artfuzz.worker.discovery.skips import Skip, SkipReason
from artfuzz.worker.protocol.basics import Input

_MOST_LOADED = 12  # Each target holds a few processes while it waits for its next turn.


class Survey:
    """After `events`, however that ended, `findings` and `ignored` hold the outcome."""

    def __init__(self, plan: Plan, started: float) -> None:
        self.plan = plan
        self.deadline = started + plan.settings.seconds
        self.findings: list[Reached] = []
        self.ignored: list[Reached] = []
        self.notices = list(plan.notices)
        self.interrupted = False
        self._started = started

        self._runs: dict[Target, Run] = {}  # of the targets that are loaded
        self._found: list[Reached] = []  # by the targets that have ended
        self._symptoms: dict[Target, set[Symptom]] = {}  # all that each of those saw
        self._known: dict[Symptom, Finding] = {}  # the exceptions, hangs and crashes of all the targets
        self._lived_with: set[tuple[Symptom, Input]] = set()  # what the ignore file has for any target
        self._features: set[int] = set()
        self._has_enough = False  # under --first

        ready = [target for target in plan.targets if not target.skip]
        ignore_file = IgnoreFile(plan.settings.cwd)
        # Targets with known findings go first, so that no other takes one of those for new.
        ready.sort(key=lambda each: not (ignore_file.about(each.settings) or finding_folders(each.settings.folder)))
        self._sharing = Sharing(ready, plan.settings.seconds)

    @property
    def executions(self) -> int:
        return sum(target.executions for target in self.plan.targets)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def events(self) -> Generator[tuple[Target, Event], None, None]:
        """Give out turns until the time is up, and yield each event with the target that it is about."""
        try:
            while not self._has_enough and (target := self._sharing.next(self.deadline - time.monotonic())):
                for event in self._turn(target):
                    yield target, event
                if len(self._runs) > _MOST_LOADED:
                    self._finish(self._sharing.weakest())
            for target in list(self._runs):
                self._finish(target)
        finally:
            for target, run in list(self._runs.items()):
                with suppress(KeyboardInterrupt):  # A second Ctrl-C must not lose the other targets' findings.
                    run.abandon(interrupted=True)
                self._collect(target)
            for target in self._sharing.waiting:
                target.skip = Skip(SkipReason.NO_TURN)
            self._conclude()

    def _turn(self, target: Target) -> Iterator[Event]:
        began = time.monotonic()
        seconds = min(self._sharing.turn, self.deadline - began)
        try:
            if target not in self._runs:
                seconds = self._sharing.first_turn
                self._runs[target] = Run(replace(target.settings, time=seconds))
            run = self._runs[target]
            run.campaign.know(self._known)
            for event in run.take_turn(Turn(seconds, self.deadline)):
                figures = run.campaign.figures()
                target.executions, target.accepted = figures.executions, figures.accepted
                if not isinstance(event, Found) or self._take_finding(run.campaign, event.finding):
                    yield event
        except UsageError as error:
            self._give_up(target, error)
            return
        self._share_findings(run.campaign)
        new_features = run.campaign.coverage().passed - self._features
        self._features.update(new_features)
        relevance = self.plan.steer(run.campaign)
        self._sharing.took(target, time.monotonic() - began, len(new_features), relevance)

    def _take_finding(self, campaign: Campaign, finding: Finding) -> bool:
        """Return whether a finding is news for the user. Under --first, that ends the survey."""
        if finding.fixed or self.plan.excuse(campaign, finding):
            return False
        is_lived_with = (finding.symptom, finding.value) in self._lived_with
        if self.plan.settings.first and not is_lived_with:
            self._has_enough = True
            campaign.stop()
        return True

    def _share_findings(self, campaign: Campaign) -> None:
        """Remember what one target has found, so that no other confirms and shrinks it again."""
        for finding in campaign.findings():
            symptom = finding.symptom
            if campaign.ignored_because(finding):
                self._lived_with.add((symptom, finding.value))
            if not finding.kind.is_wrong_result and finding.confirmed and not self.plan.excuse(campaign, finding):
                self._known.setdefault(symptom, finding)

    def _finish(self, target: Target) -> None:
        run = self._runs[target]
        run.campaign.stop()  # A turn is too short for hints on how few inputs were accepted.
        try:
            run.finish()
        except UsageError as error:
            self._give_up(target, error)
        else:
            self._collect(target)

    def _give_up(self, target: Target, error: UsageError) -> None:
        target.skip = Skip(SkipReason.IS_NEW if isinstance(error, DidNotExist) else SkipReason.CANNOT_RUN, str(error))
        if target in self._runs:
            with suppress(UsageError):  # The first error is the one to report.
                self._runs[target].abandon(interrupted=False)
            self._collect(target)

    def _collect(self, target: Target) -> None:
        """Take over the findings and notices of a run that has ended."""
        self._sharing.drop(target)
        run = self._runs.pop(target)
        if run.result is None:
            return
        self.plan.take_stock(run.campaign)
        # Those about the ignore file go first, since only a few notices are shown.
        self.notices[:0] = [f"{target.spec}: {text}" for text in run.stale_ignores]
        self.notices += [f"{target.spec}: {text}" for text in run.result.notices if text not in run.stale_ignores]
        for finding in run.result.all_findings:
            if excuse := self.plan.excuse(run.campaign, finding):
                self.notices.append(f"{target.spec}: {excuse}")
            else:
                causes = self.plan.causes(run.campaign, finding)
                self._found.append(Reached(target, finding, causes, run.result.reasons.get(finding.id)))
        self._symptoms[target] = run.campaign.symptoms()

    def _conclude(self) -> None:
        for each in self._found:
            each.also_through = [
                target.spec
                for target, symptoms in self._symptoms.items()
                if target is not each.target and not symptoms.isdisjoint(each.causes)
            ]
        found = merged(sorted(self._found, key=lambda each: -each.target.promise))
        self.findings = [each for each in found if not each.ignored_because]
        self.ignored = [each for each in found if each.ignored_because]
