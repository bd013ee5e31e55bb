"""Work back from the number that an expression should give to the values that it is computed from.

If `row` is 2 and `row * 3 + 17` should be 50, then `row` should be 11.
"""

from __future__ import annotations

import ast
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from types import FrameType
from typing import Any, Callable, NamedTuple

from .peeking import ARITHMETIC, peek

Formulas = dict[str, ast.expr]  # by the name of a local variable, the one expression that is ever assigned to it

_MAX_DEPTH = 8  # of an expression, with its formulas put in
_MAX_LENGTH = 200  # of a text that is made to measure

# Given the result that is wanted, an operand as it is and the other operand, these guess what the first should be.
# Each guess is checked, so none has to be right every time.
_Guess = Callable[[Any, Any, Any], Any]
_FOR_EITHER: dict[type, _Guess] = {
    ast.Add: lambda goal, own, other: goal - other,
    ast.Mult: lambda goal, own, other: goal // other if type(own) is int else goal / other,
    ast.BitXor: lambda goal, own, other: goal ^ other,
    ast.BitAnd: lambda goal, own, other: (own & ~other) | goal,
    ast.BitOr: lambda goal, own, other: goal & ~other,
}
_FOR_LEFT: dict[type, _Guess] = {
    **_FOR_EITHER,
    ast.Sub: lambda goal, own, other: goal + other,
    ast.Div: lambda goal, own, other: type(own)(goal * other),
    ast.FloorDiv: lambda goal, own, other: goal * other + own % other,
    ast.Mod: lambda goal, own, other: own - own % other + goal,
    ast.Pow: lambda goal, own, other: round(goal ** (1 / other)),
    ast.LShift: lambda goal, own, other: goal >> other,
    ast.RShift: lambda goal, own, other: (goal << other) + own % (1 << other),
}
_FOR_RIGHT: dict[type, _Guess] = {**_FOR_EITHER, ast.Sub: lambda goal, own, other: other - goal}


class Change(NamedTuple):
    """A number or a text that may come from the input, and what it should be instead."""

    found: object
    wanted: object


def formulas_in(nodes: list[ast.AST]) -> Formulas:
    """Find the variables that are computed in just one place among the nodes of a function."""
    stores = Counter(node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store))
    formulas: Formulas = {}
    for node in nodes:
        if isinstance(node, ast.Assign) and isinstance(node.value, (ast.BinOp, ast.Call)):
            target = node.targets[0]
            if isinstance(target, ast.Name) and stores[target.id] == 1:
                formulas[target.id] = node.value
    return formulas


def solve(node: ast.expr, goal: float, frame: FrameType, formulas: Formulas, depth: int = 0) -> Iterator[Change]:
    """Yield changes to what lies within an expression, each of which by itself would make it give `goal`."""
    if depth > _MAX_DEPTH:
        return
    parts: list[tuple[ast.expr, Change]] = []
    with suppress(Exception):  # A part cannot be read, or a guess divides by zero.
        for part_and_change in _parts(node, goal, frame, formulas):
            parts.append(part_and_change)
    for part, change in parts:
        if isinstance(part, ast.Constant) or change.found == change.wanted:
            continue
        yield change
        if isinstance(change.wanted, (int, float)):
            yield from solve(part, change.wanted, frame, formulas, depth + 1)


def _parts(node: ast.expr, goal: Any, frame: FrameType, formulas: Formulas) -> Iterator[tuple[ast.expr, Change]]:
    """Go one level down, and yield each part with the change that it needs."""
    if isinstance(node, ast.Name):
        node = formulas[node.id]
    if isinstance(node, ast.BinOp):
        kind = type(node.op)
        operation = ARITHMETIC[kind]
        peek(node, frame)  # This refuses all but plain numbers of a modest size.
        left, right = peek(node.left, frame), peek(node.right, frame)
        if right and operation(new_left := _FOR_LEFT[kind](goal, left, right), right) == goal:
            yield node.left, Change(left, new_left)
        if operation(left, new_right := _FOR_RIGHT[kind](goal, right, left)) == goal:
            yield node.right, Change(right, new_right)
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield node.operand, Change(peek(node.operand, frame), -goal)
    elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        peek(node, frame)  # This refuses all but a few built-in functions.
        [argument] = node.args
        value = peek(argument, frame)
        if node.func.id == "sum":
            largest = max(value, key=abs)  # It is the easiest to find in the input.
            yield argument, Change(largest, largest + goal - sum(value))
        else:
            yield argument, Change(value, _argument_for(node.func.id, goal, value))


def _argument_for(function: str, goal: Any, value: Any) -> object:
    """What a built-in function must be given in place of `value`, to return `goal`."""
    if function == "ord":
        return chr(goal) if type(value) is str else bytes([goal])
    if function != "len":
        return goal
    if type(value) in (str, bytes) and goal <= _MAX_LENGTH:
        return (value + value[-1:] * goal)[:goal]
    raise LookupError
