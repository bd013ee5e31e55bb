"""The mutation operators: the small faults that can be put into one node of a syntax tree."""

import ast
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from artfuzz.jobs.mutants.making.templates import is_template, with_text_added
from artfuzz.worker.protocol.basics import Word

Node = ast.expr | ast.stmt  # the only kinds of node that are ever replaced


class Operator(Word):
    """The kind of fault that a mutant has."""

    COMPARISON = "comparison"
    ARITHMETIC = "arithmetic"
    BOOLEAN = "boolean"
    CONSTANT = "constant"
    STRING = "string"
    INDEX = "index"
    METHOD = "method"
    LOOP = "loop"
    RETURN = "return"
    REMOVAL = "removal"
    WRITTEN = "written"  # the user wrote the mutant, and named it with --mutant


class Alternative(NamedTuple):
    """What could stand in a node's place. It may share children with that node."""

    operator: Operator
    replacement: Node


# An ordering has two faults: its boundary is off by one, or it is negated.
_COMPARISONS: dict[type[ast.cmpop], tuple[type[ast.cmpop], ...]] = {
    ast.Lt: (ast.LtE, ast.GtE),
    ast.LtE: (ast.Lt, ast.Gt),
    ast.Gt: (ast.GtE, ast.LtE),
    ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
}
_ARITHMETIC: dict[type[ast.operator], type[ast.operator]] = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.FloorDiv,
    ast.Div: ast.Mult,
    ast.FloorDiv: ast.Mult,
    ast.Mod: ast.FloorDiv,
    ast.Pow: ast.Mult,
    ast.LShift: ast.RShift,
    ast.RShift: ast.LShift,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.BitXor: ast.BitOr,
}
# String methods that are easily taken for each other.
_METHOD_PAIRS = {
    "lower": "upper",
    "lstrip": "rstrip",
    "startswith": "endswith",
    "find": "rfind",
    "index": "rindex",
    "split": "rsplit",
    "partition": "rpartition",
    "ljust": "rjust",
    "removeprefix": "removesuffix",
    "islower": "isupper",
    "isalpha": "isalnum",
}
_SIBLING_METHODS = {
    **_METHOD_PAIRS,
    **{second: first for first, second in _METHOD_PAIRS.items()},
    "strip": "lstrip",
    "isdigit": "isalnum",
    "casefold": "upper",
}
_ADDED_TEXT = "X"
_REMOVABLE = (ast.Expr, ast.Assign, ast.AugAssign, ast.Raise, ast.Delete, ast.Continue, ast.Break)


def alternatives(node: Node) -> Iterator[Alternative]:
    """Yield the faults that this node can have wherever it stands."""
    match node:
        case ast.Compare():
            yield from _other_comparisons(node)
        case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
            yield Alternative(Operator.ARITHMETIC, ast.BinOp(left, _ARITHMETIC[type(op)](), right))
        case ast.AugAssign(target, op, value) if type(op) in _ARITHMETIC:
            yield Alternative(Operator.ARITHMETIC, ast.AugAssign(target, _ARITHMETIC[type(op)](), value))
        case ast.BoolOp(ast.And(), operands):
            yield Alternative(Operator.BOOLEAN, ast.BoolOp(ast.Or(), operands))
        case ast.BoolOp(ast.Or(), operands):
            yield Alternative(Operator.BOOLEAN, ast.BoolOp(ast.And(), operands))
        case ast.UnaryOp(ast.Not(), operand):
            yield Alternative(Operator.BOOLEAN, operand)
        case ast.UnaryOp(ast.USub() | ast.Invert(), operand):
            yield Alternative(Operator.ARITHMETIC, operand)
        case ast.Constant():
            yield from _other_constants(node)
        case ast.JoinedStr(parts):
            yield Alternative(Operator.STRING, ast.JoinedStr([*parts, ast.Constant(_ADDED_TEXT)]))
        case ast.expr() if is_template(node):
            yield Alternative(Operator.STRING, with_text_added(node, _ADDED_TEXT))
        case ast.Subscript(container, index, ast.Load()):
            for other_index in _other_indexes(index):
                yield Alternative(Operator.INDEX, ast.Subscript(container, other_index, ast.Load()))
        case ast.Call(ast.Attribute() as method, arguments, keywords) if method.attr in _SIBLING_METHODS:
            sibling = ast.Attribute(method.value, _SIBLING_METHODS[method.attr], ast.Load())
            yield Alternative(Operator.METHOD, ast.Call(ast.copy_location(sibling, method), arguments, keywords))
        case ast.Break():
            yield Alternative(Operator.LOOP, ast.Continue())
        case ast.Continue():
            yield Alternative(Operator.LOOP, ast.Break())
        case ast.Return(ast.expr()):
            yield Alternative(Operator.RETURN, ast.Return(ast.Constant(None)))


