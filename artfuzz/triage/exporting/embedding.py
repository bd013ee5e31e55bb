"""Copy functions of ours, with all that they use, into a test file that must not import artfuzz."""

import ast
import inspect
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from importlib.util import resolve_name


class _WithoutAnnotations(ast.NodeTransformer):
    """Drops annotations, so that the types which they name need not be copied too."""

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        """The annotations of a named tuple or a dataclass make its fields, so they stay, as `object`."""
        for position, statement in enumerate(node.body):
            if isinstance(statement, ast.AnnAssign):
                statement.annotation = ast.Name("object", ast.Load())
            else:
                node.body[position] = self.visit(statement)
        return node

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.AnnAssign):
            if node.value is None:
                return ast.Pass()
            node = ast.copy_location(ast.Assign([node.target], node.value), node)
        for field in ("annotation", "returns"):
            if hasattr(node, field):
                setattr(node, field, None)
        return super().generic_visit(node)


@cache
def _bindings(module: str) -> dict[str, ast.stmt]:
    """The statement that gives each top-level name its value."""
    found: dict[str, ast.stmt] = {}
    for node in ast.parse(inspect.getsource(import_module(module))).body:
        if isinstance(node, ast.Import):
            found |= {alias.name: ast.Import([alias]) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            found |= {alias.asname or alias.name: ast.ImportFrom(origin, [alias], 0) for alias in node.names}
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            found[node.name] = node
        else:
            found |= {name.id: node for name in _names(node) if isinstance(name.ctx, ast.Store)}
    return found


def _names(node: ast.AST) -> list[ast.Name]:
    return [each for each in ast.walk(node) if isinstance(each, ast.Name)]


def definitions(module: str, names: Iterable[str]) -> dict[str, str]:
    """Return the source for these names of a module, and for all that they use. What is used comes first."""
    sources: dict[str, str] = {}
    seen = set()

    def add(module: str, name: str) -> None:
        node = _bindings(module).get(name)
        if node is None or (module, name) in seen:
            return
        seen.add((module, name))
        if isinstance(node, ast.ImportFrom) and str(node.module).startswith("artfuzz."):
            add(str(node.module), name)
            return
        node = _WithoutAnnotations().visit(node)
        for used in _names(node):
            add(module, used.id)
        source = ast.unparse(node)
        assert sources.setdefault(name, source) == source, f"{name} means two things"

    for name in names:
        add(module, name)
    return sources
