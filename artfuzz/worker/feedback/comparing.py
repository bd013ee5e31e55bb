"""The comparisons in a function, and what each has on its two sides: `==`, `<`, `in`, `startswith` and look-ups."""

from __future__ import annotations

import ast
import math
from collections.abc import Iterator
from itertools import islice
from types import FrameType
from typing import Any, NamedTuple

from ..messages import Anchor, Comparison
from ..protocol.basics import Input
from .literals import MAX_INTEGER_BITS
from .peeking import peek
from .solving import Formulas, formulas_in, solve

# These bound the size of the answer.
MAX_WORD = 200  # characters
_MAX_WANTED = 400  # members of a table
_MAX_FOUND = 4  # of those that may come from the input

# The methods that compare their object with their first argument, and the part of the object that has to match.
# A word that may stand anywhere in a text can be put at its end.
_METHODS = {
    "startswith": Anchor.START,
    "endswith": Anchor.END,
    "index": Anchor.END,
    "get": Anchor.WHOLE,
    "pop": Anchor.WHOLE,
}
# `x < 5` changes its answer between 4 and 5, and `x > 5` between 5 and 6.
_STEP_TO_OTHER_ANSWER: dict[type, int] = {ast.Lt: -1, ast.GtE: -1, ast.Gt: 1, ast.LtE: 1}
_KEYS: type = type({}.keys())
_TABLES = (dict, list, tuple, set, frozenset, _KEYS)
_WRITTEN_OUT = (ast.Constant, ast.Tuple, ast.List, ast.Set)


class Operand(NamedTuple):
    node: ast.expr
    anchor: Anchor = Anchor.WHOLE  # the part of it that must match the other operand
    step: int = 0  # If it is a number, it is wanted both equal to the other and this far from it.


class Pair(NamedTuple):
    """The two operands of one comparison."""

    left: Operand
    right: Operand
    formulas: Formulas  # of its function
    is_lookup: bool = False  # left[right], which is a comparison only if left is a dict

    @property
    def line(self) -> int:
        return self.left.node.lineno

    def read(self, frame: FrameType) -> list[Comparison]:
        """Either operand may be the one that comes from the input, unless it is written in the source."""
        left, right = peek(self.left.node, frame), peek(self.right.node, frame)
        if self.is_lookup:
            left = dict.keys(left)
        return [
            *self._to_match(self.left, left, right, _goals(self.left, self.right, right, frame), frame),
            *self._to_match(self.right, right, left, _goals(self.right, self.left, left, frame), frame),
        ]

    def _to_match(
        self, operand: Operand, value: object, other: object, goals: list[float], frame: FrameType
    ) -> Iterator[Comparison]:
        """What this operand would have to be to match the other, and likewise the values that it is computed from."""
        if isinstance(operand.node, _WRITTEN_OUT):
            return
        site = (frame.f_code.co_name, self.line, self.left.node.col_offset)
        if wanted := _words(goals or other):
            is_key = issubclass(type(value), (dict, _KEYS))
            yield Comparison(site, _words(value)[:_MAX_FOUND], wanted, is_key, operand.anchor)
        for goal in goals:
            for change in solve(operand.node, goal, frame, self.formulas):
                yield Comparison(site, _words(change.found), _words(change.wanted))


def _goals(operand: Operand, other: Operand, number: object, frame: FrameType) -> list[float]:
    """The numbers that it is worth making an operand give, when the other one gives `number`."""
    if type(number) is not int and type(number) is not float:
        return []
    if not operand.step:
        return [number]
    # Most bounds that are variables belong to a loop over the input, as in `position < end`, and tell nothing.
    node = other.node
    is_fixed = isinstance(node, ast.Constant) or (isinstance(node, ast.Name) and node.id not in frame.f_locals)
    return [number, number + operand.step] if is_fixed else []


def pairs_in(nodes: list[ast.AST]) -> Iterator[Pair]:
    """Find the comparisons among all the nodes of one function."""
    formulas = formulas_in(nodes)
    for node in nodes:
        if isinstance(node, ast.Compare):
            for left, operator, right in zip([node.left, *node.comparators], node.ops, node.comparators):
                anchor = Anchor.END if isinstance(operator, (ast.In, ast.NotIn)) else Anchor.WHOLE
                step = _STEP_TO_OTHER_ANSWER.get(type(operator), 0)
                yield Pair(Operand(left, step=step), Operand(right, anchor, -step), formulas)
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
            yield Pair(Operand(node.value), Operand(node.slice), formulas, is_lookup=True)
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            owner, method = node.func.value, node.func.attr
            if method in _METHODS and node.args:
                yield Pair(Operand(owner, _METHODS[method]), Operand(node.args[0]), formulas)


def _words(value: object) -> tuple[Input, ...]:
    """Return the texts and numbers in a value, or in its members if it is a table."""
    base = next((table for table in _TABLES if issubclass(type(value), table)), None)
    members = islice(vars(base)["__iter__"](value), _MAX_WANTED) if base else [value]
    words = [word for word in map(word_for, members) if word]
    if base in (set, frozenset):  # Their order differs from one process to the next.
        words.sort(key=repr)
    return tuple(words)


def word_for(value: Any) -> Input:
    """The start of a text, or a number written out. For any other value it is empty."""
    kind = type(value)
    if issubclass(kind, str):
        return str.__getitem__(value, slice(MAX_WORD))
    if kind is bytes or kind is bytearray:
        return bytes(value[:MAX_WORD])
    if issubclass(kind, int) and kind is not bool and int.bit_length(value) < MAX_INTEGER_BITS:
        return int.__repr__(value)  # This gives the number of an IntEnum too.
    if kind is float and math.isfinite(value):
        return repr(value)
    return ""
