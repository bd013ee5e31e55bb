"""The life of one worker: take a batch, run it, and report only what is new."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING

from ..channel import Channel, Progress
from ..feedback import literals
from ..feedback.features import is_line
from ..guard.guard import Guard
from ..judging.faults import Fault
from ..judging.guarded_judge import GuardedJudge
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
from ..programs.contract import Link, ProgramRunner
from ..protocol.basics import Input, Role
from ..protocol.interface import Graph
from ..results.novelty import OutcomeKind, kind_of
from ..results.outcomes import RETURNED, Outcome, Outcomes, portable, steps_of
from .study import Study

if TYPE_CHECKING:
    from ..feedback.operands import Operands

MAX_OUTCOME_KINDS = 300  # Each keeps an input in the corpus, and a target may have a new message for every input.


class Session:
    """Answers the engine's requests. `folder` is the host's, for temporary files."""

    def __init__(self, channel: Channel, progress: Progress, study: Study, folder: str, options: Fork) -> None:
        self.progress = progress
        self.recipe = study.subjects.recipe
        self._channel = channel
        self._scope = study.scope
        self._gives_feedback = options.feedback
        self._coverage = None if options.watch == Watch.OFF else study.coverage
        if self._coverage:
            self._coverage.switch_on(options.known)

        self._unguarded = Judge(study.subjects, folder, progress)
        self.judge: Judge | GuardedJudge = self._unguarded
        if options.watch != Watch.OFF or options.hurried:  # Any other worker is to confirm something.
            self._hurry_programs(options)

        self._home = os.open(".", os.O_RDONLY)
        self._is_a_fork = False
        os.register_at_fork(after_in_child=self._note_fork)
        self._failure_numbers: dict[tuple[Hashable, ...], int] = {}
        self._operands: Operands | None = None
        self._kinds: set[OutcomeKind] = set()
        self._remarked: set[tuple[Topic, str]] = set()
        self._run_by_failures: set[int] = set()
        interface = study.subjects.interface
        edges = interface.edges if isinstance(interface, Graph) else []
        self._edge_numbers = {(edge.source, edge.call, edge.destination): index for index, edge in enumerate(edges)}

    def put_under(self, guard: Guard) -> None:
        """From now on, count an input as rejected if the guard stops anything in its calls."""
        self.judge = GuardedJudge(self._unguarded, guard)

    def run_batch(self, request: RunBatch) -> Done[None]:
        """Run the search's inputs. This loop runs for every input, so it does little unless there is news."""
        coverage, kinds, clock = self._coverage, self._kinds, time.monotonic
        deadline = clock() + request.seconds
        for index, value in enumerate(request.inputs):
            got, fault = self._run(index, value)
            if coverage and (new := coverage.take_new(fault is None)):
                self._report_features(index, new, passed=fault is None)
            if self._edge_numbers:
                self._report_edges(index, value, steps_of(got))
            if fault:
                if self._note_fault(index, fault):
                    return Done(index + 1)
            elif self._gives_feedback and len(kinds) < MAX_OUTCOME_KINDS:
                kind = kind_of(got if isinstance(got, Outcome) else got[-1])
                if kind not in kinds:
                    kinds.add(kind)
                    self._channel.send(Novel(index, {kind}))
            if clock() > deadline:
                return Done(index + 1)
        return Done(len(request.inputs))

    def note_comparisons(self, request: NoteComparisons) -> Done[list[list[Comparison]]]:
        from ..feedback.operands import Operands  # Only the searching worker needs it, and `ast` with it.

        deadline = time.monotonic() + request.seconds
        if self._operands is None:
            self._operands = Operands(self._coverage.is_in_scope if self._coverage else lambda code: False)
        answers = []
        for index, value in enumerate(request.inputs):
            self.progress.state[Progress.INDEX] = index
            self.progress.verdicts[index] = ACCEPTED
            comparisons = self._operands.of_call(partial(self.judge.run_target, value))
            if isinstance(self._unguarded.target, ProgramRunner):
                comparisons += self._unguarded.target.comparisons(value)
            answers.append(comparisons)
            self.tidy()
            self._take_trace()  # or the next input would be credited with these branches
            if time.monotonic() > deadline:
                break
        return Done(len(answers), answers)

    def run_all(self, request: RunAll) -> Done[list[Trace]]:
        traces = []
        for index, value in enumerate(request.inputs):
            _, fault = self._run(index, value)
            traces.append(self._take_trace())
            if fault:
                self._note_fault(index, fault, in_words=index == len(request.inputs) - 1)
        return Done(len(traces), traces)

    def find_failing(self, request: FindFailing) -> Done[Trace]:
        deadline = time.monotonic() + request.seconds
        for index, value in enumerate(request.inputs):
            _, fault = self._run(index, value)
            trace = self._take_trace()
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
        value = request.inputs[0]
        got = portable(self.judge.run_target(value))
        expected = portable(self.judge.run_oracle(value)) if self._unguarded.oracle else None
        return Done(1, BothOutcomes(got, expected))

    def tidy(self) -> None:
        """Undo what a call may have done to the process: a fork that came back, or a change of folder."""
        if self._is_a_fork:
            os._exit(0)
        os.fchdir(self._home)

    def _note_fork(self) -> None:
        self._is_a_fork = True

    def _hurry_programs(self, options: Fork) -> None:
        """Have any program forked rather than started for each input."""
        judge, coverage = self._unguarded, self._coverage
        link = Link(
            role=Role.TARGET,
            watch=options.watch if coverage else Watch.OFF,
            is_searching=options.feedback,
            state=judge.state,
            send=self._channel.send,
            hits=coverage.hits if coverage else set(),
            seen=coverage.seen if coverage else set(),
            nearby=coverage.nearby if coverage else {},
        )
        if isinstance(judge.target, ProgramRunner):
            judge.target = judge.target.hurried(link)
        if isinstance(judge.oracle, ProgramRunner):
            judge.oracle = judge.oracle.hurried(link._replace(role=Role.ORACLE))

    def _run(self, index: int, value: Input) -> tuple[Outcomes, Fault | None]:
        """Judge one input, record whether the target accepted it, and pass on what else came of it."""
        self.progress.state[Progress.INDEX] = index
        got, fault = self.judge(value)
        self.tidy()
        is_rejected = isinstance(got, Outcome) and got.status != RETURNED
        self.progress.verdicts[index] = REJECTED if is_rejected else ACCEPTED
        while self.judge.remarks:
            remark = self.judge.remarks.pop(0)
            if remark.key not in self._remarked:
                self._remarked.add(remark.key)
                self._channel.send(remark)
        if self._scope.has_grown():
            self._take_in_new_code()
        return got, fault

    def _take_trace(self) -> Trace:
        return self._coverage.take_trace() if self._coverage else frozenset()

    def _note_fault(self, index: int, fault: Fault, in_words: bool = False) -> bool:
        """Record a fault, and return whether it is new. Only then is it put into words, unless `in_words` asks."""
        key = (fault.kind, fault.side, fault.reason, *fault.symptoms)
        is_new = key not in self._failure_numbers
        number = self._failure_numbers.setdefault(key, len(self._failure_numbers))
        self.progress.verdicts[index] = FAILED + number
        if is_new or in_words:
            self._channel.send(Failed(number, fault.describe()))
        return is_new

    def _report_features(self, index: int, new: set[int], passed: bool) -> None:
        """Tell the engine of new features. Of a failing input it wants only the lines, to say what was tested."""
        assert self._coverage is not None
        if passed:
            self._channel.send(Novel(index, {*new}, self._coverage.literals_near(new)))
        elif not new <= self._run_by_failures:
            self._run_by_failures |= new
            self._channel.send(Novel(index, {feature for feature in new if is_line(feature)}, passed=False))

    def _report_edges(self, index: int, value: Input, outcomes: list[Outcome]) -> None:
        """Tell the engine which edges a walk really took."""
        steps = zip(json.loads(value), outcomes[1:])  # The first outcome is that of the set-up.
        taken = [(step["from"], step["call"], outcome.value) for step, outcome in steps if outcome.status == RETURNED]
        self._channel.send(Novel(index, {self._edge_numbers[edge] for edge in taken if edge in self._edge_numbers}))

    def _take_in_new_code(self) -> None:
        """Harvest and watch the modules that a call has imported."""
        modules, functions = self._scope.new_code()
        if modules and (self._gives_feedback or self._coverage):
            words = literals.of_code(modules, functions) if self._gives_feedback else []
            self._channel.send(NewCode(words, self._coverage.prepare(functions) if self._coverage else []))
