"""Guess from a harness's source how it takes its text out of a FuzzedDataProvider. Running it checks the guess."""

import ast
import operator
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from artfuzz.jobs.mutants.making.source import read_source
from artfuzz.worker.protocol.provider import TEXT_METHODS, Draw, Field, Layout

PLAIN_TEXT = Layout()  # of a harness that takes all its data as one text
_WIDEST = 64  # bits in a power or a shift, and bytes in a field. A larger number in the source must not stall us.
_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Pow: lambda left, right: int(left ** min(abs(right), _WIDEST)),
    ast.LShift: lambda left, right: left << min(abs(right), _WIDEST),
}
Values = dict[str, ast.expr]  # what each name is assigned


class _MethodCall(NamedTuple):
    method: str
    node: ast.Call


def layout_of(file: str | None, function: str) -> Layout | None:
    """Guess the layout of a harness's data. None if the harness shows no provider."""
    source = read_source(Path(file)) if file and file.endswith(".py") else ""
    if "FuzzedDataProvider" not in source:
        return None
    try:
        tree = ast.parse(source)
    except SyntaxError:  # It has loaded, so it is written for a newer --python than ours.
        return PLAIN_TEXT
    entry = next((node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) and node.name == function), tree)
    entry_source = ast.unparse(entry)
    if ".Consume" not in entry_source:
        is_harness = "FuzzedDataProvider" in entry_source or function == "TestOneInput"
        return PLAIN_TEXT if is_harness else None

    values = _assignments_in(tree) | _assignments_in(entry)
    calls = _method_calls_in(entry)
    for index, call in enumerate(calls):
        if call.method in TEXT_METHODS:
            return _layout_before(call, calls[:index], values)
    return PLAIN_TEXT


def _assignments_in(tree: ast.AST) -> Values:
    values = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign):
            values.update({target.id: node.value for target in node.targets if isinstance(target, ast.Name)})
    return values


def _method_calls_in(tree: ast.AST) -> list[_MethodCall]:
    """In the order in which they run: a call ends after those in its arguments."""
    calls = [
        _MethodCall(node.func.attr, node)
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
    ]
    return sorted(calls, key=lambda call: (call.node.end_lineno, call.node.end_col_offset))


def _layout_before(text_call: _MethodCall, earlier_calls: list[_MethodCall], values: Values) -> Layout:
    length_sources = list(_sources(text_call.node, values))
    draws: list[Draw] = []
    fields: list[Field] = []
    for method, node in earlier_calls:
        numbers = [_number(argument, values) for argument in node.args]
        is_length = node in length_sources
        if method == "ConsumeIntInRange" and len(numbers) == 2:
            draws.append(Draw(numbers[0] or 0, numbers[1], is_length))
        elif method == "PickValueInList":
            draws.append(Draw(0, 1, is_length=False))
        elif method == "ConsumeProbability":
            fields.append(Field(8, is_length=False))
        elif method in ("ConsumeBool", "ConsumeInt", "ConsumeUInt"):
            size = min(max(numbers[0] or 0, 0), _WIDEST) if numbers else 1
            fields.append(Field(size, is_length))
    return Layout(tuple(draws), tuple(fields), wants_bytes=text_call.method == "ConsumeBytes")


def _sources(node: ast.AST, values: Values) -> Iterator[ast.AST]:
    """All that goes into an expression."""
    for each in ast.walk(node):
        yield each
        if isinstance(each, ast.Name) and each.id in values:
            yield from _sources(values[each.id], _without(each.id, values))


def _without(name: str, values: Values) -> Values:
    return {key: value for key, value in values.items() if key != name}


def _number(node: ast.expr, values: Values) -> int | None:
    """Work out an expression. None for what only the running harness knows, which is mostly the size of the data."""
    match node:
        case ast.Constant(value=int(value)):
            return value
        case ast.Attribute(attr="maxsize"):
            return sys.maxsize
        case ast.Name(id=name) if name in values:
            return _number(values[name], _without(name, values))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            number = _number(operand, values)
            return None if number is None else -number
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            first, second = _number(left, values), _number(right, values)
            return None if first is None or second is None else _OPERATORS[type(op)](first, second)
    return None
