"""The places in a module where a mutant could change behaviour."""

import ast
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from artfuzz.jobs.mutants.making.operators import Alternative, alternatives
from artfuzz.jobs.mutants.making.templates import is_only_text, is_template

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_SKIPPED_FIELDS = ("annotation", "returns", "decorator_list", "type_params", "pattern", "bases", "msg")
_REPORTING = re.compile(
    r"(.*\.)?(warn|_?log(ger|ging)?\.\w+)|print|(typing\.)?(TypeVar|NewType|ParamSpec)", re.IGNORECASE
)
_MESSAGE_NAME = re.compile(r"(\w*_)?(msg|message|errmsg)|__\w+__", re.IGNORECASE)
_NEVER_RUNS = re.compile(r"(typing\.)?TYPE_CHECKING|__name__ == '__main__'")
PRAGMA = re.compile(r"#.*\bpragma:\s*no mutate\b")


@dataclass(frozen=True)
class Place:
    """Where a node hangs in the tree, so that something else can be hung there."""

    parent: ast.AST
    field: str
    index: int | None
    scope: str  # the qualified name of the enclosing function or class
    unit: Any = None  # the outermost function, or else the statement, which can be compiled alone
    function: Any = None

    def get(self) -> Any:
        value = getattr(self.parent, self.field)
        return value if self.index is None else value[self.index]

    def put(self, node: Any) -> None:
        if self.index is None:
            setattr(self.parent, self.field, node)
        else:
            getattr(self.parent, self.field)[self.index] = node


def sites(tree: ast.Module, lines: list[str]) -> Iterator[tuple[Place, list[Alternative]]]:
    """Parents come before their children."""
    excluded = {number for number, line in enumerate(lines, 1) if PRAGMA.search(line)}
    excluded |= _error_builders(tree)
    bindings: dict[ast.AST, Counter[str]] = {}

    def visit(parent: ast.AST, outer: Place) -> Iterator[tuple[Place, list[Alternative]]]:
        for field, value in ast.iter_fields(parent):
            children = enumerate(value) if isinstance(value, list) else [(None, value)]
            for index, node in children if field not in _SKIPPED_FIELDS else ():
                if not isinstance(node, ast.AST) or _is_inert(node, parent) or _is_excluded(node, excluded):
                    continue
                if is_only_text(field, node, parent):
                    continue
                place = replace(outer, parent=parent, field=field, index=index)
                if outer.function is None and isinstance(node, ast.stmt):
                    place = replace(place, unit=node)
                if place.function is not None and place.function not in bindings:
                    bindings[place.function] = _bindings(place.function)
                options = [*alternatives(node), *_in_context(node, place, bindings.get(place.function))]
                if options and getattr(node, "lineno", 0) not in excluded:
                    yield place, options
                if isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
                    function = node if isinstance(node, _FUNCTIONS) else place.function
                    place = replace(place, scope=f"{place.scope}.{node.name}".lstrip("."), function=function)
                if not isinstance(node, ast.JoinedStr | ast.Raise):  # what is raised compares by type alone
                    yield from visit(node, place)

    return visit(tree, Place(tree, "", None, ""))


def _error_builders(tree: ast.Module) -> set[int]:
    """The lines of functions that are only ever used as `raise function(...)`: their work is a message."""
    nodes = list(ast.walk(tree))
    calls = [node.exc.func for node in nodes if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call)]
    raised, used = (
        Counter(getattr(node, "id", None) or getattr(node, "attr", None) for node in each) for each in (calls, nodes)
    )
    return {node.lineno for node in nodes if isinstance(node, _FUNCTIONS) and 0 < raised[node.name] == used[node.name]}


def _is_excluded(node: Any, excluded: set[int]) -> bool:
    """The pragma covers a whole simple statement, and on a def or class line all of its body."""
    if isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
        return node.lineno in excluded
    return isinstance(node, ast.stmt) and not hasattr(node, "body") and bool(excluded & {node.lineno, node.end_lineno})


def _is_inert(node: ast.AST, parent: ast.AST) -> bool:
    """Docstrings, messages, logging and types."""
    match node:
        case ast.Expr(value=ast.Constant()):
            return True
        case ast.Expr(value=ast.Call(func=function)) | ast.Call(func=function):
            return bool(_REPORTING.fullmatch(ast.unparse(function)))
        case ast.Assign(targets=[ast.Name(id=name)], value=value) if _MESSAGE_NAME.fullmatch(name):
            return name.startswith("__") or _is_wording(value)
        case ast.AnnAssign(annotation=annotation):
            return ast.unparse(annotation).endswith("TypeAlias")
        case ast.If(test=test, orelse=[]):
            return bool(_NEVER_RUNS.fullmatch(ast.unparse(test)))
    if isinstance(parent, ast.Call) and node is not parent.func:
        called = ast.unparse(parent.func)
        return _is_wording(node) and bool(re.search(r"(Error|Exception|Warning|error|_err)$", called))
    return type(node).__name__ == "TypeAlias"


def _is_wording(node: ast.AST) -> bool:
    match node:
        case ast.Constant(value=str()) | ast.JoinedStr():
            return True
        case ast.BinOp(left=text) | ast.Call(func=ast.Attribute(value=text, attr="format")):
            return _is_wording(text)
    return is_template(node)


def _bindings(function: ast.AST) -> Counter[str]:
    names = [node.id for node in ast.walk(function) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
    return Counter(names + [node.arg for node in ast.walk(function) if isinstance(node, ast.arg)])


def _in_context(node: ast.AST, place: Place, bindings: Counter[str] | None) -> Iterator[Alternative]:
    if place.field == "test" and isinstance(node, ast.Name | ast.Call | ast.Attribute | ast.Subscript):
        yield "boolean", ast.UnaryOp(ast.Not(), node)
    if bindings is None or not isinstance(
        node, ast.Expr | ast.Assign | ast.AugAssign | ast.Raise | ast.Delete | ast.Continue | ast.Break
    ):
        return
    # Without its only assignment a name is simply undefined, and without a yield a generator may be none.
    inside = list(ast.walk(node))
    stored = [each.id for each in inside if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)]
    if all(bindings[name] > 1 for name in stored) and not any(
        isinstance(each, ast.Yield | ast.YieldFrom) for each in inside
    ):
        yield "removal", ast.Pass()
