"""The life of one worker: take a batch, run it, and report only what is new."""

from __future__ import annotations

import json
import os
import time
from typing import Any

from ..feedback import literals
from ..feedback.coverage import Coverage
from ..loading.scope import Scope
from ..protocol import ACCEPTED, FAILED, REJECTED, Board, Channel, Input, Signature
from ..results.novelty import kind_of
from ..results.outcomes import RETURNED, portable
from ..running.judge import Fault, Judge
from ..running.subjects import Subjects

MAX_OUTCOME_KINDS = 300


class Session:
    def __init__(
        self,
        channel: Channel,
        board: Board,
        subjects: Subjects,
        scope: Scope,
        coverage: Coverage | None,
        folder: str,
        feedback: bool,
    ) -> None:
        self.channel = channel
        self.board = board
        self.scope = scope
        self.coverage = coverage
        self.feedback = feedback
        self.judge = Judge(subjects, folder, board.state)
        self.home = os.open(".", os.O_RDONLY)
        self.forked = False
        os.register_at_fork(after_in_child=lambda: setattr(self, "forked", True))
        self._failures: dict[Any, int] = {}
        self._kinds: set[Any] = set()
        edges = subjects.shape["edges"] if subjects.kind == "pages" else []
        self._edges = {(edge["from"], edge["call"], edge["to"]): index for index, edge in enumerate(edges)}

    def run(self, inputs: list[Input], seconds: float, until: Signature | None = None) -> tuple[int, None]:
        """Stop early once `seconds` have passed, or at a failure: any new one, or else the one in `until`."""
        state, verdicts, judge, coverage = self.board.state, self.board.verdicts, self.judge, self.coverage
        clock = time.monotonic
        deadline = clock() + seconds
        for index, value in enumerate(inputs):
            state[Board.INDEX] = index
            got, fault = judge(value)
            self.tidy()
            if coverage and len(coverage.hits) != len(coverage.seen):
                self._report_branches(index, coverage, fault is None)
            if self._edges:
                self._report_edges(index, value, got)
            if fault:
                if self._report_fault(index, fault, until):
                    return index + 1, None
            else:
                last = got[-1] if judge.stepwise else got
                verdicts[index] = ACCEPTED if last.status == RETURNED or judge.stepwise else REJECTED
                if self.feedback and len(self._kinds) < MAX_OUTCOME_KINDS:
                    kind = kind_of(last)
                    if kind not in self._kinds:
                        self._kinds.add(kind)
                        self.channel.send("novel", index, {kind}, {})
            if self.scope.has_grown():
                self._take_in_new_code()
            if clock() > deadline:
                return index + 1, None
        return len(inputs), None

    def tidy(self) -> None:
        if self.forked:
            os._exit(0)  # the target forked and this copy came back too
        os.fchdir(self.home)

    def outcomes(self, inputs: list[Input]) -> tuple[int, Any]:
        """What the target and the oracle make of one input, in portable form."""
        self.board.state[Board.INDEX] = 0
        return 1, [side and portable(side(inputs[0])) for side in (self.judge.target, self.judge.oracle)]

    def _report_fault(self, index: int, fault: Fault, until: Signature | None) -> bool:
        key = (fault.kind, fault.side, *fault.symptoms)
        is_new = key not in self._failures
        number = self._failures.setdefault(key, len(self._failures))
        self.board.verdicts[index] = FAILED + number
        wanted = is_new if until is None else until in fault.symptoms
        if is_new or wanted:
            self.channel.send("failure", number, fault.describe())
        return wanted

    def _report_branches(self, index: int, coverage: Coverage, passed: bool) -> None:
        new = coverage.take_new(passed)
        if passed and new:
            self.channel.send("novel", index, new, coverage.literals_near(new))

    def _report_edges(self, index: int, value: Input, got: Any) -> None:
        steps = zip(json.loads(value), got[1:])
        taken = [(step["from"], step["call"], outcome.value) for step, outcome in steps if outcome.status == RETURNED]
        self.channel.send("novel", index, {self._edges[edge] for edge in taken if edge in self._edges}, {})

    def _take_in_new_code(self) -> None:
        modules, functions = self.scope.new_code()
        if modules and self.feedback:
            self.channel.send("literals", literals.of_code(modules, functions))
        if self.coverage:
            self.coverage.watch(functions)
