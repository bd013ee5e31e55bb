"""Watch one call, and note what the target compares: `==`, `in`, `startswith`, and look-ups in a dict.

Tracing is slow, so only a few inputs are watched. Just before a line runs, the operands of its comparisons
are read from the frame. That runs none of the target's code: no property, no __getitem__, no __eq__.
"""

from __future__ import annotations

import ast
import linecache
import sys
from collections.abc import Iterator
from itertools import islice
from types import CodeType, FrameType, MemberDescriptorType
from typing import Any, Callable

from ..messages import Anchor, Comparison

_MAX_STEPS, _MAX_VISITS = 6000, 40  # for one input, and for one line
_MAX_WANTED, _MAX_WORD = 400, 200
_TEXT_METHODS = frozenset({"lower", "upper", "casefold", "strip", "lstrip", "rstrip"})
_COMPARING = frozenset({"startswith", "endswith", "get", "pop", "index"})
_SEQUENCES = (str, bytes, list, tuple)
_TABLES = (dict, list, tuple, set, frozenset)
_KEYS: Any = type({}.keys())
_Pair = tuple[ast.expr, ast.expr, str]  # the operands, and the method or operator
# By that, and by which operand holds the other if it is text. A word that may stand anywhere can go last.
_WHERE: dict[tuple[str, int], Any] = {
    ("startswith", 0): Anchor.START,
    ("endswith", 0): Anchor.END,
    ("index", 0): Anchor.END,
}
_WHERE |= {("In", 1): Anchor.END, ("NotIn", 1): Anchor.END}


class Operands:
    def __init__(self, is_in_scope: Callable[[CodeType], Any]) -> None:
        self._is_in_scope = is_in_scope
        self._definitions: dict[str, dict[int, ast.AST]] = {}  # by file, then by first line
        self._pairs: dict[tuple[str, int], dict[int, list[_Pair]]] = {}  # by function, then by line

    def of_call(self, call: Callable[[], object]) -> list[Comparison]:
        found: dict[Comparison, None] = {}
        visits: dict[int, int] = {}
        steps = 0

        def on_call(frame: FrameType, *_: Any) -> Any:
            nonlocal steps
            steps += 1
            if steps > _MAX_STEPS:
                return sys.settrace(None)
            lines = self._is_in_scope(frame.f_code) and self._pairs_in(frame.f_code)

            def on_line(frame: FrameType, event: str, _: Any) -> Any:
                nonlocal steps
                steps += 1
                for pair in lines.get(frame.f_lineno, ()) if event == "line" else ():
                    visits[id(pair)] = visits.get(id(pair), 0) + 1
                    if visits[id(pair)] <= _MAX_VISITS:
                        found.update(dict.fromkeys(_comparisons(pair, frame)))
                return on_line if steps <= _MAX_STEPS else sys.settrace(None)

            return on_line if lines else None

        sys.settrace(on_call)
        try:
            call()
        finally:
            sys.settrace(None)
        return list(found)

    def _pairs_in(self, code: CodeType) -> dict[int, list[_Pair]]:
        key = file, line = code.co_filename, code.co_firstlineno
        if key not in self._pairs:
            if file not in self._definitions:
                self._definitions[file] = _definitions(file)
            self._pairs[key] = {}
            definition = self._definitions[file].get(line)
            for pair in _pairs(definition) if definition else ():
                self._pairs[key].setdefault(pair[0].lineno, []).append(pair)
        return self._pairs[key]


def _definitions(file: str) -> dict[int, ast.AST]:
    try:
        pending: list[Any] = list(ast.parse("".join(linecache.getlines(file))).body)
    except (SyntaxError, ValueError, RecursionError):
        return {}
    found = {}
    for node in pending:
        if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)):
            found[min(each.lineno for each in (node, *node.decorator_list))] = node
        pending += [*getattr(node, "body", ()), *getattr(node, "orelse", ())]
    return found  # type: ignore[return-value]


