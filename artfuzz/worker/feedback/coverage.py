"""Note the branches and lines that each input runs.

A host prepares the code once, and each worker that wants to know switches the notes on for itself. So a
worker that confirms a finding runs the code exactly as its author wrote it.
"""

from __future__ import annotations

import os
import sys
import zlib
from collections.abc import Iterator, Set
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from ..protocol.description import Function, Literals
from . import literals
from .features import LINE, is_entry, is_line

_FIRST_SWEEP = 300  # executions; each later sweep waits as long again as the run has taken


class Watched(NamedTuple):
    code: CodeType
    namespace: dict[str, Any]
    base: int  # of its branches' features
    file: int  # of its lines'


class _Hits(set[int]):
    __hash__ = object.__hash__  # type: ignore[assignment]  # it sits among a code object's constants


class Coverage:
    def __init__(self, exact: bool) -> None:
        self.hits = _Hits()  # of the current input
        self.seen: set[int] = set()  # by inputs that passed; these need not be noted again
        self._watched: dict[int, Watched] = {}  # by the id of the code
        self._by_base: dict[int, Watched] = {}
        self._recorder = _recorder(self, exact)
        self._is_on = False
        self._files: set[str] = set()
        self._functions: list[tuple[FunctionType, CodeType]] = []
        self._executions, self._next_sweep = 0, _FIRST_SWEEP
        self._unswept: set[int] = set()

    def prepare(self, functions: list[FunctionType]) -> list[Function]:
        """Take in more code, and describe it."""
        pairs = [(function, function.__code__) for function in functions]
        described = []
        for function, code in pairs:
            if id(code) not in self._watched:
                lines = {}
                for each in self._register(code, function.__globals__):
                    lines.update({each.file | LINE | line: line for line in _body_lines(each.code)})
                name = getattr(code, "co_qualname", function.__qualname__)
                described.append(Function(code.co_filename, name[:200], code.co_firstlineno, lines, code.co_names))
        self._functions += pairs
        self._files.update(code.co_filename for _, code in pairs)
        if self._recorder:
            self._recorder.prepare(pairs)
            if self._is_on:
                self._recorder.switch_on(pairs)
        return described if self._recorder else []

    def _register(self, code: CodeType, namespace: dict[str, Any]) -> Iterator[Watched]:
        module = f"{namespace.get('__name__')} {os.path.basename(code.co_filename)}".encode("utf-8", "replace")
        name = f" {code.co_name} {code.co_firstlineno}".encode("utf-8", "replace")
        watched = Watched(code, namespace, zlib.crc32(module + name + code.co_code) << 40, zlib.crc32(module) << 40)
        self._watched[id(code)] = self._by_base[watched.base] = watched
        yield watched
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                yield from self._register(constant, namespace)

    def watched(self, code: CodeType) -> Watched | None:
        return self._watched.get(id(code))

    def is_in_scope(self, code: CodeType) -> bool:
        return code.co_filename in self._files

    def switch_on(self, known: Set[int] = frozenset()) -> None:
        self.seen |= known
        self._unswept |= known
        self._is_on = True
        if self._recorder:
            self._recorder.switch_on(self._functions)

    def take_trace(self) -> frozenset[int]:
        """All that the last input ran, provided that `take_new` is never used."""
        trace = frozenset(self.hits)
        self.hits.clear()
        return trace

    def take_new(self, passed: bool) -> set[int]:
        """What a failing input reached stays new, so that a passing one is still kept for it."""
        new = self.hits - self.seen
        self.hits.clear()
        if passed and new:
            self.seen |= new
            self._unswept |= new
        self._executions += 1
        if self._executions == self._next_sweep:
            self._next_sweep += min(self._executions, 20_000)
            self._sweep()
        return new

    def _sweep(self) -> None:
        """Stop noting what has been seen, so that known code runs at its own speed."""
        bases = {feature >> 40 << 40 for feature in self._unswept if not is_line(feature)}
        self._unswept.clear()
        if self._recorder:
            self._recorder.retire(bases, self._functions)

    def literals_near(self, features: set[int]) -> dict[int, Literals]:
        entered = ((feature, self._by_base.get(feature >> 40 << 40)) for feature in sorted(filter(is_entry, features)))
        return {feature: literals.of_function(each.code, each.namespace) for feature, each in entered if each}


def _body_lines(code: CodeType) -> set[int]:
    """A function's first line counts only if it is the only one: otherwise it is run by the `def`, not by a call."""
    lines = {line for _, _, line in code.co_lines() if line} if hasattr(code, "co_lines") else set()
    return lines - {code.co_firstlineno} or lines


def _recorder(coverage: Coverage, exact: bool) -> Any:
    if sys.version_info[:2] == (3, 11):
        from .probes import ProbeRecorder

        return ProbeRecorder(coverage.hits, coverage.seen, coverage.watched)
    if hasattr(sys, "monitoring"):
        from .monitoring import EventRecorder

        return EventRecorder(coverage.hits, coverage.seen, coverage.watched, exact)
    return None
