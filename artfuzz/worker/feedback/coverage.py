"""Notice when an input reaches a branch that no passing input has reached."""

from __future__ import annotations

import os
import sys
import zlib
from types import CodeType, FunctionType
from typing import Any

from . import literals

# A feature is code << 40 | source << 20 | destination; these sources mark what is no branch.
ENTRY, LINE = 0xFFFFE, 0xFFFFF
ONE_SIDED_HITS = 100  # then a branch is left to the line events, which cost nothing until they fire
_TOOL = 4


def is_branch(feature: int) -> bool:
    return (feature >> 20) & 0xFFFFF < ENTRY


class _Hits(set[int]):
    __hash__ = object.__hash__  # type: ignore[assignment]  # it sits among a code object's constants


class Coverage:
    def __init__(self, exact: bool) -> None:
        self.hits = _Hits()
        self.seen: set[int] = set()
        self._patience = sys.maxsize if exact else ONE_SIDED_HITS
        self._functions: dict[int, tuple[CodeType, dict[str, Any]]] = {}
        self._bases: dict[int, int] = {}
        self._branches: dict[int, list[int]] = {}
        self._monitoring: Any = getattr(sys, "monitoring", None)
        if self._monitoring:
            self._monitoring.free_tool_id(_TOOL)
            self._monitoring.use_tool_id(_TOOL, "artfuzz")
            events = self._monitoring.events
            self._monitoring.register_callback(_TOOL, events.PY_START, self._on_start)
            self._monitoring.register_callback(_TOOL, events.LINE, self._on_line)
            self._monitoring.register_callback(_TOOL, events.BRANCH, self._on_branch)
            self._events = events.PY_START | events.LINE | events.BRANCH

    def watch(self, functions: list[FunctionType]) -> None:
        probed: dict[int, CodeType] = {}
        for function in functions:
            code = function.__code__
            if id(code) not in probed:
                probed[id(code)] = self._watch(code, function.__globals__)
            function.__code__ = probed[id(code)]

    def _watch(self, code: CodeType, namespace: dict[str, Any]) -> CodeType:
        name = f"{namespace.get('__name__')} {os.path.basename(code.co_filename)} {code.co_name} {code.co_firstlineno}"
        number = zlib.crc32(name.encode("utf-8", "replace") + code.co_code)
        self._functions.setdefault(number, (code, namespace))
        constants = [self._watch(each, namespace) if isinstance(each, CodeType) else each for each in code.co_consts]
        if self._monitoring:
            self._bases[id(code)] = number << 40
            self._monitoring.set_local_events(_TOOL, code, self._events)
        elif sys.version_info[:2] == (3, 11):
            from .probes import insert_probes

            return insert_probes(code, constants, self.hits, number << 40, ENTRY << 20)
        return code

    def take_new(self, passed: bool) -> set[int]:
        """What a failing input reached stays new, so that a passing one is still kept for it."""
        new = self.hits - self.seen
        if passed:
            self.seen |= new
        else:
            self.hits -= new
        return new

    def literals_near(self, features: set[int]) -> dict[int, list[list[Any]]]:
        entered = sorted(feature for feature in features if (feature >> 20) & 0xFFFFF == ENTRY)
        return {feature: literals.of_function(*self._functions[feature >> 40]) for feature in entered}

    def _note(self, code: CodeType, position: int) -> Any:
        base = self._bases.get(id(code))
        if base is None or base | position in self.seen:
            return self._monitoring.DISABLE
        self.hits.add(base | position)
        return None

    def _on_start(self, code: CodeType, offset: int) -> Any:
        return self._note(code, ENTRY << 20)

    def _on_line(self, code: CodeType, line: int) -> Any:
        return self._note(code, LINE << 20 | line)

    def _on_branch(self, code: CodeType, source: int, destination: int) -> Any:
        # Disabling silences both directions at once.
        site = self._bases.get(id(code), 0) | source << 20
        feature = site | destination
        if feature not in self.seen:
            self.hits.add(feature)
            return None
        record = self._branches.setdefault(site, [destination, 0])
        record[1] += 1
        return self._monitoring.DISABLE if record[0] != destination or record[1] > self._patience else None
