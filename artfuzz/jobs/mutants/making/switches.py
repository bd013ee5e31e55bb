"""Compile a site's mutants in beside the original, so that a worker can switch one on without importing anything.

With two mutants, `a < b` at site 7 becomes:

    (a <= b if SWITCH[7] == 1 else a >= b) if SWITCH[7] else a < b

`worker/serving/switch.py` holds the other half: it defines SWITCH, and sets it.
"""

import ast
from collections.abc import Callable
from typing import TypeVar

from artfuzz.jobs.mutants.making.operators import Node
from artfuzz.worker.serving.switch import SWITCH

_NodeKind = TypeVar("_NodeKind", ast.expr, ast.stmt)


def switched(original: Node, site: int, replacements: list[str]) -> Node:
    """Build the node that runs `original`, unless SWITCH[site] is the number of a replacement, counted from 1."""
    if isinstance(original, ast.stmt):
        statements = [ast.parse(source).body[0] for source in replacements]
        return _choice(original, site, statements, _if_statement)
    expressions = [_expression(source) for source in replacements]
    return _choice(original, site, expressions, _if_expression)


def _choice(
    original: _NodeKind,
    site: int,
    mutants: list[_NodeKind],
    branch: Callable[[str, _NodeKind, _NodeKind], _NodeKind],
) -> _NodeKind:
    """Build the chain of branches from its end. The last mutant needs no test of its own."""
    chain = mutants[-1]
    for number in range(len(mutants) - 1, 0, -1):
        chain = branch(f"{SWITCH}[{site}] == {number}", mutants[number - 1], chain)
    return branch(f"{SWITCH}[{site}]", chain, original)


def _if_statement(condition: str, then: ast.stmt, otherwise: ast.stmt) -> ast.stmt:
    return ast.If(_expression(condition), [then], [otherwise])


def _if_expression(condition: str, then: ast.expr, otherwise: ast.expr) -> ast.expr:
    return ast.IfExp(_expression(condition), then, otherwise)


def _expression(source: str) -> ast.expr:
    return ast.parse(f"({source})", mode="eval").body
