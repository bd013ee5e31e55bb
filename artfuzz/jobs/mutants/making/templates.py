"""Mutants in Python 3.14's t-strings.

A t-string keeps the source of what is in its braces, and that text must not show the switches that were put there.
So each t-string is written out as the calls that it stands for. Older Pythons have no classes for these nodes, so
they are recognised by name and described here by protocols.
"""

import ast
import builtins
import copy
from typing import Protocol


class _TemplateStr(Protocol):
    values: list[ast.expr]  # constants for the text, and an interpolation for each pair of braces


class _Interpolation(Protocol):
    value: ast.expr
    str: builtins.str  # the source of `value`
    conversion: int  # the code of the letter in `!r`, `!s` or `!a`, or else -1
    format_spec: ast.expr | None


def is_template(node: ast.AST) -> bool:
    return type(node).__name__ == "TemplateStr"


def is_template_text(node: ast.AST, parent: ast.AST, field: str) -> bool:
    """Whether this is a part of a t-string that is not an expression of its own, and so cannot hold a switch."""
    return field == "format_spec" or (is_template(parent) and isinstance(node, ast.Constant))


def with_text_added(template: ast.expr, text: str) -> ast.expr:
    """Return a copy of a t-string that ends in `text`."""
    longer = copy.copy(template)
    vars(longer)["values"] = [*vars(template)["values"], ast.Constant(text)]
    return longer


class TemplatesAsCalls(ast.NodeTransformer):
    """Replaces each t-string with calls of `string.templatelib` that build the same value."""

    def visit_TemplateStr(self, node: _TemplateStr) -> ast.Call:
        return _templatelib_call("Template", [self.visit(part) for part in node.values])

    def visit_Interpolation(self, node: _Interpolation) -> ast.Call:
        conversion = chr(node.conversion) if node.conversion > 0 else None
        format_spec = self.visit(node.format_spec or ast.Constant(""))
        arguments = [self.visit(node.value), ast.Constant(node.str), ast.Constant(conversion), format_spec]
        return _templatelib_call("Interpolation", arguments)


def _templatelib_call(name: str, arguments: list[ast.expr]) -> ast.Call:
    """Build a call that needs no import statement, which would add a name to the user's module."""
    function = ast.parse(f"__import__('string.templatelib').templatelib.{name}", mode="eval").body
    return ast.Call(function, arguments, [])
