"""Note the branches and lines that each input runs.

A host prepares the code once, and each worker that wants to know switches the notes on for itself. So a
worker that confirms a finding runs the code exactly as its author wrote it.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Set
from types import CodeType, FunctionType

from ..protocol.description import Function, Literals
from ..results.frames import MAX_NAME
from . import literals
from .features import LINE, base_for, base_of, is_entry, is_line
from .recorder import Original, Recorder, Watched

# A sweep takes out the probes of what has been seen. It costs time too, so each waits as long again as the run has
# taken, within these numbers of executions.
_FIRST_SWEEP = 300
_LONGEST_WAIT = 20_000


class _Hits(set[int]):
    __hash__ = object.__hash__  # type: ignore[assignment]  # it sits among a code object's constants


class Coverage:
    """The features of the code in scope. With `exact`, a branch is noted even where a line would tell the same."""

    def __init__(self, exact: bool) -> None:
        self.hits = _Hits()  # of the current input
        self.seen: set[int] = set()  # by inputs that passed; these need not be noted again
        self._watched: dict[int, Watched] = {}  # by the id of the code
        self._by_base: dict[int, Watched] = {}
        self._recorder = self._make_recorder(exact)
        self._is_on = False
        self._files: set[str] = set()
        self._functions: list[Original] = []
        self._executions = 0
        self._next_sweep = _FIRST_SWEEP
        self._unswept: set[int] = set()

    def prepare(self, functions: list[FunctionType]) -> list[Function]:
        """Take in more code, and describe it."""
        originals = [Original(function, function.__code__) for function in functions]
        described = []
        for original in originals:
            if id(original.code) not in self._watched:  # Closures share their code.
                described.append(self._describe(original))
        self._functions += originals
        self._files.update(original.code.co_filename for original in originals)
        if self._recorder is None:
            return []
        self._recorder.prepare(originals)
        if self._is_on:
            self._recorder.switch_on(originals)
        return described

    def is_in_scope(self, code: CodeType) -> bool:
        return code.co_filename in self._files

    def switch_on(self, known: Set[int] = frozenset()) -> None:
        """Start noting in this process. The `known` features are no news."""
        self.seen |= known
        self._unswept |= known
        self._is_on = True
        if self._recorder:
            self._recorder.switch_on(self._functions)

    def take_trace(self) -> frozenset[int]:
        """Return all that the last input ran, provided that `take_new` is never used."""
        trace = frozenset(self.hits)
        self.hits.clear()
        return trace

    def take_new(self, passed: bool) -> set[int]:
        """Return what the last input ran that no passing input had.

        What a failing input reached stays new, so that a passing one is still kept for it.
        """
        new = self.hits - self.seen
        self.hits.clear()
        if passed and new:
            self.seen |= new
            self._unswept |= new
        self._executions += 1
        if self._executions == self._next_sweep:
            self._next_sweep += min(self._executions, _LONGEST_WAIT)
            self._sweep()
        return new

    def literals_near(self, features: set[int]) -> dict[int, Literals]:
        """Return the literals of each function whose entry is among these features."""
        nearby = {}
        for entry in sorted(filter(is_entry, features)):
            if watched := self._by_base.get(base_of(entry)):
                nearby[entry] = literals.of_function(watched.code, watched.namespace)
        return nearby

    def _make_recorder(self, exact: bool) -> Recorder | None:
        """Choose the recorder for this version of Python. Before 3.11 there is none."""
        version = tuple(sys.version_info[:2])
        if version == (3, 11):
            from .probes import ProbeRecorder

            return ProbeRecorder(self.hits, self.seen, self._watched)
        if version > (3, 11):
            from .monitoring import EventRecorder

            return EventRecorder(self.hits, self.seen, self._watched, exact)
        return None

    def _describe(self, original: Original) -> Function:
        """Register a function, and describe it with the lines of all the code that is nested in it."""
        function, code = original
        lines = {}
        for watched in self._register(code, function.__globals__):
            lines.update({watched.file | LINE | line: line for line in _body_lines(watched.code)})
        name = getattr(code, "co_qualname", function.__qualname__)
        return Function(code.co_filename, name[:MAX_NAME], code.co_firstlineno, lines, code.co_names)

    def _register(self, code: CodeType, namespace: dict[str, object]) -> Iterator[Watched]:
        module = f"{namespace.get('__name__')} {os.path.basename(code.co_filename)}".encode("utf-8", "replace")
        name = f" {code.co_name} {code.co_firstlineno}".encode("utf-8", "replace")
        watched = Watched(code, namespace, base=base_for(module + name + code.co_code), file=base_for(module))
        self._watched[id(code)] = self._by_base[watched.base] = watched
        yield watched
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                yield from self._register(constant, namespace)

    def _sweep(self) -> None:
        """Stop noting what has been seen, so that known code runs at its own speed."""
        bases = {base_of(feature) for feature in self._unswept if not is_line(feature)}
        self._unswept.clear()
        if self._recorder:
            self._recorder.retire(bases, self._functions)


def _body_lines(code: CodeType) -> set[int]:
    """Return the lines that a call can run. The first is run by the `def`, so it counts only if it is the only one."""
    if not hasattr(code, "co_lines"):  # Python 3.9
        return set()
    lines = {line for _, _, line in code.co_lines() if line}
    return lines - {code.co_firstlineno} or lines
