"""The loop: ask the search for a batch, have a worker run it, give the search the report and triage the failures."""

import math
import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, suppress
from typing import Any

from artfuzz.engine.clock import Clock
from artfuzz.engine.events import Event, Executed, Started
from artfuzz.engine.records.leaks import Leaks
from artfuzz.engine.records.tested import Tested
from artfuzz.engine.search.batch import Batch
from artfuzz.engine.search.search import Search
from artfuzz.engine.settings.given import Given, read_given
from artfuzz.engine.settings.settings import Settings
from artfuzz.execution.host import Host
from artfuzz.execution.reports import Answered
from artfuzz.execution.worker import Worker, wait
from artfuzz.inputs.kinds import space_for
from artfuzz.triage.events import Found, Notice
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.store import Store
from artfuzz.triage.grouping.catalogue import Catalogue
from artfuzz.triage.stored import StoredFindings, code_hash
from artfuzz.triage.triage import Triage
from artfuzz.worker.messages import ACCEPTED, Fork, Instrumentation, LoadOptions, NoteComparisons, RunBatch, Watch
from artfuzz.worker.protocol.basics import Input

_SLICE_SECONDS = 0.15  # a worker reports at least this often


def open_host(settings: Settings) -> Host:
    coverage = Instrumentation.FEEDBACK if settings.uses("branches") else Instrumentation.NONE
    return Host(settings.recipe(), LoadOptions(coverage=coverage, literals=settings.uses("literals")))


def new_seed() -> int:
    return int.from_bytes(os.urandom(4))


