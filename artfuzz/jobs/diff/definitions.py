"""A Python file as what it defines, in a form that comments, docstrings and layout do not alter."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

NO_LINES = range(0)
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_BLOCKS = ("body", "handlers", "cases", "orelse", "finalbody")  # the fields of a node that hold statements
_NO_BEHAVIOUR = ("kind", "type_comment", "returns", "annotation")


class Statement(NamedTuple):
    text: str  # with its place in the nesting, and without the statements inside it
    lines: range  # NO_LINES if it runs on import, or is nothing that runs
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
    """List what a module defines, by name."""
    collector = _Collector()
    collector.add_body(tree.body, owner="")
    return collector.found


class _Collector:
    def __init__(self) -> None:
        self.found: dict[str, Definition] = {}

    def add_body(self, body: list[ast.stmt], owner: str) -> None:
        """Add the statements of the class called `owner`, or without one those of the module."""
        for node in body:
            if isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
                self._add_definition(node, owner)
            elif isinstance(node, ast.Import | ast.ImportFrom) and not owner:
                self._add_import(node)
            elif not _is_script_part(node):
                statements = list(_statements(node))
                for name in [owner] if owner else _altered(node):
                    self._named(name).statements += statements

    def _named(self, name: str) -> Definition:
        return self.found.setdefault(name, Definition(name))

    def _add_definition(self, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef, owner: str) -> None:
        definition = self._named(f"{owner}.{node.name}" if owner else node.name)
        definition.owners.update(*map(_names, node.decorator_list))
        if owner:  # An object can be asked for any of its methods.
            self._named(owner).links.add(definition.name)
            definition.links.add(owner)
        if isinstance(node, ast.ClassDef):
            definition.owners.update(*map(_names, node.bases))
            definition.statements.append(next(_statements(node)))
            self.add_body(node.body, definition.name)
        else:
            definition.statements += _statements(node)

    def _add_import(self, node: ast.Import | ast.ImportFrom) -> None:
        source = f"{node.level} {node.module}" if isinstance(node, ast.ImportFrom) else ""
        for alias in node.names:
            statement = Statement(f"{source} {alias.name}", NO_LINES, frozenset([alias.name]))
            self._named(_name_bound_by(alias)).statements.append(statement)


def _name_bound_by(alias: ast.alias) -> str:
    return alias.asname or alias.name.partition(".")[0]


def _is_script_part(node: ast.stmt) -> bool:
    return isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'"


def _altered(node: ast.stmt) -> set[str]:
    """The names that a statement of a module binds, or whose values it may change, as in TABLE.update(...)."""
    names = set()
    for each in ast.walk(node):
        if isinstance(each, (*_FUNCTIONS, ast.ClassDef)):
            names.add(each.name)
        elif isinstance(each, ast.alias):
            names.add(_name_bound_by(each))
        elif isinstance(each, ast.Expr) or isinstance(getattr(each, "ctx", None), ast.Store | ast.Del):
            names |= _names(each)
    return names


def _statements(node: ast.AST, nesting: str = "", in_function: bool = False) -> Iterator[Statement]:
    """Yield a statement, and then all those inside it. `pass` and docstrings are none."""
    if isinstance(node, ast.Pass) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        return
    head = [value for name, value in ast.iter_fields(node) if name not in _BLOCKS + _NO_BEHAVIOUR]
    parts = list(_nodes_in(head))
    lines = _lines_of(node, parts) if in_function and _runs(node) else NO_LINES
    uses = frozenset(name for part in parts for name in _names(part))
    yield Statement(f"{nesting} {type(node).__name__} {_dump(head)}", lines, uses)
    for block in _BLOCKS:
        for inner in getattr(node, block, ()):
            yield from _statements(inner, f"{nesting}/{block}", in_function or isinstance(node, _FUNCTIONS))


def _nodes_in(value: object) -> Iterator[ast.AST]:
    if isinstance(value, ast.AST):
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from _nodes_in(item)


def _runs(node: ast.AST) -> bool:
    """Whether the statement's own line has any code to run."""
    only_declares = isinstance(node, ast.AnnAssign) and node.value is None
    return not only_declares and not isinstance(node, ast.Global | ast.Nonlocal | ast.Try)


def _lines_of(node: ast.AST, parts: list[ast.AST]) -> range:
    starts = [each.lineno for part in parts for each in ast.walk(part) if hasattr(each, "lineno")]
    first = getattr(node, "lineno", None) or min(starts)  # A `case` has no line of its own.
    return range(first, max([first, *starts]) + 1)


def _dump(value: object) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_dump, value))}]"
    if isinstance(value, ast.AST):
        children = [child for name, child in ast.iter_fields(value) if name not in _NO_BEHAVIOUR]
        return type(value).__name__ + _dump(children)
    return hex(value) if type(value) is int else repr(value)  # repr refuses very long numbers.


def _names(node: ast.AST) -> set[str]:
    """The variables and attributes that an expression mentions."""
    names = set()
    for each in ast.walk(node):
        if isinstance(each, ast.Name):
            names.add(each.id)
        elif isinstance(each, ast.Attribute):
            names.add(each.attr)
    return names
