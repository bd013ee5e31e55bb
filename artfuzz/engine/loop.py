"""The fuzzing loop: ask the search for a batch, have a worker run it, and pass on what came of it.

The search learns from the report, and triage takes the failures. Triage has workers of its own, which the same loop
waits on, so a finding is confirmed and shrunk while the search goes on.
"""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any

from artfuzz.engine.clock import Clock, Turn
from artfuzz.engine.events import Event, Executed, Reached, Started
from artfuzz.engine.ignoring import Ignoring
from artfuzz.engine.records.leaks import Leaks
from artfuzz.engine.records.tested import Tested
from artfuzz.engine.records.timeline import Timeline
from artfuzz.engine.records.widths import Widths
from artfuzz.engine.search.batch import Batch, Origin
from artfuzz.engine.search.search import Lesson, Search
from artfuzz.engine.settings.given import Given, read_given
from artfuzz.engine.settings.settings import Part, Settings, new_seed
from artfuzz.execution.host import Host
from artfuzz.execution.reports import Answered, Report
from artfuzz.execution.worker import Worker, wait
from artfuzz.inputs.kinds import space_for
from artfuzz.triage.events import Found, Notice
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.store import Store
from artfuzz.triage.grouping.catalogue import Catalogue
from artfuzz.triage.stored import StoredFindings, code_hash
from artfuzz.triage.triage import Triage
from artfuzz.worker.messages import Fork, RunBatch, Watch
from artfuzz.worker.protocol.basics import Input

# A worker reports at least this often, even in the middle of a batch, so that feedback and the display stay fresh.
_SLICE_SECONDS = 0.15
# The loop looks at the clock this often when no worker has anything to say.
_WAIT_SECONDS = 0.05
# After a turn, triage may go on for so many --timeouts. Deciding on one hang takes a few of them.
_TURN_GRACE_TIMEOUTS = 5