def _pairs(function: ast.AST) -> Iterator[_Pair]:
    for node in ast.walk(function):
        if isinstance(node, ast.Compare):
            yield from zip([node.left, *node.comparators], node.comparators, (type(op).__name__ for op in node.ops))
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
            yield ast.copy_location(ast.Starred(node.value), node), node.slice, ""
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr in _COMPARING:
            yield from zip([node.func.value], node.args, [node.func.attr])


def _value(node: Any, frame: FrameType) -> Any:
    """Raises if the value cannot be had without running code."""
    kind = type(node)
    if kind is ast.Constant:
        return node.value
    if kind is ast.Name:
        own = frame.f_locals
        return own[node.id] if node.id in own else frame.f_globals[node.id]
    if kind is ast.Attribute:
        return _attribute(_value(node.value, frame), node.attr)
    if kind in (ast.Tuple, ast.List, ast.Set):
        return tuple(_value(item, frame) for item in node.elts)
    if kind is ast.Starred:  # what is subscripted, which is a comparison only if it is a dict
        return dict.keys(_value(node.value, frame))
    if kind is ast.Subscript:
        whole, part = _value(node.value, frame), _value(node.slice, frame)
        base: Any = next(each for each in (*_SEQUENCES, dict) if issubclass(type(whole), each))
        if type(part) in (int, str, slice):
            return dict.get(whole, part) if base is dict else base.__getitem__(whole, part)
    if kind is ast.Slice:
        return slice(*(part and _integer(part, frame) for part in (node.lower, node.upper, node.step)))
    if kind is ast.UnaryOp and type(node.op) is ast.USub:
        return -_integer(node.operand, frame)
    if kind is ast.BinOp and type(node.op) in (ast.Add, ast.Sub):
        return _integer(node.left, frame) + _integer(node.right, frame) * (1 if type(node.op) is ast.Add else -1)
    if kind is ast.Call and getattr(node.func, "attr", "") in _TEXT_METHODS and not node.args:
        return getattr(str, node.func.attr)(_value(node.func.value, frame))
    raise LookupError


def _integer(node: Any, frame: FrameType) -> int:
    return int.__index__(_value(node, frame))


def _attribute(owner: Any, name: str) -> Any:
    kind = type(owner)
    classes = owner.__mro__ if issubclass(kind, type) else kind.__mro__
    declared = next((vars(base)[name] for base in classes if name in vars(base)), None)
    if type(declared) is MemberDescriptorType:
        return declared.__get__(owner)
    if kind.__dictoffset__ and name in (own := object.__getattribute__(owner, "__dict__")):
        return own[name]
    return declared


def _comparisons(pair: _Pair, frame: FrameType) -> list[Comparison]:
    try:
        values = [_value(node, frame) for node in pair[:2]]
        first, second = map(_words, values)
    except Exception:
        return []
    site = (frame.f_code.co_name, pair[0].lineno, pair[0].col_offset)
    sides = zip(pair[:2], values, (first, second), (second, first))
    # Either side may be the one that comes from the input, unless it is written in the source.
    return [
        Comparison(
            site, found[:4], wanted, issubclass(type(value), (dict, _KEYS)), _WHERE.get((pair[2], at), Anchor.WHOLE)
        )
        for at, (node, value, found, wanted) in enumerate(sides)
        if wanted and type(node) not in (ast.Constant, ast.Tuple, ast.List, ast.Set)
    ]


def _words(value: Any) -> tuple[Any, ...]:
    kind = type(value)
    is_table = issubclass(kind, _TABLES) or kind is _KEYS
    base: Any = next((each for each in _TABLES if issubclass(kind, each)), kind)
    words = [
        word for each in (islice(base.__iter__(value), _MAX_WANTED) if is_table else [value]) if (word := _word(each))
    ]
    return tuple(sorted(words, key=repr) if base in (set, frozenset) else words)


def _word(value: Any) -> str | bytes:
    kind = type(value)
    if issubclass(kind, str):
        return str.__getitem__(value, slice(_MAX_WORD))
    if kind is bytes:
        return bytes(value[:_MAX_WORD])
    return str(value) if kind is int and value.bit_length() < 200 else ""
