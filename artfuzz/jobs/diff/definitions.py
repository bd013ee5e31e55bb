"""A Python file as what it defines, in a form that comments, docstrings and layout do not alter."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_BLOCKS = ("body", "handlers", "cases", "orelse", "finalbody")
_NO_BEHAVIOUR = ("kind", "type_comment", "returns", "annotation")


class Statement(NamedTuple):
    text: str  # with its place in the nesting, and without the statements inside it
    lines: range  # empty if it runs on import, or is nothing that runs
    uses: frozenset[str]


@dataclass
class Definition:
    """A function, a method, a class without its methods, or a variable of a module."""

    name: str  # such as Parser.feed
    statements: list[Statement] = field(default_factory=list)
    links: set[str] = field(default_factory=set)  # names that it leads to without mentioning them
    owners: set[str] = field(default_factory=set)  # names that may lead to it so: decorators and base classes

    @property
    def uses(self) -> set[str]:
        return self.links.union(*(statement.uses for statement in self.statements))


def definitions(tree: ast.Module) -> dict[str, Definition]:
    found: dict[str, Definition] = {}
    _collect(tree.body, "", found)
    return found


def _collect(body: list[ast.stmt], owner: str, found: dict[str, Definition]) -> None:
    def named(name: str) -> Definition:
        return found.setdefault(name, Definition(name))

    for node in body:
        if isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
            definition = named(f"{owner}.{node.name}" if owner else node.name)
            definition.owners.update(*map(_names, [*node.decorator_list, *getattr(node, "bases", ())]))
            if owner:  # an object can be asked for any of its methods
                named(owner).links.add(definition.name)
                definition.links.add(owner)
            if isinstance(node, ast.ClassDef):
                definition.statements.append(next(_statements(node, "", False)))
                _collect(node.body, definition.name, found)
            else:
                definition.statements += _statements(node, "", False)
        elif isinstance(node, ast.Import | ast.ImportFrom) and not owner:
            for alias in node.names:
                text = f"{getattr(node, 'level', 0)} {getattr(node, 'module', '')} {alias.name}"
                name = alias.asname or alias.name.partition(".")[0]
                named(name).statements.append(Statement(text, range(0), frozenset([alias.name])))
        elif not _is_script_part(node):
            statements = list(_statements(node, "", False))
            for name in [owner] if owner else _altered(node):
                named(name).statements += statements


def _is_script_part(node: ast.stmt) -> bool:
    return isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'"


def _altered(node: ast.stmt) -> set[str]:
    """The names that a statement of a module binds, or whose values it may change, as in TABLE.update(...)."""
    names = set()
    for each in ast.walk(node):
        if isinstance(each, (*_FUNCTIONS, ast.ClassDef)):
            names.add(each.name)
        elif isinstance(each, ast.alias):
            names.add(each.asname or each.name.partition(".")[0])
        elif isinstance(each, ast.Expr) or isinstance(getattr(each, "ctx", None), ast.Store | ast.Del):
            names |= _names(each)
    return names


def _statements(node: Any, place: str, in_function: bool) -> Iterator[Statement]:
    if isinstance(node, ast.Pass) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        return
    head = [value for name, value in ast.iter_fields(node) if name not in _BLOCKS + _NO_BEHAVIOUR]
    parts = [
        part for value in head for part in (value if isinstance(value, list) else [value]) if isinstance(part, ast.AST)
    ]
    lines = [each.lineno for part in parts for each in ast.walk(part) if hasattr(each, "lineno")]
    first = getattr(node, "lineno", None) or min(lines)
    declares = isinstance(node, ast.AnnAssign) and node.value is None
    runs = in_function and not declares and not isinstance(node, ast.Global | ast.Nonlocal | ast.Try)
    span = range(first, max([first, *lines]) + 1) if runs else range(0)
    yield Statement(f"{place} {type(node).__name__} {_dump(head)}", span, frozenset().union(*map(_names, parts)))
    for block in _BLOCKS:
        for inner in getattr(node, block, ()):
            yield from _statements(inner, f"{place}/{block}", in_function or isinstance(node, _FUNCTIONS))


def _dump(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_dump, value))}]"
    if isinstance(value, ast.AST):
        return type(value).__name__ + _dump(
            [each for name, each in ast.iter_fields(value) if name not in _NO_BEHAVIOUR]
        )
    return hex(value) if type(value) is int else repr(value)  # repr refuses very long numbers


def _names(node: ast.AST) -> set[str]:
    return {getattr(each, "id", None) or getattr(each, "attr", "") for each in ast.walk(node)} - {""}
