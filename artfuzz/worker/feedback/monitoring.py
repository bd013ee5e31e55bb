"""Note lines and branches through sys.monitoring, which Python has from 3.12."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from types import CodeType

from .features import ENTRY, LINE, OFFSET_BITS
from .recorder import Original, Watched

_TOOL = 4  # an id that Python does not set aside for debuggers, coverage tools or profilers
_ONE_SIDED_HITS = 100  # then it is worth working out whether a branch can be left to the line events

_monitoring = vars(sys)["monitoring"]  # Type checkers for Python 3.11 do not know it.
_DISABLE: object = _monitoring.DISABLE  # A callback returns this to hear no more from that place.


@dataclass
class _Branch:
    """A branch that has gone only one way since that way was seen."""

    destination: int
    hits: int = 0


class EventRecorder:
    """The `Recorder` for Python 3.12 and later. `watched` has each code object by its id."""

    def __init__(self, hits: set[int], seen: set[int], watched: dict[int, Watched], exact: bool) -> None:
        self._hits = hits
        self._seen = seen
        self._watched = watched
        self._exact = exact
        self._branches: dict[int, _Branch] = {}
        self._events = 0

    def prepare(self, functions: list[Original]) -> None:
        """Do nothing, since nothing can be done ahead."""

    def switch_on(self, functions: list[Original]) -> None:
        if not self._events:
            self._register()
        pending = [original.code for original in functions]
        for code in pending:  # The list grows while it is read.
            _monitoring.set_local_events(_TOOL, code, self._events)
            pending += [constant for constant in code.co_consts if isinstance(constant, CodeType)]

    def retire(self, bases: set[int], functions: list[Original]) -> None:
        """Do nothing, since events switch themselves off."""

    def _register(self) -> None:
        events = _monitoring.events
        _monitoring.free_tool_id(_TOOL)
        _monitoring.use_tool_id(_TOOL, "artfuzz")
        callbacks = {events.PY_START: self._on_start, events.LINE: self._on_line}
        branch_callbacks = {events.BRANCH: self._on_either_way}
        if hasattr(events, "BRANCH_LEFT"):
            branch_callbacks = {events.BRANCH_LEFT: self._on_one_way, events.BRANCH_RIGHT: self._on_one_way}
        for event, callback in [*callbacks.items(), *branch_callbacks.items()]:
            _monitoring.register_callback(_TOOL, event, callback)
            self._events |= event

    def _note(self, feature: int) -> object:
        if feature in self._seen:
            return _DISABLE
        self._hits.add(feature)
        return None

    def _on_start(self, code: CodeType, offset: int) -> object:
        return self._note(self._watched[id(code)].base | ENTRY)

    def _on_line(self, code: CodeType, line: int) -> object:
        return self._note(self._watched[id(code)].file | LINE | line)

    def _on_one_way(self, code: CodeType, source: int, destination: int) -> object:
        return self._note(self._watched[id(code)].base | (source << OFFSET_BITS) | destination)

    def _on_either_way(self, code: CodeType, source: int, destination: int) -> object:
        """Note a branch before Python 3.14, where switching it off silences both of its ways."""
        site = self._watched[id(code)].base | (source << OFFSET_BITS)
        if site | destination not in self._seen:
            self._hits.add(site | destination)
            return None
        branch = self._branches.get(site)
        if branch is None:
            branch = self._branches[site] = _Branch(destination)
        if branch.destination != destination:  # Both ways have been seen.
            return _DISABLE
        branch.hits += 1
        if branch.hits == _ONE_SIDED_HITS and not self._exact and self._has_a_witness(code, source, destination):
            return _DISABLE
        return None

    def _has_a_witness(self, code: CodeType, source: int, destination: int) -> bool:
        """Whether the way not yet taken starts a line that has not run, whose event will then tell of it."""
        import dis

        instructions = {instruction.offset: instruction for instruction in dis.get_instructions(code)}
        jump = instructions.get(source)
        if jump is None or not jump.opname.startswith("POP_JUMP"):
            return False
        following = next((offset for offset in instructions if offset > source), -1)
        other_way = instructions.get(following if destination == jump.argval else jump.argval)
        if other_way is None or other_way.positions is None or not other_way.positions.lineno:
            return False
        return self._watched[id(code)].file | LINE | other_way.positions.lineno not in self._seen
