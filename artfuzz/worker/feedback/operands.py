"""Watch one call, and note what the target compares, looks up and matches.

Tracing is slow, so only a few inputs are watched. Just before a line runs, the operands of its tests are read from the
frame: by comparing.py for `==` and the like, and by matching.py for regular expressions.
"""

from __future__ import annotations

import ast
import linecache
import sys
from collections import Counter
from contextlib import suppress
from types import CodeType, FrameType
from typing import Callable, Protocol

from ..messages import Comparison
from ..protocol.basics import TraceFunction
from .comparing import pairs_in
from .matching import matches_in

# These bound the time that one watched call takes, and the size of the answer.
_MAX_STEPS = 6000  # calls and lines, for one input
_MAX_VISITS = 40  # of one test, which may be in a loop over the input


class _Test(Protocol):
    """A place in the source where the target tests a value."""

    @property
    def line(self) -> int: ...

    def read(self, frame: FrameType) -> list[Comparison]:
        """Say what is about to be compared. Raises some exception if that cannot be had without running code."""


_TestsByLine = dict[int, list[_Test]]


class Operands:
    """Finds the comparisons of calls, and remembers what it has read of the source."""

    def __init__(self, is_in_scope: Callable[[CodeType], bool]) -> None:
        self._is_in_scope = is_in_scope
        self._definitions: dict[str, dict[int, ast.AST]] = {}  # by file, then by first line
        self._tests: dict[tuple[str, int], _TestsByLine] = {}  # by file and first line

    def of_call(self, call: Callable[[], object]) -> list[Comparison]:
        """Make the call, and return the distinct comparisons that it made, in order."""
        tracer = _Tracer(self._tests_in)
        sys.settrace(tracer.on_call)
        try:
            call()
        finally:
            sys.settrace(None)
        return list(tracer.found)

    def _tests_in(self, code: CodeType) -> _TestsByLine:
        if not self._is_in_scope(code):
            return {}
        file, line = code.co_filename, code.co_firstlineno
        if (file, line) not in self._tests:
            if file not in self._definitions:
                self._definitions[file] = _definitions(file)
            by_line: _TestsByLine = {}
            if definition := self._definitions[file].get(line):
                nodes = list(ast.walk(definition))
                tests: list[_Test] = [*pairs_in(nodes), *matches_in(nodes)]
                for test in tests:
                    by_line.setdefault(test.line, []).append(test)
            self._tests[file, line] = by_line
        return self._tests[file, line]


class _Tracer:
    """The trace functions for one call. They switch tracing off once the call has taken too many steps."""

    def __init__(self, tests_in: Callable[[CodeType], _TestsByLine]) -> None:
        self.found: dict[Comparison, None] = {}
        self._tests_in = tests_in
        self._visits: Counter[int] = Counter()  # by the id of the test
        self._steps = 0

    def on_call(self, frame: FrameType, event: str, argument: object) -> TraceFunction | None:
        if not self._take_step():
            return None
        by_line = self._tests_in(frame.f_code)

        def on_line(frame: FrameType, event: str, argument: object) -> TraceFunction | None:
            if event == "line":
                for test in by_line.get(frame.f_lineno, ()):
                    self._visit(test, frame)
            return on_line if self._take_step() else None

        return on_line if by_line else None

    def _take_step(self) -> bool:
        self._steps += 1
        if self._steps > _MAX_STEPS:
            sys.settrace(None)
        return self._steps <= _MAX_STEPS

    def _visit(self, test: _Test, frame: FrameType) -> None:
        self._visits[id(test)] += 1
        if self._visits[id(test)] <= _MAX_VISITS:
            with suppress(Exception):
                self.found.update(dict.fromkeys(test.read(frame)))


def _definitions(file: str) -> dict[int, ast.AST]:
    """Return the functions of a file, by the line that their code objects give as their first."""
    try:
        pending = ast.parse("".join(linecache.getlines(file))).body
    except (SyntaxError, ValueError, RecursionError):
        return {}
    found: dict[int, ast.AST] = {}
    for node in pending:  # The list grows while it is read.
        if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)):
            first_line = min([node.lineno, *(decorator.lineno for decorator in node.decorator_list)])
            found[first_line] = node
        pending += [*getattr(node, "body", ()), *getattr(node, "orelse", ())]
    return found
