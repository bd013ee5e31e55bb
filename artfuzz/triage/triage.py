"""Turn failures into findings: confirm, shrink, group and store them, as queued work beside the search."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from artfuzz.execution.host import Host
from artfuzz.execution.processors import PROCESSORS
from artfuzz.execution.reports import Answered, Report
from artfuzz.execution.watchdog import Limits
from artfuzz.execution.worker import Worker
from artfuzz.triage.agenda import Agenda, Job, Urgency
from artfuzz.triage.confirming.confirmer import Confirmer
from artfuzz.triage.confirming.hangs import Hangs
from artfuzz.triage.confirming.history import History
from artfuzz.triage.events import Found, Notice
from artfuzz.triage.experiments import failure_alone, shows
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.symptom import Sighting
from artfuzz.triage.grouping.catalogue import Catalogue
from artfuzz.triage.grouping.examination import Examiner
from artfuzz.triage.shrinking.refining import refine
from artfuzz.worker.messages import Topic
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Failure

EXAMINING_SHARE = 0.35  # of the time, or under --runs of the executions; chosen with benchmarks/causes.py
_FIRST_EXAMINATIONS = 4000  # executions, so that a short run looks too
# The search waits this long for a new finding, since most are shrunk by then. In all it waits at most this share.
_HEAD_START = 0.3
_WAITING_SHARE = 0.2
# Past these, two implementations plainly have little in common, and more findings would tell nothing.
_MAX_FINDINGS = 300
_MAX_SYMPTOMS = 4 * _MAX_FINDINGS
# The search gives up on a call after this share of --timeout, or so many times the usual, and leaves it to triage.
_STALL_SHARE = 0.1
_STALL_TIMES_THE_USUAL = 50
_TIMEOUTS_TO_DECIDE = 2.5  # A brief shrink and one full wait take about this long.
# With one processor, a hang that is being waited out gets this share of each period.
_HANG_SHARE = 0.8
_HANG_PERIOD = 0.5


class Triage:
    """Unless it is `thorough`, failures are only told apart and counted. `in_order` makes its work repeatable."""

    def __init__(self, host: Host, catalogue: Catalogue, seed: int, thorough: bool, in_order: bool) -> None:
        self.catalogue = catalogue
        self.usual_seconds = 0.0  # of an execution
        self.hangs = Hangs(host, catalogue, self._pass_on, self._announce, shrinks=thorough)
        self._host = host
        self._space = catalogue.space
        self._is_thorough = thorough
        self._confirmer = Confirmer(host, catalogue, self._pass_on)
        self._agenda = Agenda(in_order)
        self._examiner = Examiner(host, self._space, seed)
        self._events: deque[Found | Notice] = deque()
        self._histories: dict[Worker, History] = {}
        self._remarked: set[tuple[Topic, str]] = set()
        self._began = time.monotonic()
        self._last_news = self._began
        self._executions = 0  # of the search
        self._is_between_batches = False

    # Taking in failures.

    def take(self, worker: Worker, inputs: Sequence[Input], report: Report, first: int, seconds: float) -> None:
        """Take the failures of a batch, whose first input was execution number `first`."""
        self._is_between_batches = False
        history = self._histories.get(worker)
        if history is None or history.pid != report.pid:
            history = History(report.pid)
            self._histories[worker] = history
        self._take_remarks(inputs, report)
        for index, failure in report.failures.items():
            self.note(inputs[index], failure, first + index, seconds, partial(history.before, inputs, index))
        if self._is_thorough:
            history.add(inputs)

    def note(
        self, value: Input, failure: Failure, execution: int, seconds: float, history: Callable[[], list[Input]] = list
    ) -> None:
        """Take one failure. `history` gives what its worker had run before, and is called only for a new symptom."""
        owners = self.catalogue.owners
        for signature in failure.signatures:
            sighting = Sighting(value, failure, signature, execution, seconds)
            symptom = sighting.symptom
            self.catalogue.sightings[symptom] += 1
            if failure.kind.is_limit:
                if not owners.get(symptom) and self.hangs.admit(sighting):
                    self._agenda.add(Urgency.STALL, self.hangs.decide(sighting, self.usual_seconds))
            elif symptom in owners:
                if self._is_thorough and failure.kind.is_wrong_result:
                    self._examiner.note(sighting)
            elif not self._is_thorough:
                self._tally(sighting)
            elif len(owners) < _MAX_SYMPTOMS or not failure.kind.is_wrong_result:
                owners[symptom] = None
                sighting.history = history()
                self._confirmer.waiting.append(sighting)
                self._last_news = time.monotonic()
                self._agenda.add(Urgency.CONFIRM, self._confirm(sighting))

    def adopt(self, finding: Finding) -> Found:
        """Take a stored finding that still fails."""
        self.catalogue.enter(finding, resumed=True)
        self._agenda.add(
            Urgency.STALL if finding.kind.is_limit else Urgency.SHRINK, self._shrink(finding, is_new=False)
        )
        return Found(finding, old=True, in_full=self.catalogue.announces(finding))

    # Being driven by the loop.

    def advance(self) -> Iterator[Found | Notice]:
        """Set the next jobs going, and tell what has come of the last."""
        while True:
            is_idle = not self._agenda.has(Urgency.CONFIRM, Urgency.SHRINK, Urgency.EXAMINE)
            if self._examiner.has_work and is_idle and self._may_examine():
                self._agenda.add(Urgency.EXAMINE, self._examine())
            has_ended = self._agenda.advance()
            while self._events:
                yield self._events.popleft()
            if not has_ended:
                return

    @property
    def workers(self) -> list[Worker]:
        """Those whose reports it is waiting for."""
        return self._agenda.workers

    def take_report(self, worker: Worker, report: Answered[Any]) -> None:
        self._agenda.take_report(worker, report)

    def close(self) -> None:
        """End its workers, and keep what was not confirmed in time."""
        waited = max((worker.stalled_seconds for worker in self.workers), default=0.0)
        self._agenda.close()
        self._examiner.close()
        self._confirmer.close()
        self.hangs.close(waited)

    def drop_unconfirmed(self) -> None:
        self._confirmer.waiting.clear()
        self.hangs.waiting.clear()

    # Sharing the time with the search.

    def limits_for(self, worker: Worker, is_given: bool, avoids: bool) -> Limits:
        """The limits for a batch of the search. It need not wait out a stall, since triage does that beside it."""
        limits = worker.limits(usual_seconds=self.usual_seconds)
        if avoids:
            limits = limits._replace(known_stalls=self.catalogue.known_stalls())
        if self._is_thorough and not self._agenda.in_order and not is_given and self.usual_seconds:
            patience = max(
                _STALL_SHARE * self._host.timeout,
                _STALL_TIMES_THE_USUAL * self.usual_seconds,
                2 * self.hangs.slowest_passed,
            )
            limits = limits._replace(seconds=min(patience, limits.seconds))
        return limits

    def allow_examining(self, executions: int) -> None:
        """Say that the search has finished a batch at this many executions, of which triage may have its share."""
        self._executions = executions
        self._is_between_batches = True

    @property
    def is_urgent(self) -> bool:
        """Whether it has a failure to confirm or a finding to shrink."""
        return self._agenda.has(Urgency.CONFIRM, Urgency.SHRINK, Urgency.STALL)

    def wants_the_processor(self, seconds_left: float) -> bool:
        """Whether the search should wait."""
        if self._agenda.in_order:
            return not self._agenda.is_empty
        now = time.monotonic()
        if self.hangs.current and self._host.has_answered:
            timeout = self._host.timeout
            is_too_late_anyway = seconds_left <= timeout / 2 - 1
            if seconds_left < _TIMEOUTS_TO_DECIDE * timeout and not is_too_late_anyway:
                return True  # Otherwise the run would end before it can tell.
            if PROCESSORS == 1 and now % _HANG_PERIOD < _HANG_SHARE * _HANG_PERIOD:
                return True  # So one hang is reported soon, rather than all of them late.
        is_fresh = now - self._last_news < _HEAD_START and self._agenda.has(Urgency.CONFIRM, Urgency.SHRINK)
        spent = self._agenda.seconds[Urgency.CONFIRM] + self._agenda.seconds[Urgency.SHRINK]
        return is_fresh and spent < _HEAD_START + _WAITING_SHARE * (now - self._began)

    def _may_examine(self) -> bool:
        if len(self.catalogue.findings) >= _MAX_FINDINGS:
            return False
        if self._agenda.in_order:
            allowance = _FIRST_EXAMINATIONS + EXAMINING_SHARE * self._executions
            return self._is_between_batches and self._agenda.executions[Urgency.EXAMINE] < allowance
        return self._agenda.seconds[Urgency.EXAMINE] < EXAMINING_SHARE * (time.monotonic() - self._began)

    # The jobs.

    def _confirm(self, sighting: Sighting) -> Job[None]:
        finding = yield from self._confirmer.confirm(sighting)
        if finding is None:
            return
        shrinking = self._shrink(finding, is_new=True, usual_seconds=self._confirmer.last_seconds)
        if self._agenda.in_order:
            yield from shrinking
        else:
            self._agenda.add(Urgency.SHRINK, shrinking)  # Other failures are confirmed and stored first.

    def _shrink(self, finding: Finding, is_new: bool, usual_seconds: float = 0.0) -> Job[None]:
        """Shrink a finding, and announce it if it is new and no twin of another."""
        if not finding.shrunk and not finding.flaky:
            usual_seconds = max(self.usual_seconds, usual_seconds)
            yield from refine(self._host, self._space, finding, usual_seconds, self.catalogue.save)
        example = None
        if finding.kind.is_wrong_result and not finding.earlier and not finding.flaky:
            example = yield from self._examiner.trace(finding.value, finding.symptom)
        if example and is_new and finding.value != finding.original_value:
            # It may have slid from a rarer cause to this one.
            self._examiner.note(_first_sighting(finding))
        is_twin = example is not None and not self.catalogue.place(finding, example)
        if is_new and not is_twin:
            self._announce(finding)

    def _examine(self) -> Job[None]:
        examined = yield from self._examiner.next_example(self.catalogue.all_examples(), self.usual_seconds)
        if examined is None:
            return
        sighting, example = examined
        failure = yield from failure_alone(self._host, example.value)
        if failure and shows(failure, example.symptom):
            finding = replace(self.catalogue.draft(sighting), value=example.value, failure=failure, shrunk=True)
            if self.catalogue.place(finding, example):
                self._announce(finding)

    # Telling.

    def _announce(self, finding: Finding) -> None:
        self.catalogue.save(finding)
        self._events.append(Found(finding, in_full=self.catalogue.announces(finding)))

    def _tally(self, sighting: Sighting) -> None:
        """Count a new symptom for the finding that differs only in its reason, or else make one of it as it is."""
        any_reason = sighting.symptom._replace(reason="")
        for finding in self.catalogue.findings:
            if finding.signature == sighting.signature and shows(finding.failure, any_reason):
                self.catalogue.owners[sighting.symptom] = finding
                return
        finding = self.catalogue.draft(sighting)
        self.catalogue.enter(finding)
        self._events.append(Found(finding))

    def _pass_on(self, sighting: Sighting, report: Report) -> None:
        """Take whatever else an input did in a fresh process, where it may fail in another way."""
        self._take_remarks([sighting.value], report)
        if failure := report.failures.get(0):
            self.note(sighting.value, failure, sighting.execution, sighting.seconds)

    def _take_remarks(self, inputs: Sequence[Input], report: Report) -> None:
        for remark in report.remarks:
            if remark.key in self._remarked:
                continue
            self._remarked.add(remark.key)
            text = remark.text
            if remark.index is not None and remark.index < len(inputs):
                text += f" The input was {self._space.show(inputs[remark.index])[:200]}"
            self._events.append(Notice(text))


def _first_sighting(finding: Finding) -> Sighting:
    return Sighting(
        finding.original_value, finding.failure, finding.signature, finding.first_execution, finding.first_seconds
    )
