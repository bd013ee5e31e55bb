"""Watch one call, and note what the target compares: `==`, `in`, `startswith`, and look-ups in a dict.

Tracing is slow, so only a few inputs are watched. Just before a line runs, the operands of its comparisons are read
from the frame.
"""

from __future__ import annotations

import ast
import linecache
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from types import CodeType, FrameType
from typing import Any, Callable, NamedTuple

from ..messages import Anchor, Comparison
from ..protocol.basics import Input, TraceFunction
from .literals import MAX_INTEGER_BITS
from .peeking import peek

# These bound the time that one watched call takes, and the size of the answer.
_MAX_STEPS = 6000  # calls and lines, for one input
_MAX_VISITS = 40  # of one comparison, which may be in a loop over the input
_MAX_WANTED = 400  # members of a table
_MAX_FOUND = 4  # of those that may come from the input
_MAX_WORD = 200  # characters

# The methods that compare their object with their first argument, and the part of the object that has to match.
# A word that may stand anywhere in a text can be put at its end.
_METHODS = {
    "startswith": Anchor.START,
    "endswith": Anchor.END,
    "index": Anchor.END,
    "get": Anchor.WHOLE,
    "pop": Anchor.WHOLE,
}
_KEYS: type = type({}.keys())
_TABLES = (dict, list, tuple, set, frozenset, _KEYS)
_WRITTEN_OUT = (ast.Constant, ast.Tuple, ast.List, ast.Set)


class _Pair(NamedTuple):
    """The two operands of a comparison, each with the part of it that must match the other."""

    left: ast.expr
    right: ast.expr
    left_anchor: Anchor = Anchor.WHOLE
    right_anchor: Anchor = Anchor.WHOLE
    line: int = 0
    column: int = 0
    is_lookup: bool = False  # left[right], which is a comparison only if left is a dict


_PairsByLine = dict[int, list[_Pair]]


class Operands:
    """Finds the comparisons of calls, and remembers what it has read of the source."""

    def __init__(self, is_in_scope: Callable[[CodeType], bool]) -> None:
        self._is_in_scope = is_in_scope
        self._definitions: dict[str, dict[int, ast.AST]] = {}  # by file, then by first line
        self._pairs: dict[tuple[str, int], _PairsByLine] = {}  # by file and first line

    def of_call(self, call: Callable[[], object]) -> list[Comparison]:
        """Make the call, and return the distinct comparisons that it made, in order."""
        tracer = _Tracer(self._pairs_in)
        sys.settrace(tracer.on_call)
        try:
            call()
        finally:
            sys.settrace(None)
        return list(tracer.found)

    def _pairs_in(self, code: CodeType) -> _PairsByLine:
        if not self._is_in_scope(code):
            return {}
        file, line = code.co_filename, code.co_firstlineno
        if (file, line) not in self._pairs:
            if file not in self._definitions:
                self._definitions[file] = _definitions(file)
            by_line: _PairsByLine = {}
            if definition := self._definitions[file].get(line):
                for pair in _pairs(definition):
                    by_line.setdefault(pair.line, []).append(pair)
            self._pairs[file, line] = by_line
        return self._pairs[file, line]


class _Tracer:
    """The trace functions for one call. They switch tracing off once the call has taken too many steps."""

    def __init__(self, pairs_in: Callable[[CodeType], _PairsByLine]) -> None:
        self.found: dict[Comparison, None] = {}
        self._pairs_in = pairs_in
        self._visits: Counter[int] = Counter()  # by the id of the pair
        self._steps = 0

    def on_call(self, frame: FrameType, event: str, argument: object) -> TraceFunction | None:
        if not self._take_step():
            return None
        by_line = self._pairs_in(frame.f_code)

        def on_line(frame: FrameType, event: str, argument: object) -> TraceFunction | None:
            if event == "line":
                for pair in by_line.get(frame.f_lineno, ()):
                    self._visit(pair, frame)
            return on_line if self._take_step() else None

        return on_line if by_line else None

    def _take_step(self) -> bool:
        self._steps += 1
        if self._steps > _MAX_STEPS:
            sys.settrace(None)
        return self._steps <= _MAX_STEPS

    def _visit(self, pair: _Pair, frame: FrameType) -> None:
        self._visits[id(pair)] += 1
        if self._visits[id(pair)] <= _MAX_VISITS:
            self.found.update(dict.fromkeys(_comparisons(pair, frame)))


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


def _pairs(function: ast.AST) -> Iterator[_Pair]:
    for node in ast.walk(function):
        if isinstance(node, ast.Compare):
            for left, operator, right in zip([node.left, *node.comparators], node.ops, node.comparators):
                anchor = Anchor.END if isinstance(operator, (ast.In, ast.NotIn)) else Anchor.WHOLE
                yield _Pair(left, right, right_anchor=anchor, line=left.lineno, column=left.col_offset)
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
            yield _Pair(node.value, node.slice, line=node.lineno, column=node.col_offset, is_lookup=True)
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            owner, method = node.func.value, node.func.attr
            if method in _METHODS and node.args:
                yield _Pair(owner, node.args[0], _METHODS[method], line=owner.lineno, column=owner.col_offset)


def _comparisons(pair: _Pair, frame: FrameType) -> list[Comparison]:
    """Read a pair's operands. Either may be the one that comes from the input, unless it is written in the source."""
    try:
        left, right = peek(pair.left, frame), peek(pair.right, frame)
        if pair.is_lookup:
            left = dict.keys(left)
        left_words, right_words = _words(left), _words(right)
    except Exception:
        return []
    site = (frame.f_code.co_name, pair.line, pair.column)
    comparisons = []
    if right_words and not isinstance(pair.left, _WRITTEN_OUT):
        comparisons.append(Comparison(site, left_words[:_MAX_FOUND], right_words, _has_keys(left), pair.left_anchor))
    if left_words and not isinstance(pair.right, _WRITTEN_OUT):
        comparisons.append(Comparison(site, right_words[:_MAX_FOUND], left_words, _has_keys(right), pair.right_anchor))
    return comparisons


def _has_keys(value: object) -> bool:
    return issubclass(type(value), (dict, _KEYS))


def _words(value: object) -> tuple[Input, ...]:
    """Return the texts and numbers in a value, or in its members if it is a table."""
    base = next((table for table in _TABLES if issubclass(type(value), table)), None)
    members = islice(vars(base)["__iter__"](value), _MAX_WANTED) if base else [value]
    words = [word for word in map(_word, members) if word]
    if base in (set, frozenset):  # Their order differs from one process to the next.
        words.sort(key=repr)
    return tuple(words)


def _word(value: Any) -> Input:
    if issubclass(type(value), str):
        return str.__getitem__(value, slice(_MAX_WORD))
    if type(value) is bytes:
        return value[:_MAX_WORD]
    if type(value) is int and value.bit_length() < MAX_INTEGER_BITS:
        return str(value)
    return ""
