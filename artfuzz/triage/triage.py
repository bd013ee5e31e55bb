"""Turn failures into findings: confirm, shrink, group and store them, as queued work beside the search."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from artfuzz.execution.host import Host
from artfuzz.execution.reports import Report
from artfuzz.execution.watchdog import Limits
from artfuzz.execution.worker import Worker
from artfuzz.triage.agenda import CONFIRM, EXAMINE, SHRINK, STALL, Agenda, Job
from artfuzz.triage.confirming.confirmer import Confirmer
from artfuzz.triage.confirming.hangs import Hangs
from artfuzz.triage.confirming.history import History
from artfuzz.triage.events import Found, Notice
from artfuzz.triage.experiments import Sighting, failure_alone, shows, symptom_of
from artfuzz.triage.findings.finding import LIMITS, WRONG_RESULTS, Finding
from artfuzz.triage.grouping.catalogue import Catalogue
from artfuzz.triage.grouping.examination import Examiner
from artfuzz.triage.shrinking.refining import refine
from artfuzz.worker.messages import Topic
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Failure

EXAMINING_SHARE = 0.35  # of the time; under --runs, of the executions
_FIRST_EXAMINATIONS = 4000  # executions, so that a short run looks too
_HEAD_START = 0.3  # the search waits this long for a new finding, since most are shrunk by then
_MAX_FINDINGS = 300
_PROCESSORS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


class Triage:
    """Unless it is `thorough`, failures are only told apart and counted. `in_order` makes its work repeatable."""

    def __init__(self, host: Host, catalogue: Catalogue, seed: int, thorough: bool, in_order: bool) -> None:
        self.host = host
        self.space = catalogue.space
        self.catalogue = catalogue
        self.thorough = thorough
        self.usual_seconds = 0.0  # of an execution
        self.hangs = Hangs(host, catalogue, self._pass_on)
        self._confirmer = Confirmer(host, catalogue, self._pass_on)
        self._agenda = Agenda(in_order)
        self._examiner = Examiner(host, self.space, seed)
        self._events: list[Found | Notice] = []
        self._histories: dict[Worker, History] = {}
        self._began = self._last_news = time.monotonic()
        self._executions, self._has_turn = 0, False
        self._remarked: set[tuple[Topic, str]] = set()

    # What the loop calls.

    def take(self, worker: Worker, inputs: Sequence[Input], report: Report, first: int, seconds: float) -> None:
        """The failures of a batch, whose first input was execution number `first`."""
        self._has_turn = False
        history = self._histories.get(worker)
        if history is None or history.pid != report.pid:
            history = self._histories[worker] = History(report.pid)
        self._take_remarks(inputs, report)
        for index, failure in report.failures.items():
            self.note(inputs[index], failure, first + index, seconds, partial(history.before, inputs, index))
        if self.thorough:
            history.add(inputs)

    def note(
        self, value: Input, failure: Failure, execution: int, seconds: float, history: Callable[[], list[Input]] = list
    ) -> None:
        for signature in failure.signatures:
            sighting, owners = Sighting(value, failure, signature, execution, seconds), self.catalogue.owners
            symptom = sighting.symptom
            self.catalogue.sightings[symptom] += 1
            if symptom in owners and (owners[symptom] or failure.kind not in LIMITS):
                if self.thorough and failure.kind in WRONG_RESULTS:
                    self._examiner.note(sighting)
            elif failure.kind in LIMITS:
                if self.hangs.admits(sighting):
                    job = self.hangs.decide(sighting, self.usual_seconds, self.thorough, self._announce)
                    self._agenda.add(STALL, job)
            elif not self.thorough:
                self._tally(sighting)
            elif len(owners) < 4 * _MAX_FINDINGS or failure.kind not in WRONG_RESULTS:
                owners[symptom] = None
                sighting.history = history()
                self._confirmer.waiting.append(sighting)
                self._last_news = time.monotonic()
                self._agenda.add(CONFIRM, self._confirm(sighting))

    def limits_for(self, worker: Worker, is_given: bool, avoids: bool) -> Limits:
        """The search need not wait out a stall: triage does that beside it, and gives the input its full time."""
        limits = worker.limits(usual_seconds=self.usual_seconds)
        if avoids:
            limits = replace(limits, known_stalls=self.catalogue.known_stalls())
        if self.thorough and not self._agenda.in_order and not is_given and self.usual_seconds:
            patience = max(self.host.timeout / 10, 50 * self.usual_seconds, 2 * self.hangs.slowest_passed)
            limits = replace(limits, seconds=min(patience, limits.seconds))
        return limits

    def allow_examining(self, executions: int) -> None:
        """The search has got this far, and triage may have its share of that."""
        self._executions, self._has_turn = executions, True

    def advance(self) -> Iterator[Found | Notice]:
        """Set the next jobs going, and tell what has come of the last."""
        while True:
            if self._examiner and not self._agenda.has(CONFIRM, SHRINK, EXAMINE) and self._may_examine():
                self._agenda.add(EXAMINE, self._examine())
            has_ended = self._agenda.advance()
            while self._events:
                yield self._events.pop(0)
            if not has_ended:
                return

    @property
    def workers(self) -> list[Worker]:
        return self._agenda.workers

    def take_report(self, worker: Worker, report: Report) -> None:
        self._agenda.take_report(worker, report)

    @property
    def is_urgent(self) -> bool:
        """Whether it has a failure to confirm or a finding to shrink."""
        return self._agenda.has(CONFIRM, SHRINK, STALL)

    def wants_the_processor(self, seconds_left: float) -> bool:
        """Whether the search should wait."""
        now = time.monotonic()
        if self._agenda.in_order:
            return bool(self._agenda)
        if self.hangs.current and self.host.has_answered:
            if self.host.timeout / 2 - 1 < seconds_left < 2.5 * self.host.timeout:
                return True  # or the run would end before it can tell
            if _PROCESSORS == 1 and now % 0.5 < 0.4:
                return True  # most of the time, so that one hang is reported soon rather than all of them late
        spent = self._agenda.seconds[CONFIRM] + self._agenda.seconds[SHRINK]
        is_fresh = now - self._last_news < _HEAD_START and self._agenda.has(CONFIRM, SHRINK)
        return is_fresh and spent < _HEAD_START + (now - self._began) / 5

    def close(self) -> None:
        waited = max((worker.stalled_seconds for worker in self.workers), default=0.0)
        self._agenda.close()
        self._examiner.worker.stop()
        self._confirmer.close()
        self.hangs.close(waited)

    def drop_unconfirmed(self) -> None:
        self._confirmer.waiting.clear()
        self.hangs.waiting.clear()

    def adopt(self, finding: Finding) -> Found:
        """A stored finding that still fails."""
        self.catalogue.enter(finding, resumed=True)
        self._agenda.add(STALL if finding.kind in LIMITS else SHRINK, self._shrink(finding, is_new=False))
        return Found(finding, old=True, in_full=self.catalogue.announces(finding))

    # The jobs.

    def _take_remarks(self, inputs: Sequence[Input], report: Report) -> None:
        for remark in report.remarks:
            has_input = remark.index is not None and remark.index < len(inputs)
            example = f" The input was {self.space.show(inputs[remark.index or 0])[:200]}" if has_input else ""
            self._notify(remark.key, remark.text + example)

    def _notify(self, key: tuple[Topic, str], text: str) -> None:
        if key not in self._remarked:
            self._remarked.add(key)
            self._events.append(Notice(text))

    def _tally(self, sighting: Sighting) -> None:
        same = (each for each in self.catalogue.findings if shows(each.failure, (*sighting.symptom[:3], "")))
        self.catalogue.owners[sighting.symptom] = next(
            (each for each in same if each.signature == sighting.signature), None
        )
        if not self.catalogue.owners[sighting.symptom]:
            self.catalogue.enter(finding := self.catalogue.draft(sighting))
            self._events.append(Found(finding))

    def _pass_on(self, sighting: Sighting, report: Report) -> None:
        """By itself, an input may fail in another way."""
        self._take_remarks([sighting.value], report)
        if failure := report.failures.get(0):
            self.note(sighting.value, failure, sighting.execution, sighting.seconds)

    def _confirm(self, sighting: Sighting) -> Job[None]:
        if finding := (yield from self._confirmer.confirm(sighting)):
            job = self._shrink(finding, is_new=True, usual_seconds=self._confirmer.last_seconds)
            (yield from job) if self._agenda.in_order else self._agenda.add(SHRINK, job)

    def _shrink(self, finding: Finding, is_new: bool, usual_seconds: float = 0.0) -> Job[None]:
        if not finding.shrunk and not finding.flaky:
            usual = max(self.usual_seconds, usual_seconds)
            yield from refine(self.host, self.space, finding, usual, self.catalogue.save)
        if finding.kind in WRONG_RESULTS and not finding.earlier and not finding.flaky:
            example = yield from self._examiner.trace(finding.value, symptom_of(finding.failure, finding.signature))
            if example and is_new and finding.value != finding.original_value:
                # It may have slid from a rarer cause to this one.
                facts = (finding.first_execution, finding.first_seconds)
                self._examiner.note(Sighting(finding.original_value, finding.failure, finding.signature, *facts))
            if example and not self.catalogue.place(finding, example):
                return
        if is_new:
            self._announce(finding)

    def _announce(self, finding: Finding) -> None:
        self.catalogue.save(finding)
        self._events.append(Found(finding, in_full=self.catalogue.announces(finding)))

    def _may_examine(self) -> bool:
        if len(self.catalogue.findings) >= _MAX_FINDINGS:
            return False
        if self._agenda.in_order:
            return (
                self._has_turn
                and self._agenda.executions[EXAMINE] < _FIRST_EXAMINATIONS + EXAMINING_SHARE * self._executions
            )
        return self._agenda.seconds[EXAMINE] < EXAMINING_SHARE * (time.monotonic() - self._began)

    def _examine(self) -> Job[None]:
        found = yield from self._examiner.next_example(self.catalogue.all_examples(), self.usual_seconds)
        if found:
            sighting, example = found
            failure = yield from failure_alone(self.host, example.value)
            if failure and shows(failure, example.symptom):
                finding = replace(self.catalogue.draft(sighting), value=example.value, failure=failure, shrunk=True)
                if self.catalogue.place(finding, example):
                    self._announce(finding)
