"""The loop: make a batch, have a worker run it, learn from the report."""

import math
import os
import time
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, suppress

from artfuzz.campaign.events import Event, Executed, Found, Notice, Started
from artfuzz.execution.host import Host
from artfuzz.execution.worker import Report, Worker, wait
from artfuzz.findings.store import Store
from artfuzz.search.avoidance import Avoidance
from artfuzz.search.pace import MAX_SIZE, Pace
from artfuzz.search.search import Batch, Search
from artfuzz.settings.given import Material, read_material
from artfuzz.settings.settings import Settings
from artfuzz.spaces.kinds import space_for
from artfuzz.triage.triage import Recorder
from artfuzz.worker.protocol import ACCEPTED, FAILED, Input

_SLICE_SECONDS = 0.15  # a worker reports at least this often


def open_host(settings: Settings) -> Host:
    return Host(settings.recipe(), coverage="feedback" * settings.uses("branches"), literals=settings.uses("literals"))


def new_seed() -> int:
    return int.from_bytes(os.urandom(4))


class Campaign:
    """One search on a loaded target. With `stored`, it resumes from and writes to the output folder."""

    def __init__(
        self,
        settings: Settings,
        host: Host,
        *,
        material: Material | None = None,
        stored: bool = False,
        triage: bool = True,
        started: float | None = None,
    ) -> None:
        self.settings = settings
        self.host = host
        self.seed = new_seed() if settings.seed is None else settings.seed
        self.space = space_for(host.description, settings.target, settings.uses("text-edits"))
        self.material = material or read_material(settings, self.space)
        longest = max(map(self.space.length, self.material.seeds), default=0)
        self.search = Search(settings, self.space, self.seed, settings.max_len or max(self.space.max_len, longest))
        self.search.dictionary.add(host.description["literals"] if settings.uses("literals") else [])
        self.search.dictionary.add_given(self.material.entries)
        self.search.corpus.seeds.update(self.material.seeds)
        self.pace = Pace(settings, self.space, self.search.strategy, longest)
        self.store = Store(settings.folder, host.recipe, self.space.kind) if stored else None
        self.recorder = Recorder(host, self.space, self.store, triage)
        self.avoidance = Avoidance(self.pace.timed)
        self.resumed: list[Input] = []  # these run first, and do not count as executions
        self.counts_resumed = True  # whether their q-grams are still to be counted
        self.executions = self.accepted = 0
        self.generation_seconds = self.execution_seconds = 0.0
        self.stopped = False
        self.started = started or time.monotonic()
        self._queue: deque[Batch] = deque()
        self._handed_out = 0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def resume(self) -> None:
        """Start from the stored corpus too."""
        for data in self.store.corpus() if self.store else []:
            with suppress(ValueError):  # it was stored for another kind of input
                value = self.space.load(data)
                if self.space.length(value) <= (self.settings.max_len or math.inf):
                    self.resumed.append(value)

    def events(self, generate: bool = True) -> Generator[Event, None, None]:
        with ExitStack() as stack:
            feedback = self.settings.uses("feedback")
            workers = [stack.enter_context(Worker(self.host, feedback=feedback)) for _ in range(self.settings.jobs)]
            for worker in workers:
                worker.known_branches = self.search.features
                worker.run([], seconds=0)  # so that set-up, such as a browser's, is over
            yield Started(self._summary())
            yield from map(Notice, [*self.host.description["notices"], *self.material.notices])
            if self.store:
                yield from self._noting_first(self.recorder.retry_stored())
            # The seeds go first, so that the corpus cannot take the credit for what they reach.
            for inputs, counted in ((self.material.seeds, True), (self.resumed, False)):
                self._enqueue(inputs[: self.settings.runs or None] if counted else inputs, counted)
                yield from self._drive(workers, generate=False, counted=counted)
            yield from self._drive(workers, generate, counted=True)

    def _summary(self) -> str:
        strategy = self.search.strategy + (f" on {self.search.tokens} tokens" if self.search.tokens else "")
        budgets = [f"{self.settings.runs:,} runs"] if self.settings.runs is not None else []
        budgets += [f"{self.settings.seconds:g} s"] if self.settings.seconds < math.inf else []
        return f"Input {self.space.kind}, strategy {strategy}, seed {self.seed}, for {' or '.join(budgets)}"

    def _enqueue(self, inputs: list[Input], counted: bool) -> None:
        self._queue += (Batch(inputs[start : start + MAX_SIZE], []) for start in range(0, len(inputs), MAX_SIZE))
        self._handed_out += len(inputs) * counted

    def _drive(self, workers: list[Worker], generate: bool, counted: bool) -> Iterator[Event]:
        busy: dict[Worker, Batch] = {}
        while not self.stopped:
            for worker in workers:
                batch = None if worker in busy else self._next_batch(generate)
                if batch:
                    if self.settings.uses("avoidance"):
                        worker.known_stalls = self.recorder.ledger.known_stalls()
                    worker.submit(batch.inputs, seconds=min(_SLICE_SECONDS, self.settings.seconds - self.seconds))
                    busy[worker] = batch
            if not busy:
                return
            reports = wait(list(busy), 0.25)
            if not reports:
                yield Executed([], [], self.executions + 1)
            # Nobody holds the other workers to their limits while a finding is shrunk, so they finish first.
            while len(reports) < len(busy) and any(self._has_news(report) for _, report in reports):
                reports += wait([worker for worker in busy if worker not in dict(reports)])
            for worker, report in reports:
                yield from self._noting_first(self._absorb(busy.pop(worker), report, counted))

    def _has_news(self, report: Report) -> bool:
        lookup = self.recorder.ledger.lookup
        return any(not lookup(each, signature) for each in report.failures.values() for signature in each["signatures"])

    def _next_batch(self, generate: bool) -> Batch | None:
        if self.seconds >= self.settings.seconds:
            return None
        return self._queue.popleft() if self._queue else self._generate() if generate else None

    def _without_costly(self, batch: Batch) -> Batch:
        if not (batch.steps and self.search.mutates and self.settings.uses("avoidance")):
            return batch
        allowed = self.avoidance.allowed(batch.inputs, self.seconds, self.executions)
        self._handed_out -= len(batch.inputs) - len(allowed)
        return batch if len(allowed) == len(batch.inputs) else batch.only(allowed)

    def _generate(self) -> Batch | None:
        remaining = MAX_SIZE if self.settings.runs is None else self.settings.runs - self._handed_out
        if remaining <= 0:
            return None
        began, width = time.monotonic(), self.pace.width
        size = min(self.pace.size(self._handed_out, self.seconds), remaining)
        batch, width = self.search.next_batch(size, width, select=width > 1)
        seconds = time.monotonic() - began
        self.generation_seconds += seconds
        self.pace.made(len(batch.inputs), sum(map(len, batch.inputs)), width, seconds)
        self._handed_out += len(batch.inputs)
        return self._without_costly(batch)

    def _absorb(self, batch: Batch, report: Report, counted: bool) -> Iterator[Event]:
        done, first, now = len(report.verdicts), self.executions + 1, self.seconds
        inputs = batch.inputs[:done]
        self.execution_seconds += report.seconds
        if not report.died:
            self.pace.ran(done, report.seconds)
        self.avoidance.passed(inputs[: done - report.died])
        kept, features = self.search.learn(batch, report)
        if not batch.steps:
            kept = self._take_given(inputs, report)
            self.search.count(inputs if counted or self.counts_resumed else [])
        if counted:
            self.executions += done
            answered = sum(each["kind"] in ("mismatch", "property") for each in report.failures.values())
            self.accepted += report.verdicts.count(ACCEPTED) + answered
        fatal = []
        for index, failure in report.failures.items():
            known = len(self.recorder.ledger.findings)
            execution = first + index * counted
            yield from self.recorder.record(failure, inputs[index], execution, now, self.pace.execution_seconds)
            if self.store and not batch.steps:
                self.store.discard(inputs[index])
            if failure["kind"] in ("timeout", "memory", "crash"):
                fatal.append(index)
                is_known = known == len(self.recorder.ledger.findings)
                self.avoidance.lost(inputs[index], report.lost_seconds or self.pace.execution_seconds, is_known)
        if done < len(batch.inputs):
            rest = batch.after(done)
            self._queue.appendleft(self._without_costly(rest) if fatal else rest)
        if self.store and counted:
            for value in kept:
                self.store.keep(value)
        reached = [(first + index * counted, feature) for index, feature in features if type(feature) is int]
        yield Executed(inputs if counted else [], report.verdicts if counted else [], first, reached, fatal)

    def _take_given(self, inputs: list[Input], report: Report) -> list[Input]:
        """Every given input is a parent, unless it kills its worker. Those that pass belong in the corpus."""
        for value in inputs[: len(inputs) - report.died]:
            self.search.corpus.add(value)
        return [value for value, verdict in zip(inputs, report.verdicts, strict=True) if verdict < FAILED]

    def _noting_first(self, events: Iterator[Event]) -> Iterator[Event]:
        for event in events:
            if self.settings.first and isinstance(event, Found) and not event.finding.fixed:
                self.stopped = True
            yield event
