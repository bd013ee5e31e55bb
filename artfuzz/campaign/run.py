"""A whole run: a campaign that resumes from its output folder and leaves its summary there."""

import re
import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from artfuzz.campaign.areas import area, early
from artfuzz.campaign.events import Event, Executed, Notice
from artfuzz.campaign.loop import Campaign, open_host
from artfuzz.campaign.result import Result
from artfuzz.campaign.timeline import Timeline
from artfuzz.errors import UsageError
from artfuzz.execution.worker import Worker
from artfuzz.findings.store import locked, spec_of
from artfuzz.formats.files import read_document, write_document
from artfuzz.settings.settings import Settings
from artfuzz.spaces.space import Space
from artfuzz.worker.loading.specs import is_program
from artfuzz.worker.results.outcomes import restored

_WANTS_BYTES = re.compile(r"bytes-like|'str' object has no attribute 'decode'|(must be|expected|requires?) (a )?bytes")
_WANTS_STR = re.compile(r"string pattern on a bytes|'bytes' object has no attribute 'encode'|(must be|expected) str")


class Run:
    """After `execute`, `result` holds what was found, even if Ctrl-C or a full disk ended the run."""

    campaign: Campaign
    timeline: Timeline

    def __init__(self, settings: Settings, resumes_corpus: bool = True) -> None:
        self.settings = settings
        self.resumes_corpus = resumes_corpus
        self.result: Result | None = None
        self._notices: list[str] = []

    def execute(self, listen: Callable[[Event], None] = lambda event: None, drive: Any = Campaign.events) -> Result:
        started = time.monotonic()
        with open_host(self.settings) as host, locked(self.settings.folder):
            self.campaign = Campaign(self.settings, host, stored=True, started=started)
            self.timeline = Timeline(self.campaign.space, self.campaign.search.dictionary)
            if self.resumes_corpus and not self._repeats_the_last():
                self.campaign.resume()
            try:
                with closing(drive(self.campaign)) as events:
                    for event in events:
                        self._note(event)
                        listen(event)
            except KeyboardInterrupt:
                self._finish(interrupted=True)
                raise
            except UsageError:
                self._finish(interrupted=False)
                raise
            for hint in self._hints():
                self._note(Notice(hint))
                listen(Notice(hint))
            return self._finish(interrupted=False)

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

    def _hints(self) -> list[str]:
        campaign = self.campaign
        hints = []
        if campaign.recorder.unconfirmed:
            count = campaign.recorder.unconfirmed
            hints.append(f"{count:,} slow or memory-hungry executions did not repeat under a longer limit.")
        outcomes = " ".join(finding.failure["target"] for finding in campaign.recorder.ledger.findings)
        kind, share = campaign.space.kind, campaign.accepted / max(1, campaign.executions)
        other = {"str": ("bytes", _WANTS_BYTES), "bytes": ("str", _WANTS_STR)}.get(kind)
        if other and share < 0.1 and other[1].search(outcomes):
            hints.append(f"The target seems to want {other[0]} but was given {kind}. Pass --input {other[0]}.")
        elif is_program(self.settings.target) and not campaign.accepted and campaign.executions >= 10:
            hints.append(
                f"The program accepted no input. Given an empty one, it {self._answer_to_nothing()}\n"
                "Check its command line, which runs without a shell, or give valid examples with --seeds."
            )
        elif share < 0.02 and campaign.executions >= 50:
            hints.append(
                f"The target accepted only {campaign.accepted:,} of {campaign.executions:,} inputs. Give valid "
                "examples with --seeds, and name the exceptions that mean bad input with --allow."
            )
        return hints

    def _answer_to_nothing(self) -> str:
        with Worker(self.campaign.host) as worker:
            report = worker.run([self.campaign.space.load(b"")], "outcomes")
        return "failed" if report.died else str(restored(report.answer[0]))

    def _finish(self, interrupted: bool) -> Result:
        campaign, points = self.campaign, self.timeline.points()
        for finding in campaign.recorder.ledger.findings:
            finding.count = finding.count or 1  # an old one that failed only when it was tried first
        self.result = Result(
            target=str(spec_of(self.settings.target)),
            oracle=spec_of(self.settings.oracle),
            strategy=campaign.search.strategy,
            input=campaign.space.kind,
            seed=campaign.seed,
            executions=campaign.executions,
            accepted=campaign.accepted,
            seconds=campaign.seconds,
            corpus=len(campaign.search.corpus),
            coverage=len(self.timeline.reached),
            diversity=points[-1]["diversity"] if points else 0.0,
            findings=campaign.recorder.ledger.findings,
            fixed=campaign.recorder.fixed,
            notices=self._notices,
            interrupted=interrupted,
            out=self.settings.folder,
            timeline=points,
            graph=graph_record(campaign.space, self.timeline.reached, campaign.executions),
            repeat_seconds=campaign.avoidance.lost_seconds,
        )
        campaign.recorder.save_counts()
        write_document(self.settings.folder / "run.json", self.result.to_dict())
        return self.result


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
