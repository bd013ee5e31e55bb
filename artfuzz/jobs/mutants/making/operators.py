"""The small faults that can be put into one node of a syntax tree."""

import ast
import copy
from collections.abc import Iterator
from typing import Any

from artfuzz.jobs.mutants.making.templates import is_template

Alternative = tuple[str, ast.AST]  # the operator's name, and what replaces the node

_COMPARISONS: dict[type, tuple[type, ...]] = {
    ast.Lt: (ast.LtE, ast.GtE), ast.LtE: (ast.Lt, ast.Gt), ast.Gt: (ast.GtE, ast.LtE), ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,), ast.NotEq: (ast.Eq,), ast.In: (ast.NotIn,), ast.NotIn: (ast.In,),
    ast.Is: (ast.IsNot,), ast.IsNot: (ast.Is,),
}  # fmt: skip
_ARITHMETIC: dict[type, type] = {
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.FloorDiv, ast.Div: ast.Mult, ast.FloorDiv: ast.Mult,
    ast.Mod: ast.FloorDiv, ast.Pow: ast.Mult, ast.LShift: ast.RShift, ast.RShift: ast.LShift,
    ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd, ast.BitXor: ast.BitOr,
}  # fmt: skip
_PAIRS = [
    ("lower", "upper"), ("lstrip", "rstrip"), ("startswith", "endswith"), ("find", "rfind"), ("index", "rindex"),
    ("split", "rsplit"), ("partition", "rpartition"), ("ljust", "rjust"), ("removeprefix", "removesuffix"),
    ("islower", "isupper"), ("isalpha", "isalnum"),
]  # fmt: skip
_SIBLINGS = {**dict(_PAIRS), **{b: a for a, b in _PAIRS}, "strip": "lstrip", "isdigit": "isalnum", "casefold": "upper"}


def changed(node: Any, **fields: Any) -> Any:
    clone = copy.copy(node)
    vars(clone).update(fields)
    return clone


def alternatives(node: ast.AST) -> Iterator[Alternative]:
    match node:
        case ast.Compare(ops=ops):
            for at, op in enumerate(ops):
                for other in _COMPARISONS[type(op)]:
                    yield "comparison", changed(node, ops=[*ops[:at], other(), *ops[at + 1 :]])
        case ast.BinOp(op=op) | ast.AugAssign(op=op) if type(op) in _ARITHMETIC:
            yield "arithmetic", changed(node, op=_ARITHMETIC[type(op)]())
        case ast.BoolOp(op=op):
            yield "boolean", changed(node, op=ast.Or() if isinstance(op, ast.And) else ast.And())
        case ast.UnaryOp(op=op, operand=operand) if not isinstance(op, ast.UAdd):
            yield "boolean" if isinstance(op, ast.Not) else "arithmetic", operand
        case ast.Constant(value=value):
            yield from _constants(value)
        case ast.JoinedStr(values=values):
            yield "string", ast.JoinedStr([*values, ast.Constant("X")])
        case _ if is_template(node):
            yield "string", changed(node, values=[*vars(node)["values"], ast.Constant("X")])
        case ast.Subscript(slice=index, ctx=ast.Load()):
            yield from (("index", changed(node, slice=other)) for other in _indexes(index))
        case ast.Call(func=ast.Attribute(attr=name) as method) if name in _SIBLINGS:
            yield "method", changed(node, func=changed(method, attr=_SIBLINGS[name]))
        case ast.Break():
            yield "loop", ast.Continue()
        case ast.Continue():
            yield "loop", ast.Break()
        case ast.Return(value=value) if value is not None:
            yield "return", ast.Return(ast.Constant(None))


def _constants(value: Any) -> Iterator[Alternative]:
    if isinstance(value, bool):
        yield "constant", ast.Constant(not value)
    elif isinstance(value, int | float):
        yield "constant", ast.Constant(value + 1)
        yield ("constant", ast.Constant(value - 1) if value >= 1 else ast.UnaryOp(ast.USub(), ast.Constant(1 - value)))
    elif isinstance(value, str | bytes):
        text: Any = value
        yield "string", ast.Constant(text + ("X" if isinstance(value, str) else b"X"))
        if value:
            yield "string", ast.Constant(value[1:])


def _indexes(index: ast.expr) -> Iterator[ast.expr]:
    """Constants are left to their own operator, and what may be a key is left alone."""
    if isinstance(index, ast.Slice):
        for side in ("lower", "upper"):
            bound = getattr(index, side)
            if bound is not None:
                yield changed(index, **{side: None})
                if not isinstance(bound, ast.Constant | ast.UnaryOp):
                    yield changed(index, **{side: ast.BinOp(bound, ast.Add(), ast.Constant(1))})
    elif isinstance(index, ast.Name | ast.BinOp):
        yield ast.BinOp(index, ast.Sub(), ast.Constant(1))
