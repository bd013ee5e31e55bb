"""A whole run: a campaign that resumes from its output folder and leaves its summary there."""

import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import Any

from artfuzz.engine.campaign import Campaign, open_host
from artfuzz.engine.events import Event, Executed
from artfuzz.engine.ignoring import Ignoring
from artfuzz.engine.records.areas import area, early
from artfuzz.engine.records.hints import hints, require_a_test
from artfuzz.engine.records.timeline import Timeline
from artfuzz.engine.result import Result
from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.formats.files import read_document, write_document
from artfuzz.inputs.space import Space
from artfuzz.triage.events import Found, Notice
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.store import locked, spec_of
from artfuzz.worker.loading.earlier import label_of


class Run:
    """After `execute`, `result` holds what was found, even if Ctrl-C or a full disk ended the run."""

    campaign: Campaign
    timeline: Timeline
    ignoring: Ignoring

    def __init__(self, settings: Settings, resumes_corpus: bool = True, kind: type[Campaign] = Campaign) -> None:
        self.settings = settings
        self.resumes_corpus = resumes_corpus
        self.result: Result | None = None
        self._kind = kind
        self._notices: list[str] = []

    def execute(self, listen: Callable[[Event], None] = lambda event: None, drive: Any = Campaign.events) -> Result:
        with closing(self.events(drive)) as events:
            for event in events:
                listen(event)
        assert self.result is not None
        return self.result

    def events(self, drive: Any = Campaign.events) -> Generator[Event, None, None]:
        """Closing it early counts as an interruption."""
        started = time.monotonic()
        with open_host(self.settings) as host, locked(self.settings.folder):
            self.campaign = self._kind(self.settings, host, stored=True, started=started)
            self.timeline = Timeline(self.campaign.space, self.campaign.search.dictionary)
            self.ignoring = Ignoring(self.campaign)
            self.campaign.counts = lambda finding: not finding.fixed and not self.ignoring.reason_for(finding)
            if self.resumes_corpus and not self._repeats_the_last():
                self.campaign.resume()
            try:
                with closing(drive(self.campaign)) as events:
                    for event in events:
                        self._note(event)
                        if not (isinstance(event, Found) and self.ignoring.reason_for(event.finding)):
                            yield event
                for hint in (*self.ignoring.stale, *hints(self.campaign)):
                    self._note(Notice(hint))
                    yield Notice(hint)
            except (KeyboardInterrupt, GeneratorExit):
                self._finish(interrupted=True)
                raise
            except UsageError:
                self._finish(interrupted=False)
                raise
            self._finish(interrupted=False)
            require_a_test(self.campaign)

    def _repeats_the_last(self) -> bool:
        """The same --seed and --runs again ask for the same run, which the corpus that it left would change."""
        if self.settings.seed is None or not self.settings.runs:
            return False
        with suppress(UsageError):
            return read_document(self.settings.folder / "run.json").get("seed") == self.settings.seed
        return False

    def _note(self, event: Event) -> None:
        if isinstance(event, Executed):
            self.timeline.add(event, self.campaign.seconds)
        elif isinstance(event, Notice):
            self._notices.append(event.text)
        elif isinstance(event, Found):
            self._write_script(event.finding)

    def _write_script(self, finding: Finding) -> None:
        """A sequence of calls is easier to read, and to debug, as Python."""
        if self.campaign.space.kind.is_sequence and finding.folder and not (finding.flaky or finding.fixed):
            from artfuzz.triage.exporting.regression import write_regression_test

            with suppress(UsageError):  # a local class cannot be imported by a script
                write_regression_test(finding, self.campaign.host, self.campaign.space, finding.folder / "repro.py")

    def _finish(self, interrupted: bool) -> None:
        campaign, points = self.campaign, self.timeline.points()
        with suppress(UsageError):  # a full disk; the findings must still be shown
            campaign.catalogue.settle()
        found = campaign.catalogue.findings
        reasons = {each.id: reason for each in found if (reason := self.ignoring.reason_for(each))}
        self.result = Result(
            target=str(spec_of(self.settings.target)),
            oracle=oracle_name(self.settings),
            strategy=campaign.search.chooser.strategy,
            input=campaign.space.kind.value,
            seed=campaign.seed,
            executions=campaign.executions,
            accepted=campaign.accepted,
            seconds=campaign.seconds,
            corpus=len(campaign.search.corpus),
            coverage=len(self.timeline.reached),
            diversity=points[-1]["diversity"] if points else 0.0,
            findings=[each for each in found if each.id not in reasons],
            fixed=campaign.stored.fixed if campaign.stored else [],
            notices=self._notices,
            interrupted=interrupted,
            out=self.settings.folder,
            timeline=points,
            graph=graph_record(campaign.space, self.timeline.reached, campaign.executions),
            repeat_seconds=campaign.search.repeat_seconds,
            tested=campaign.tested.record(),
            ignored=[each for each in found if each.id in reasons],
            reasons=reasons,
        )
        for finding in found:
            campaign.catalogue.save(finding)
        write_document(self.settings.folder / "run.json", self.result.to_dict())


def oracle_name(settings: Settings) -> str | None:
    if settings.against:
        return f"{spec_of(settings.target)} at {label_of(settings.against)}"
    return spec_of(settings.oracle)


def graph_record(space: Space, reached: dict[int, int], executions: int) -> dict[str, Any] | None:
    """A navigation graph with its covered edges. Shares are of the edges that a walk can reach."""
    graph = getattr(space, "graph", None)
    if graph is None:
        return None
    total = len(graph.reachable)
    return {
        "index": graph.index,
        "edges": [
            {key: edge[key] for key in ("from", "call", "to")}
            | {"reachable": number in graph.reachable, "first_execution": reached.get(number)}
            for number, edge in enumerate(graph.edges)
        ],
        "coverage": len(reached) / total,
        "auc": area(reached.values(), executions) / total,
        "auc_20": area(reached.values(), early(executions)) / total,
    }
