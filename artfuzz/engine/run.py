"""A whole run: a campaign that resumes from its output folder, and leaves its findings and summary there."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, suppress

from artfuzz.engine.campaign import Campaign, open_host
from artfuzz.engine.clock import Turn
from artfuzz.engine.events import Event
from artfuzz.engine.hints import hints, require_a_test
from artfuzz.engine.loop import Loop
from artfuzz.engine.records.graph import graph_record
from artfuzz.engine.result import Result
from artfuzz.engine.settings.settings import Settings
from artfuzz.engine.shards import Connect, drive_on_cluster
from artfuzz.errors import UsageError
from artfuzz.formats.files import read_document, write_document
from artfuzz.triage.events import Found, Notice
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.recipes import spec_of
from artfuzz.triage.findings.store import locked
from artfuzz.worker.protocol.basics import Input

Listener = Callable[[Event], None]


def _ignore(event: Event) -> None:
    """The listener of a caller who wants only the result."""


class Run:
    """Making one loads the target and locks the output folder. It raises `UsageError` if either fails.

    Then either `execute` it, or give it turns and end it with `finish` or `abandon`. Afterwards `result` holds what was
    found, even if Ctrl-C or a full disk ended the run.
    """

    def __init__(self, settings: Settings, resumes_corpus: bool = True) -> None:
        self.settings = settings
        self.result: Result | None = None
        self._notices: list[str] = []
        started = time.monotonic()
        with ExitStack() as stack:
            host = stack.enter_context(open_host(settings))
            stack.enter_context(locked(settings.folder))
            self._loop = Loop(settings, host, uses_folder=True, started=started)
            self._loop.ignoring.load()
            self.campaign = Campaign(self._loop)
            if resumes_corpus and not self._repeats_the_last_run():
                self.campaign.inherit(self._stored_corpus())
            self._resources = stack.pop_all()

    @property
    def stale_ignores(self) -> list[str]:
        """A notice for each entry of the ignore file that no longer holds."""
        return self._loop.ignoring.stale

    def execute(self, listen: Listener = _ignore, cluster: Connect | None = None) -> Result:
        """Run to the end, and tell `listen` of each event."""
        try:
            events = drive_on_cluster(self._loop, cluster) if cluster else self.campaign.events()
            with closing(events):
                for event in self._noted(events):
                    listen(event)
        except BaseException as error:
            self.abandon(interrupted=not isinstance(error, UsageError))
            raise
        return self.finish(listen)

    def take_turn(self, turn: Turn) -> Iterator[Event]:
        """Run for a while, and then pause."""
        return self._noted(self.campaign.take_turn(turn))

    def finish(self, listen: Listener = _ignore) -> Result:
        """End the run with its last notices. Raises `UsageError` if it tested nothing."""
        try:
            self.campaign.close()
            for text in [*self.stale_ignores, *hints(self._loop)]:
                self._notices.append(text)
                listen(Notice(text))
        except BaseException as error:
            self.abandon(interrupted=not isinstance(error, UsageError))
            raise
        result = self._end(interrupted=False)
        require_a_test(self._loop)
        return result

    def abandon(self, interrupted: bool) -> None:
        """End the run where it stands, and keep what it found. Does nothing if it has ended."""
        if self.result is None:
            self._end(interrupted)

    def _repeats_the_last_run(self) -> bool:
        """Whether --seed and --runs ask for the same run again, which the corpus that it left would change."""
        if self.settings.seed is None or not self.settings.runs:
            return False
        try:
            last_run = read_document(self.settings.folder / "run.json")
        except UsageError:
            return False
        return last_run.get("seed") == self.settings.seed

    def _stored_corpus(self) -> Iterator[Input]:
        assert self._loop.store is not None
        space = self.campaign.space
        for data in self._loop.store.corpus():
            try:
                value = space.load(data)
            except ValueError:
                continue  # It was stored for another kind of input.
            if space.length(value) <= (self.settings.max_len or math.inf):
                yield value

    def _noted(self, events: Iterable[Event]) -> Iterator[Event]:
        """Take note of the events, and pass on all but the findings that the project ignores."""
        for event in events:
            if isinstance(event, Notice):
                self._notices.append(event.text)
            elif isinstance(event, Found):
                self._write_script(event.finding)
                if self.campaign.ignored_because(event.finding):
                    continue
            yield event

    def _write_script(self, finding: Finding) -> None:
        """Write a sequence of calls as Python, in which it is easier to read and to debug."""
        if not self.campaign.space.kind.is_sequence or not finding.folder or finding.flaky or finding.fixed:
            return
        from artfuzz.triage.exporting.regression import write_regression_test

        with suppress(UsageError):  # A script cannot import a local class.
            write_regression_test(finding, self.campaign.host, self.campaign.space, finding.folder / "repro.py")

    def _end(self, interrupted: bool) -> Result:
        """Put the findings in their final order, write everything, and let go of the target and the folder."""
        catalogue = self._loop.catalogue
        with self._resources:
            self.campaign.close()
            with suppress(UsageError):  # The disk is full, and the findings must still be shown.
                catalogue.settle()
            self.result = self._make_result(interrupted)
            for finding in catalogue.findings:
                catalogue.save(finding)
            write_document(self.settings.folder / "run.json", self.result.to_dict())
        return self.result

    def _make_result(self, interrupted: bool) -> Result:
        loop = self._loop
        points = loop.timeline.points()
        findings, ignored, reasons = [], [], {}
        for finding in loop.catalogue.findings:
            if reason := loop.ignoring.reason_for(finding):
                ignored.append(finding)
                reasons[finding.id] = reason
            else:
                findings.append(finding)
        return Result(
            target=str(spec_of(self.settings.target)),
            oracle=self.settings.oracle_name,
            strategy=loop.search.chooser.strategy,
            input=loop.space.kind.value,
            seed=loop.seed,
            executions=loop.executions,
            accepted=loop.accepted,
            seconds=loop.clock.seconds,
            corpus=len(loop.search.corpus),
            coverage=len(loop.timeline.reached),
            diversity=points[-1]["diversity"] if points else 0.0,
            findings=findings,
            fixed=loop.stored.fixed if loop.stored else [],
            notices=self._notices,
            interrupted=interrupted,
            out=self.settings.folder,
            timeline=points,
            graph=graph_record(loop.space, loop.timeline.reached, loop.executions),
            repeat_seconds=loop.search.repeat_seconds,
            tested=loop.tested.record(),
            ignored=ignored,
            reasons=reasons,
            candidates=loop.widths.mean,
        )
