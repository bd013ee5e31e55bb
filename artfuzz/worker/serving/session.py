"""The life of one worker: take a batch, run it, and report only what is new."""

from __future__ import annotations

import json
import os
import time
from functools import partial
from typing import Any

from ..channel import Channel, Progress
from ..feedback import literals
from ..feedback.features import is_line
from ..judging.faults import Fault
from ..judging.judge import Judge
from ..messages import (
    ACCEPTED,
    FAILED,
    REJECTED,
    BothOutcomes,
    Comparison,
    Done,
    Failed,
    FindFailing,
    Fork,
    GetOutcomes,
    NewCode,
    NoteComparisons,
    Novel,
    RunAll,
    RunBatch,
    Topic,
    Trace,
    Watch,
)
from ..protocol.basics import Input, InputKind
from ..results.novelty import kind_of
from ..results.outcomes import RETURNED, portable
from .study import Study

MAX_OUTCOME_KINDS = 300


class Session:
    def __init__(self, channel: Channel, progress: Progress, study: Study, folder: str, options: Fork) -> None:
        self.channel = channel
        self.progress = progress
        self.scope = study.scope
        self.coverage = None if options.watch == Watch.OFF else study.coverage
        self.feedback = options.feedback
        if self.coverage:
            self.coverage.switch_on(options.known)
        subjects = study.subjects
        self.judge = Judge(subjects, folder, progress)
        self.study = study
        study.hurry(self.judge, options, channel.send)
        self.home = os.open(".", os.O_RDONLY)
        self.forked = False
        os.register_at_fork(after_in_child=lambda: setattr(self, "forked", True))
        self._failures: dict[Any, int] = {}
        self._operands: Any = None
        self._kinds: set[Any] = set()
        self._remarked: set[tuple[Topic, str]] = set()
        self._run_by_failures: set[int] = set()
        edges = subjects.shape.edges if subjects.kind == InputKind.PAGES else []
        self._edges = {(edge.source, edge.call, edge.destination): index for index, edge in enumerate(edges)}

    def run_batch(self, request: RunBatch) -> Done[None]:
        coverage, kinds, clock = self.coverage, self._kinds, time.monotonic
        deadline = clock() + request.seconds
        for index, value in enumerate(request.inputs):
            got, fault = self._run(index, value)
            if coverage and (new := coverage.take_new(fault is None)):
                self._report_features(index, new, fault is None)
            if self._edges:
                self._report_edges(index, value, got)
            if fault:
                if self._note_fault(index, fault):
                    return Done(index + 1)
            elif self.feedback and len(kinds) < MAX_OUTCOME_KINDS:
                kind = kind_of(got[-1] if type(got) is list else got)
                if kind not in kinds:
                    kinds.add(kind)
                    self.channel.send(Novel(index, {kind}))
            if clock() > deadline:
                return Done(index + 1)
        return Done(len(request.inputs))

    def note_comparisons(self, request: NoteComparisons) -> Done[list[list[Comparison]]]:
        from ..feedback.operands import Operands

        coverage, deadline, answers = self.coverage, time.monotonic() + request.seconds, []
        self._operands = self._operands or Operands(coverage.is_in_scope if coverage else lambda code: False)
        for index, value in enumerate(request.inputs):
            self.progress.state[Progress.INDEX], self.progress.verdicts[index] = index, ACCEPTED
            answers.append(self._operands.of_call(partial(self.judge.run_target, value)))
            answers[-1] += self.study.comparisons_in_program(value)
            self.tidy()
            self._trace()
            if time.monotonic() > deadline:
                break
        return Done(len(answers), answers)

    def run_all(self, request: RunAll) -> Done[list[Trace]]:
        traces = []
        for index, value in enumerate(request.inputs):
            _, fault = self._run(index, value)
            traces.append(self._trace())
            if fault:
                self._note_fault(index, fault, in_words=index == len(request.inputs) - 1)
        return Done(len(traces), traces)

    def find_failing(self, request: FindFailing) -> Done[Trace]:
        deadline = time.monotonic() + request.seconds
        for index, value in enumerate(request.inputs):
            _, fault = self._run(index, value)
            trace = self._trace()
            if fault:
                is_alike = request.signature in fault.symptoms and request.reason in ("", fault.reason)
                is_wanted = is_alike and (request.within is None or trace <= request.within)
                self._note_fault(index, fault, in_words=is_wanted)
                if is_wanted:
                    return Done(index + 1, trace)
            if time.monotonic() > deadline:
                return Done(index + 1)
        return Done(len(request.inputs))

    def get_outcomes(self, request: GetOutcomes) -> Done[BothOutcomes]:
        self.progress.state[Progress.INDEX] = 0
        got = portable(self.judge.run_target(request.inputs[0]))
        return Done(1, BothOutcomes(got, self.judge.oracle and portable(self.judge.run_oracle(request.inputs[0]))))

    def tidy(self) -> None:
        if self.forked:
            os._exit(0)  # the target forked and this copy came back too
        os.fchdir(self.home)

    def _run(self, index: int, value: Input) -> tuple[Any, Fault | None]:
        self.progress.state[Progress.INDEX] = index
        got, fault = self.judge(value)
        self.tidy()
        self.progress.verdicts[index] = ACCEPTED if type(got) is list or got.status == RETURNED else REJECTED
        while self.judge.remarks:
            remark = self.judge.remarks.pop(0)
            if remark.key not in self._remarked:
                self._remarked.add(remark.key)
                self.channel.send(remark)
        if self.scope.has_grown():
            self._take_in_new_code()
        return got, fault

    def _trace(self) -> frozenset[int]:
        return self.coverage.take_trace() if self.coverage else frozenset()

    def _note_fault(self, index: int, fault: Fault, in_words: bool = False) -> bool:
        """Whether it is new. Only then is it put into words, unless this very input's are wanted."""
        key = (fault.kind, fault.side, fault.reason, *fault.symptoms)
        is_new = key not in self._failures
        number = self._failures.setdefault(key, len(self._failures))
        self.progress.verdicts[index] = FAILED + number
        if is_new or in_words:
            self.channel.send(Failed(number, fault.describe()))
        return is_new

    def _report_features(self, index: int, new: set[int], passed: bool) -> None:
        assert self.coverage is not None
        if passed:
            self.channel.send(Novel(index, {*new}, self.coverage.literals_near(new)))
        elif not new <= self._run_by_failures:
            self._run_by_failures |= new
            self.channel.send(Novel(index, {feature for feature in new if is_line(feature)}, passed=False))

    def _report_edges(self, index: int, value: Input, got: Any) -> None:
        steps = zip(json.loads(value), got[1:])
        taken = [(step["from"], step["call"], outcome.value) for step, outcome in steps if outcome.status == RETURNED]
        self.channel.send(Novel(index, {self._edges[edge] for edge in taken if edge in self._edges}))

    def _take_in_new_code(self) -> None:
        modules, functions = self.scope.new_code()
        if modules and (self.feedback or self.coverage):
            words = literals.of_code(modules, functions) if self.feedback else []
            self.channel.send(NewCode(words, self.coverage.prepare(functions) if self.coverage else []))