class Loop:
    """All the parts of one search on a loaded target, and the loop that connects them.

    With `uses_folder`, stored findings are tried again, and new ones are confirmed, shrunk and stored. Without it,
    nothing is written, and failures are only told apart and counted.
    """

    def __init__(
        self,
        settings: Settings,
        host: Host,
        *,
        given: Given | None = None,
        uses_folder: bool = False,
        started: float | None = None,
    ) -> None:
        self.settings = settings
        self.host = host
        self.seed = new_seed() if settings.seed is None else settings.seed
        self.clock = Clock(settings.seconds, started or time.monotonic())

        self.space = space_for(host.description, settings.target, settings.edits)
        self.given = given or read_given(settings, self.space)
        self.search = Search(settings, self.space, self.seed, self.given, host.description.literals)
        # Inputs that an earlier search kept. They run after the seeds, and do not count as executions.
        self.inherited: list[Input] = []
        self.inherited_are_counted = False  # whether the q-gram counts hold them already

        self.tested = Tested(host.description)
        self.timeline = Timeline(self.space, self.search.dictionary)
        self.leaks = Leaks()
        self.widths = Widths()

        self.store: Store | None = None
        self.stored: StoredFindings | None = None
        code = ""
        if uses_folder:
            self.store = Store(settings.folder, host.recipe, self.space.kind)
            self.stored = StoredFindings(host, self.space, self.store)
            code = code_hash(host)
        self.catalogue = Catalogue(self.space, self.store, self.search.features, self.tested.places, code)
        self.triage = Triage(host, self.catalogue, self.seed, thorough=uses_folder, in_order=not settings.is_timed)
        self.ignoring = Ignoring(settings, host, self.catalogue)

        self.executions = 0
        self.accepted = 0
        self.execution_seconds = 0.0
        self.stopped = False
        self._has_started = False
        self._workers: list[Worker] = []
        self._busy: dict[Worker, Batch] = {}
        self._cleanup = ExitStack()

    # From start to end.

    def start(self) -> Iterator[Event]:
        """Start the workers, try the stored findings again, and queue the seeds."""
        self._has_started = True
        self._cleanup.callback(self.triage.close)
        options = Fork(Watch.NEWS, feedback=self.settings.uses(Part.FEEDBACK))
        for _ in range(self.settings.jobs):
            worker = self._cleanup.enter_context(Worker(self.host, options, self.search.features))
            worker.run(RunBatch([]))  # An empty batch waits for set-up, such as a browser's, outside the budget.
            self._workers.append(worker)
        yield Started(self._summary())
        for text in [*self.host.description.notices, *self.given.notices]:
            yield Notice(text)
        if self.stored:
            yield from self._stopping_at_first(self.stored.retry_all(self.triage))
        self.clock.start_budget()
        # The seeds go first, so that inherited inputs cannot take the credit for what the seeds reach.
        self.search.queue_seeds(self.given.seeds)
        self.search.queue_inherited(self.inherited, are_counted=self.inherited_are_counted)

    def drive(self, makes_inputs: bool = True) -> Iterator[Event]:
        """Search and triage side by side, until both are out of work or time.

        Without `makes_inputs`, the search runs only the inputs that were given to it.
        """
        self._busy = {}
        while not self.stopped and not self._is_out_of_time():
            yield from self._stopping_at_first(self.triage.advance())
            self._hand_out_batches(makes_inputs)
            working = [*self._busy, *self.triage.workers]
            if self.stopped or not working:
                return
            reports = wait(working, _WAIT_SECONDS)
            for worker, report in reports:
                if worker in self._busy:
                    yield self._take_report(worker, report)
                else:
                    self.triage.take_report(worker, report)
            if not reports:
                yield Executed([], [], self.executions + 1)

    def take_turn(self, turn: Turn) -> Iterator[Event]:
        """Drive for one turn, and then pause with every process idle."""
        self.clock.begin_turn(turn, grace_seconds=_TURN_GRACE_TIMEOUTS * self.host.timeout)
        if not self._has_started:
            yield from self.start()
        yield from self.drive()
        # Nothing may be left running during the pause, since nobody would hold it to the limits.
        if self.clock.is_overdue:
            for worker in self._workers:
                worker.stop()
        while self.triage.workers and not self.stopped and not self.clock.is_past_deadline:
            for worker, report in wait(self.triage.workers, _WAIT_SECONDS):
                self.triage.take_report(worker, report)
        self.clock.pause()

    def dismiss_workers(self) -> None:
        """End the search's workers. Triage can still be driven."""
        for worker in self._workers:
            worker.stop()
        self._workers = []

    def close(self) -> None:
        """End the workers of the search and of triage. The host is its opener's to close."""
        self._cleanup.close()

    # One round of the loop.

    def _hand_out_batches(self, makes_inputs: bool) -> None:
        if not self._may_search():
            return
        for worker in self._workers:
            if worker not in self._busy:
                self._hand_out(worker, makes_inputs and not self._awaits_parents())
        if makes_inputs and self._busy and not self._awaits_parents():
            self.search.make_ahead(self.clock.elapsed)

    def _awaits_parents(self) -> bool:
        """Until the given inputs have run, there are no parents to make others from."""
        return any(batch.is_given for batch in self._busy.values())

    def _hand_out(self, worker: Worker, makes_inputs: bool) -> None:
        batch = self.search.next_batch(self.clock.elapsed, makes_inputs)
        if batch is None:
            return
        self._busy[worker] = batch
        limits = self.triage.limits_for(
            worker, is_given=batch.origin is not Origin.MADE, avoids=self.settings.uses(Part.AVOIDANCE)
        )
        seconds = min(_SLICE_SECONDS, self.clock.left)
        worker.submit(batch.request(batch.inputs, seconds), limits)

    def _take_report(self, worker: Worker, report: Answered[Any]) -> Executed:
        """Tell every part what a batch did. The report may cover only the start of the batch."""
        batch = self._busy.pop(worker)
        inputs = batch.inputs[: len(report.verdicts)]
        first_execution = self.executions + 1

        self.search.take_back(batch, report, self.clock.elapsed)
        # The worker need not wait for what follows, unless a failure may call for the processor or end the run.
        if self.search.has_batch_ready and not report.failures and self._may_search():
            self._hand_out(worker, makes_inputs=True)
        lesson = self.search.learn(batch, report)
        self.triage.usual_seconds = self.search.pace.execution_seconds
        self.triage.take(worker, inputs, report, first_execution, self.clock.seconds)
        self.tested.take(report)
        self.leaks.take(report)
        self.execution_seconds += report.busy_seconds
        self._update_stored_corpus(batch, report, lesson)

        reached = _reached(lesson, first_execution, batch.is_counted)
        if batch.is_counted:
            self._count(batch, report)
            fatal = [index for index, failure in report.failures.items() if failure.kind.is_fatal]
            event = Executed(inputs, report.verdicts, first_execution, reached, fatal)
        else:
            event = Executed([], [], first_execution, reached)
        self.timeline.add(event, self.clock.seconds)
        return event

    def _update_stored_corpus(self, batch: Batch, report: Report, lesson: Lesson) -> None:
        """Store the inputs that the search kept, and take out those that were given and fail."""
        if self.store is None:
            return
        kept = lesson.kept if batch.is_counted else []
        failing = [batch.inputs[index] for index in report.failures] if batch.is_given else []
        self.store.update_corpus(kept, failing)

    def _count(self, batch: Batch, report: Report) -> None:
        self.executions += len(report.verdicts)
        self.accepted += sum(report.were_accepted())
        if batch.width:
            self.widths.add(len(report.verdicts), len(report.verdicts) * batch.width)
        # Only a whole batch earns triage its share. Where the clock splits one must not change a seeded run.
        if len(report.verdicts) == len(batch.inputs):
            self.triage.allow_examining(self.executions)

    # When to stop.

    def _may_search(self) -> bool:
        if self.clock.left <= 0:
            return False
        if self.settings.first and self.triage.is_urgent:
            return False  # The finding that will end the run is on its way.
        return not self.triage.wants_the_processor(self.clock.left)

    def _is_out_of_time(self) -> bool:
        has_work_under_way = bool(self._busy) or self.triage.is_urgent
        if has_work_under_way and not self.host.has_answered and not self.catalogue.findings:
            self.clock.excuse_slow_first_call()
        if has_work_under_way:
            return self.clock.is_overdue
        return self.clock.left <= 0

    def _stopping_at_first(self, events: Iterable[Event]) -> Iterator[Event]:
        """Pass on triage's events. Under --first, a finding among them stops the loop."""
        for event in events:
            if self.settings.first and isinstance(event, Found) and self._fails_the_run(event.finding):
                self.stopped = True
                self.triage.drop_unconfirmed()
            yield event

    def _fails_the_run(self, finding: Finding) -> bool:
        return not finding.fixed and not self.ignoring.reason_for(finding)

    def _summary(self) -> str:
        chooser, pace = self.search.chooser, self.search.pace
        strategy = f"{chooser.strategy} on {chooser.tokens} tokens" if chooser.tokens else chooser.strategy
        if chooser.chooses:
            strategy += f", W up to {pace.widest}" if pace.adapts_width else f", W = {pace.widest}"
        budgets = []
        if self.settings.runs is not None:
            budgets.append(f"{self.settings.runs:,} runs")
        if self.settings.seconds < math.inf:
            budgets.append(f"{self.settings.seconds:g} s")
        return f"Input {self.space.kind}, strategy {strategy}, seed {self.seed}, for {' or '.join(budgets)}"


def _reached(lesson: Lesson, first_execution: int, is_counted: bool) -> list[Reached]:
    """The new branches, lines and edges. Inputs that are no executions all share the number of the next one."""
    reached = []
    for index, feature in lesson.features:
        if isinstance(feature, int):
            reached.append(Reached(first_execution + index if is_counted else first_execution, feature))
    return reached
