"""Note lines and branches through sys.monitoring, which Python has from 3.12."""

from __future__ import annotations

import sys
from types import CodeType, FunctionType
from typing import Any, Callable

from .features import ENTRY, LINE

_TOOL = 4
_ONE_SIDED_HITS = 100  # then it is worth working out whether a branch can be left to the line events


class EventRecorder:
    def __init__(self, hits: set[int], seen: set[int], watched: Callable[[CodeType], Any], exact: bool) -> None:
        self._hits, self._seen, self._watched = hits, seen, watched
        self._monitoring: Any = sys.monitoring  # type: ignore[attr-defined,unused-ignore]
        self._exact = exact
        self._sites: dict[int, list[int]] = {}  # for each branch: the way that it went first, and its hits
        self._events = 0

    def prepare(self, functions: list[tuple[FunctionType, CodeType]]) -> None:
        """Nothing can be done ahead."""

    def switch_on(self, functions: list[tuple[FunctionType, CodeType]]) -> None:
        if not self._events:
            self._register()
        pending = [code for _, code in functions]
        for code in pending:
            self._monitoring.set_local_events(_TOOL, code, self._events)
            pending += [constant for constant in code.co_consts if isinstance(constant, CodeType)]

    def _register(self) -> None:
        monitoring, events = self._monitoring, self._monitoring.events
        monitoring.free_tool_id(_TOOL)
        monitoring.use_tool_id(_TOOL, "artfuzz")
        callbacks: dict[int, Any] = {events.PY_START: self._on_start, events.LINE: self._on_line}
        if hasattr(events, "BRANCH_LEFT"):
            callbacks.update({events.BRANCH_LEFT: self._on_one_way, events.BRANCH_RIGHT: self._on_one_way})
        else:
            callbacks[events.BRANCH] = self._on_either_way
        for event, callback in callbacks.items():
            monitoring.register_callback(_TOOL, event, callback)
            self._events |= event

    def retire(self, bases: set[int], functions: list[tuple[FunctionType, CodeType]]) -> None:
        """Events switch themselves off."""

    def _note(self, feature: int) -> Any:
        if feature in self._seen:
            return self._monitoring.DISABLE
        self._hits.add(feature)
        return None

    def _on_start(self, code: CodeType, offset: int) -> Any:
        return self._note(self._watched(code).base | ENTRY)

    def _on_line(self, code: CodeType, line: int) -> Any:
        return self._note(self._watched(code).file | LINE | line)

    def _on_one_way(self, code: CodeType, source: int, destination: int) -> Any:
        return self._note(self._watched(code).base | source << 20 | destination)

    def _on_either_way(self, code: CodeType, source: int, destination: int) -> Any:
        """Before 3.14, switching a branch off silences both of its ways."""
        site = self._watched(code).base | source << 20
        if site | destination not in self._seen:
            self._hits.add(site | destination)
            return None
        record = self._sites.setdefault(site, [destination, 0])
        record[1] += 1
        if record[0] != destination:
            return self._monitoring.DISABLE
        is_due = record[1] == _ONE_SIDED_HITS and not self._exact
        return self._monitoring.DISABLE if is_due and self._has_a_witness(code, source, destination) else None

    def _has_a_witness(self, code: CodeType, source: int, destination: int) -> bool:
        """Whether the way not yet taken starts a line that has not run, whose event will then tell of it."""
        import dis

        instructions = {each.offset: each for each in dis.get_instructions(code)}
        jump = instructions.get(source)
        following = next((offset for offset in instructions if offset > source), None)
        if jump is None or not jump.opname.startswith("POP_JUMP"):
            return False
        other = instructions.get(following if destination == jump.argval else jump.argval)  # type: ignore[arg-type]
        line = other and other.positions and other.positions.lineno
        return bool(line) and self._watched(code).file | LINE | line not in self._seen
