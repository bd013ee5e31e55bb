"""Guess from a harness's source how it takes its text out of a FuzzedDataProvider. Running it checks the guess."""

import ast
import operator
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from artfuzz.jobs.mutants.making.source import read_source
from artfuzz.worker.running.fdp import TEXT_METHODS, Draw, Field, Layout

PLAIN_TEXT: Layout = ((), (), False)
_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Pow: lambda left, right: int(left ** min(abs(right), 64)),
    ast.LShift: lambda left, right: left << min(abs(right), 64),
}
Values = dict[str, ast.expr]  # what each name is assigned


def layout_of(file: str | None, function: str) -> Layout | None:
    """None if the harness shows no provider."""
    source = read_source(Path(file)) if file and file.endswith(".py") else ""
    if "FuzzedDataProvider" not in source:
        return None
    try:
        tree = ast.parse(source)
    except SyntaxError:  # it has loaded, so it is written for a newer --python than ours
        return PLAIN_TEXT
    entry = next((node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) and node.name == function), tree)
    if ".Consume" not in ast.unparse(entry):
        return PLAIN_TEXT if "FuzzedDataProvider" in ast.unparse(entry) or function == "TestOneInput" else None
    values = {
        target.id: node.value
        for node in (*ast.walk(tree), *ast.walk(entry))
        if isinstance(node, ast.Assign)
        for target in node.targets
        if isinstance(target, ast.Name)
    }
    calls = [
        (node.func.attr, node)
        for node in ast.walk(entry)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
    ]
    calls.sort(key=lambda pair: (pair[1].end_lineno, pair[1].end_col_offset))  # the order in which they run
    for at, (name, call) in enumerate(calls):
        if name in TEXT_METHODS:
            return *_drawn(calls[:at], list(_sources(call, values)), values), name == "ConsumeBytes"
    return PLAIN_TEXT


def _drawn(
    calls: list[tuple[str, ast.Call]], length: list[ast.AST], values: Values
) -> tuple[tuple[Draw, ...], tuple[Field, ...]]:
    draws: list[Draw] = []
    fields: list[Field] = []
    for name, node in calls:
        numbers = [_number(each, values) for each in node.args]
        if name == "ConsumeIntInRange" and len(numbers) == 2:
            draws.append((numbers[0] or 0, numbers[1], node in length))
        elif name == "PickValueInList":
            draws.append((0, 1, False))
        elif name == "ConsumeProbability":
            fields.append((8, False))
        elif name in ("ConsumeBool", "ConsumeInt", "ConsumeUInt"):
            fields.append((min(max(numbers[0] or 0, 0), 64) if numbers else 1, node in length))
    return tuple(draws), tuple(fields)


def _sources(node: ast.AST, values: Values) -> Iterator[ast.AST]:
    """All that goes into an expression."""
    for each in ast.walk(node):
        yield each
        if isinstance(each, ast.Name) and each.id in values:
            yield from _sources(values[each.id], _without(each.id, values))


def _without(name: str, values: Values) -> Values:
    return {key: value for key, value in values.items() if key != name}


def _number(node: ast.expr, values: Values) -> int | None:
    """None for what only the running harness knows, which is mostly the size of the data."""
    match node:
        case ast.Constant(value=int(value)):
            return value
        case ast.Attribute(attr="maxsize"):
            return sys.maxsize
        case ast.Name(id=name) if name in values:
            return _number(values[name], _without(name, values))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return (number := _number(operand, values)) and -number
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            first, second = _number(left, values), _number(right, values)
            return None if first is None or second is None else _OPERATORS[type(op)](first, second)
    return None