def negations(condition: Node) -> Iterator[Alternative]:
    """Yield the opposite of a condition that has no operator of its own to change."""
    if isinstance(condition, ast.Name | ast.Call | ast.Attribute | ast.Subscript):
        yield Alternative(Operator.BOOLEAN, ast.UnaryOp(ast.Not(), condition))


def removals(node: Node, bindings: Counter[str]) -> Iterator[Alternative]:
    """Yield `pass` in place of a statement, unless the fault would be too plain to tell anything about the inputs.

    `bindings` counts how often the enclosing function binds each name.
    """
    if not isinstance(node, _REMOVABLE):
        return
    if any(bindings[name] <= 1 for name in assigned_names(node)):
        return  # Without its only assignment, a name is simply undefined.
    if any(isinstance(inner, ast.Yield | ast.YieldFrom) for inner in ast.walk(node)):
        return  # Without a yield, the function may not be a generator at all.
    yield Alternative(Operator.REMOVAL, ast.Pass())


def assigned_names(node: ast.AST) -> list[str]:
    """List the names that are assigned within a node, once for each assignment."""
    return [inner.id for inner in ast.walk(node) if isinstance(inner, ast.Name) and isinstance(inner.ctx, ast.Store)]


def _other_comparisons(node: ast.Compare) -> Iterator[Alternative]:
    """Change one operator at a time, since a chain such as `0 <= n < 10` has several."""
    for position, op in enumerate(node.ops):
        for other_op in _COMPARISONS[type(op)]:
            ops = list(node.ops)
            ops[position] = other_op()
            yield Alternative(Operator.COMPARISON, ast.Compare(node.left, ops, node.comparators))


def _other_constants(node: ast.Constant) -> Iterator[Alternative]:
    """Flip a boolean, move a number by one, and make a string one character longer or shorter."""
    value = node.value
    if isinstance(value, bool):
        yield Alternative(Operator.CONSTANT, ast.Constant(not value))
    elif isinstance(value, int | float):
        yield Alternative(Operator.CONSTANT, ast.Constant(value + 1))
        if value >= 1:
            yield Alternative(Operator.CONSTANT, ast.Constant(value - 1))
        else:
            # Source has no negative literals, and only a negation gets the brackets that `(-1) ** n` needs.
            yield Alternative(Operator.CONSTANT, ast.UnaryOp(ast.USub(), ast.Constant(1 - value)))
    elif isinstance(value, str | bytes):
        longer = value + _ADDED_TEXT if isinstance(value, str) else value + _ADDED_TEXT.encode()
        yield Alternative(Operator.STRING, ast.Constant(longer))
        if value:
            yield Alternative(Operator.STRING, ast.Constant(value[1:]))


def _other_indexes(index: ast.expr) -> Iterator[ast.expr]:
    """Move an index by one, and move or drop each bound of a slice.

    A constant is moved by its own operator. Other indexes, such as calls, may be keys and are left alone.
    """
    if isinstance(index, ast.Slice):
        for lower in _other_bounds(index.lower):
            yield ast.copy_location(ast.Slice(lower, index.upper, index.step), index)
        for upper in _other_bounds(index.upper):
            yield ast.copy_location(ast.Slice(index.lower, upper, index.step), index)
    elif isinstance(index, ast.Name | ast.BinOp):
        yield ast.BinOp(index, ast.Sub(), ast.Constant(1))


def _other_bounds(bound: ast.expr | None) -> Iterator[ast.expr | None]:
    """Yield what could replace one bound of a slice. None leaves the bound out."""
    if bound is None:
        return
    yield None
    if not isinstance(bound, ast.Constant | ast.UnaryOp):
        yield ast.BinOp(bound, ast.Add(), ast.Constant(1))