class Campaign:
    """One search on a loaded target. With `stored`, it resumes from and writes to the output folder."""

    def __init__(
        self,
        settings: Settings,
        host: Host,
        *,
        given: Given | None = None,
        stored: bool = False,
        triage: bool = True,
        started: float | None = None,
    ) -> None:
        self.settings = settings
        self.host = host
        self.seed = new_seed() if settings.seed is None else settings.seed
        self.space = space_for(host.description, settings.target, settings.uses("text-edits"))
        self.given = given or read_given(settings, self.space)
        self.search = Search(settings, self.space, self.seed, self.given, host.description.literals)
        self.store = Store(settings.folder, host.recipe, self.space.kind) if stored else None
        self.stored = StoredFindings(host, self.space, self.store) if self.store else None
        self.tested = Tested(host.description)
        self.leaks = Leaks()
        code = code_hash(host) if stored else ""
        self.catalogue = Catalogue(self.space, self.store, self.search.features, self.tested.places, code)
        self.triage = Triage(host, self.catalogue, self.seed, thorough=triage, in_order=settings.runs is not None)
        self.clock = Clock(settings.seconds, started or time.monotonic())
        self.resumed: list[Input] = []  # these run after the seeds, and do not count as executions
        self.counts_resumed = True  # whether their q-grams are still to be counted
        self.executions = self.accepted = 0
        self.execution_seconds = 0.0
        self.stopped = False
        self.counts: Callable[[Finding], bool] = lambda finding: not finding.fixed  # toward --first

    @property
    def seconds(self) -> float:
        return self.clock.seconds

    def resume(self) -> None:
        """Start from the stored corpus too."""
        for data in self.store.corpus() if self.store else []:
            with suppress(ValueError):  # it was stored for another kind of input
                value = self.space.load(data)
                if self.space.length(value) <= (self.settings.max_len or math.inf):
                    self.resumed.append(value)

    def events(self, generate: bool = True) -> Generator[Event, None, None]:
        with ExitStack() as stack:
            stack.callback(self.triage.close)
            options = Fork(Watch.NEWS, self.settings.uses("feedback"))
            workers = [Worker(self.host, options, self.search.features) for _ in range(self.settings.jobs)]
            for worker in workers:
                stack.enter_context(worker).run(RunBatch([]))  # so that set-up, such as a browser's, is over
            yield Started(self._summary())
            yield from map(Notice, [*self.host.description.notices, *self.given.notices])
            yield from self._until_first(self.stored.retry_all(self.triage) if self.stored else ())
            self.clock.start()
            # The seeds go first, so that the corpus cannot take the credit for what they reach.
            self.search.enqueue(self.given.seeds, counted=True)
            self.search.enqueue(self.resumed, counted=False, adds_grams=self.counts_resumed)
            yield from self.drive(workers, generate)

    def drive(self, workers: list[Worker], generate: bool = True) -> Iterator[Event]:
        """Search and triage side by side, until both are out of work or time."""
        busy: dict[Worker, Batch] = {}
        while not self.stopped and not self._is_out_of_time(busy):
            yield from self._until_first(self.triage.advance())
            for worker in [each for each in workers if each not in busy and self._may_search()]:
                # Until the given inputs have run, there are no parents to make others from.
                may_generate = generate and all(batch.steps for batch in busy.values())
                if batch := self.search.next_batch(self.clock.elapsed, may_generate):
                    busy[worker] = batch
                    limits = self.triage.limits_for(
                        worker, is_given=not batch.counted or not batch.steps, avoids=self.settings.uses("avoidance")
                    )
                    request = NoteComparisons if batch.traced else RunBatch
                    worker.submit(request(batch.inputs, min(_SLICE_SECONDS, self.clock.left)), limits)
            if self.stopped or not (busy or self.triage.workers):
                return
            reports = wait([*busy, *self.triage.workers], 0.05)
            for worker, report in reports:
                if worker in busy:
                    yield self._take(worker, busy.pop(worker), report)
                else:
                    self.triage.take_report(worker, report)
            if not reports:
                yield Executed([], [], self.executions + 1)

    def _take(self, worker: Worker, batch: Batch, report: Answered[Any]) -> Executed:
        inputs, first = batch.inputs[: len(report.verdicts)], self.executions + 1
        lesson = self.search.learn(batch, report, self.clock.elapsed)
        self.triage.usual_seconds = self.search.execution_seconds
        self.triage.take(worker, inputs, report, first, self.seconds)
        self.tested.take(report)
        self.leaks.take(report)
        self.execution_seconds += report.seconds
        if self.store:
            self.store.update_corpus(
                lesson.kept * batch.counted, [inputs[at] for at in report.failures if not batch.steps]
            )
        reached = [(first + at * batch.counted, feature) for at, feature in lesson.features if type(feature) is int]
        if not batch.counted:
            return Executed([], [], first, reached)
        self.executions += len(inputs)
        answered = sum(each.kind.is_wrong_result for each in report.failures.values())
        self.accepted += report.verdicts.count(ACCEPTED) + answered
        if len(inputs) == len(batch.inputs):  # where the clock split a batch must decide nothing
            self.triage.allow_examining(self.executions)
        fatal = [at for at, each in report.failures.items() if each.kind.is_fatal]
        return Executed(inputs, report.verdicts, first, reached, fatal)

    def _may_search(self) -> bool:
        wants_only_the_first = self.settings.first and self.triage.is_urgent
        return self.clock.left > 0 and not wants_only_the_first and not self.triage.wants_the_processor(self.clock.left)

    def _is_out_of_time(self, busy: dict[Worker, Batch]) -> bool:
        if not self.host.has_answered and not self.catalogue.findings and (busy or self.triage.is_urgent):
            self.clock.hold()  # the first call may be loading something
        return self.clock.is_overdue or (self.clock.left <= 0 and not busy and not self.triage.is_urgent)

    def _until_first(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            if self.settings.first and isinstance(event, Found) and self.counts(event.finding):
                self.stopped = True
                self.triage.drop_unconfirmed()
            yield event

    def _summary(self) -> str:
        chooser = self.search.chooser
        strategy = chooser.strategy + (f" on {chooser.tokens} tokens" if chooser.tokens else "")
        budgets = [f"{self.settings.runs:,} runs"] if self.settings.runs is not None else []
        budgets += [f"{self.settings.seconds:g} s"] if self.settings.seconds < math.inf else []
        return f"Input {self.space.kind}, strategy {strategy}, seed {self.seed}, for {' or '.join(budgets)}"
