"""Fuzz many targets under one budget, one at a time and in turns."""

import time
from collections.abc import Generator, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from artfuzz.engine.campaign import Campaign
from artfuzz.engine.events import Event
from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.jobs.survey.merging import Reached, merged
from artfuzz.jobs.survey.sharing import Sharing
from artfuzz.jobs.survey.targets import Target
from artfuzz.jobs.survey.turns import Turns
from artfuzz.triage.events import Found
from artfuzz.triage.experiments import Symptom, symptom_of
from artfuzz.triage.findings.finding import WRONG_RESULTS, Finding
from artfuzz.triage.findings.ignore_file import IgnoreFile
from artfuzz.triage.findings.store import finding_folders
from artfuzz.worker.protocol.basics import Input

_MOST_LOADED = 12  # each holds a few processes


@dataclass
class Plan:
    """What to fuzz. `diff` refines the methods."""

    settings: Settings
    targets: list[Target]  # best first
    notices: list[str] = field(default_factory=list)

    def steer(self, campaign: Campaign) -> float:
        """Called after each turn. Returns the factor by which the target deserves more time or less."""
        return 1.0

    def take_stock(self, campaign: Campaign) -> None:
        """Called when a target has had its last turn."""

    def excuse(self, campaign: Campaign, finding: Finding) -> str | None:
        """Why this failure is not what the survey looks for."""
        return None

    def causes(self, campaign: Campaign, finding: Finding) -> set[Hashable]:
        symptom = symptom_of(finding.failure, finding.signature)
        return {(symptom, finding.value)} if finding.kind in WRONG_RESULTS else {symptom}


class Survey:
    """After `events`, however that ended, `findings` and `ignored` hold the outcome."""

    def __init__(self, plan: Plan, started: float) -> None:
        self.plan = plan
        self.started = started
        self.deadline = started + plan.settings.seconds
        self.findings: list[Reached] = []
        self.ignored: list[Reached] = []
        self.notices = list(plan.notices)
        self._known: dict[Symptom, Finding] = {}  # exceptions, hangs and crashes, of all the targets
        self._loaded: dict[Target, Turns] = {}
        self._found: list[Reached] = []
        self._seen: dict[Target, set[Symptom]] = {}  # by each finished target
        self._features: set[Any] = set()
        self._lived_with: set[tuple[Symptom, Input]] = set()
        self._has_enough = False
        ignore_file = IgnoreFile(plan.settings.cwd)
        ready = [each for each in plan.targets if not each.skipped]
        # Known findings go first, so that no other target takes one for new.
        ready.sort(key=lambda each: not (ignore_file.about(each.settings) or finding_folders(each.settings.folder)))
        self._sharing = Sharing(ready, plan.settings.seconds)

    @property
    def executions(self) -> int:
        return sum(each.executions for each in self.plan.targets)

    def events(self) -> Generator[tuple[Target, Event], None, None]:
        try:
            while not self._has_enough and (target := self._sharing.next(self.deadline - time.monotonic())):
                yield from self._turn(target)
                if len(self._loaded) > _MOST_LOADED:
                    self._finish(self._sharing.weakest())
            for target in list(self._loaded):
                self._finish(target)
        finally:
            for target, turns in list(self._loaded.items()):
                turns.abandon()
                self._collect(target)
            for target in self._sharing.waiting:
                target.skipped = "the survey ended before its turn"
            self._conclude()

    def _turn(self, target: Target) -> Iterator[tuple[Target, Event]]:
        began = time.monotonic()
        if target not in self._loaded:
            self._loaded[target] = Turns(target, self._sharing.first_turn, self.deadline)
        turns = self._loaded[target]
        try:
            for event in turns.take(min(self._sharing.turn, self.deadline - began)):
                if self._is_news(target, turns.run.campaign, event):
                    yield target, event
        except UsageError as error:
            self._give_up(target, error)
            return
        campaign = turns.run.campaign
        new = {each for each in campaign.search.features if type(each) is int} - self._features
        self._features |= new
        for finding in campaign.catalogue.findings:
            symptom = symptom_of(finding.failure, finding.signature)
            if turns.run.ignoring.reason_for(finding):
                self._lived_with.add((symptom, finding.value))
            if finding.kind not in WRONG_RESULTS and finding.confirmed and not self.plan.excuse(campaign, finding):
                self._known.setdefault(symptom, finding)
        relevance = self.plan.steer(campaign)
        self._sharing.took(target, time.monotonic() - began, len(new), relevance)

    def _is_news(self, target: Target, campaign: Campaign, event: Event) -> bool:
        target.executions, target.accepted = campaign.executions, campaign.accepted
        owners = campaign.catalogue.owners
        # What another target has found need not be confirmed and shrunk again.
        owners.update({symptom: self._known[symptom] for symptom in self._known.keys() - owners.keys()})
        if not isinstance(event, Found):
            return True
        finding = event.finding
        if finding.fixed or self.plan.excuse(campaign, finding):
            return False
        if (
            self.plan.settings.first
            and (symptom_of(finding.failure, finding.signature), finding.value) not in self._lived_with
        ):
            self._has_enough = campaign.stopped = True
        return True

    def _finish(self, target: Target) -> None:
        try:
            self._loaded[target].finish()
        except UsageError as error:
            self._give_up(target, error)
        else:
            self._collect(target)

    def _give_up(self, target: Target, error: UsageError) -> None:
        target.skipped = str(error)
        self._collect(target)

    def _collect(self, target: Target) -> None:
        self._sharing.drop(target)
        run = self._loaded.pop(target).run
        if run.result is None:
            return
        self.plan.take_stock(run.campaign)
        # These go first, since only a few notices are shown.
        self.notices[:0] = [f"{target.spec}: {text}" for text in run.ignoring.stale]
        self.notices += [f"{target.spec}: {text}" for text in run.result.notices if text not in run.ignoring.stale]
        for finding in run.result.all_findings:
            if excuse := self.plan.excuse(run.campaign, finding):
                self.notices.append(f"{target.spec}: {excuse}")
            else:
                causes = self.plan.causes(run.campaign, finding)
                self._found.append(Reached(target, finding, causes, run.result.reasons.get(finding.id)))
        self._seen[target] = {symptom for symptom, count in run.campaign.catalogue.sightings.items() if count}

    def _conclude(self) -> None:
        for each in self._found:
            others = (target for target, seen in self._seen.items() if target is not each.target and seen & each.causes)
            each.also_through = [target.spec for target in others]
        found = merged(sorted(self._found, key=lambda each: -each.target.promise))
        self.findings = [each for each in found if not each.ignored_because]
        self.ignored = [each for each in found if each.ignored_because]
