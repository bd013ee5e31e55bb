"""Python 3.14's t-strings, written out as the calls that they stand for.

A t-string keeps the source of what is in its braces, which must not show the switches that were put there.
"""

import ast
from typing import Any


def is_template(node: ast.AST) -> bool:
    return type(node).__name__ == "TemplateStr"


def is_only_text(field: str, node: ast.AST, parent: ast.AST) -> bool:
    """The parts of a t-string that are no expressions of their own."""
    return field == "format_spec" or (is_template(parent) and isinstance(node, ast.Constant))


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(
        ast.parse(f"__import__('string.templatelib').templatelib.{name}", mode="eval").body, [*arguments], []
    )


class AsCalls(ast.NodeTransformer):
    def visit_TemplateStr(self, node: Any) -> ast.Call:
        return _call("Template", *map(self.visit, node.values))

    def visit_Interpolation(self, node: Any) -> ast.Call:
        conversion = ast.Constant(chr(node.conversion) if node.conversion > 0 else None)
        spec = self.visit(node.format_spec or ast.Constant(""))
        return _call("Interpolation", self.visit(node.value), ast.Constant(node.str), conversion, spec)
