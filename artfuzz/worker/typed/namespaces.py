"""Evaluate annotations that are text, with the names that a module defines only for type checkers."""

from __future__ import annotations
import __future__

import ast
import functools
import inspect
import os
import re
import sys
import types
import typing
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from ..protocol.shapes import Shape
from ..results.errors import describe_error

# This module exists only for type checkers. These are the names in it that say how text arrives.
_TYPESHED = {
    **dict.fromkeys(("StrPath", "StrOrBytesPath", "FileDescriptorOrPath"), os.PathLike),
    **dict.fromkeys(("SupportsRead", "SupportsReadline"), typing.IO),
    "ReadableBuffer": bytes,
}


class Unsupported(Exception):
    """No values can be made for an annotation. The message completes "Parameter x has ..."."""


class Unresolved(Unsupported):
    pass


class Names:
    """Where an annotation was written."""

    def __init__(self, owner: Any, for_type_checkers: bool = True) -> None:
        while isinstance(owner, functools.partial):
            owner = owner.func
        owner = owner if isinstance(owner, type) else inspect.unwrap(owner)
        module = owner if inspect.ismodule(owner) else sys.modules.get(getattr(owner, "__module__", ""))
        self.scope: dict[str, Any] = getattr(owner, "__globals__", vars(module) if module else {})
        self.local = {each.__name__: each for each in getattr(owner, "__type_params__", ())}
        if isinstance(owner, type):
            nested = {name: each for name, each in vars(owner).items() if isinstance(each, type)}
            self.local.update({owner.__name__: owner, **nested})
        self.own_class = owner if isinstance(owner, type) else None
        self.arguments: dict[typing.TypeVar, Shape] = {}  # the shapes that type variables stand for
        self._for_type_checkers = for_type_checkers

    def evaluate(self, annotation: Any) -> Any:
        """Only the outermost text, since a recursive type has no end."""
        for _ in range(10):  # quoted again, or an alias of an alias
            text = getattr(annotation, "__forward_arg__", annotation)
            if not isinstance(text, str):
                return annotation
            home = sys.modules.get(getattr(annotation, "__forward_module__", None) or "")
            names = Names(home) if home and vars(home) is not self.scope else self
            names.local.update(getattr(annotation, "__extra_names__", None) or {})
            try:
                annotation = names._run(_expression(text), ())
            except (Exception, SystemExit) as error:
                raise Unresolved(f"the annotation {text}, which cannot be resolved ({describe_error(error)})") from None
        raise Unresolved(f"the annotation {text}, which only names itself")

    def _run(self, code: Any, defining: tuple[str, ...]) -> Any:
        while True:
            try:
                return eval(code, {**self.scope, "_either": _either}, self.local)
            except NameError as error:
                name = "".join(re.findall(r"^name '(\w+)'", str(error)))
                if not name or name in defining or name in self.local or not self._define(name, (*defining, name)):
                    raise

    def _define(self, name: str, defining: tuple[str, ...]) -> bool:
        """Run the one statement that binds this name, so that no other import can spoil it."""
        file = self.scope.get("__file__") if self._for_type_checkers else None
        for statement in _guarded_statements(file) if file else ():
            if isinstance(statement, (ast.Import, ast.ImportFrom)):
                aliases = [each for each in statement.names if (each.asname or each.name).split(".")[0] in (name, "*")]
                if not aliases:
                    continue
                if getattr(statement, "module", "") == "_typeshed" and aliases[0].name in _TYPESHED:
                    self.local[name] = _TYPESHED[aliases[0].name]
                    continue
                statement = type(statement)(**{**dict(ast.iter_fields(statement)), "names": aliases})
            elif name not in _bound_by(statement):
                continue
            module = ast.fix_missing_locations(ast.Module([statement], []))
            self._run(compile(module, "<annotation>", "exec", __future__.annotations.compiler_flag), defining)
        return name in self.local


def recorded_names(owner: Any) -> Names:
    """For the types that tests showed, which name classes by their modules."""
    names = Names(owner)
    names.local["_module"] = lambda name: __import__(name, fromlist=["_"])
    names.local["Any"] = Any
    names.local["_aware_datetime"] = type("AwareDatetime", (), {"__module__": "artfuzz"})
    return names


def _either(left: Any, right: Any) -> Any:
    try:
        return left | right
    except TypeError:  # before Python 3.10, or with text on one side
        return typing.Union[left, right]


class _Unions(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        is_union = isinstance(node.op, ast.BitOr)
        return ast.Call(ast.Name("_either", ast.Load()), [node.left, node.right], []) if is_union else node


def _expression(text: str) -> Any:
    tree = _Unions().visit(ast.parse(f"({text}\n)", mode="eval"))
    return compile(ast.fix_missing_locations(tree), "<annotation>", "eval")


@functools.lru_cache(maxsize=100)
def _guarded_statements(file: str) -> list[ast.stmt]:
    try:
        with open(file, "rb") as source:
            tree = ast.parse(source.read())
    except (OSError, SyntaxError, ValueError):
        return []
    guards = [node for node in _statements(tree.body) if isinstance(node, ast.If)]
    guards = [node for node in guards if re.fullmatch(r"(\w+\.)?(TYPE_CHECKING|MYPY)|False", ast.unparse(node.test))]
    return [statement for guard in guards for statement in guard.body]


def _statements(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for statement in body:
        yield statement
        if isinstance(statement, (ast.If, ast.Try)):
            yield from _statements(statement.body + statement.orelse)


def _bound_by(statement: ast.stmt) -> set[str]:
    bound = set()
    for node in _statements([statement]):
        defined = getattr(node, "name", None)
        targets = [*getattr(node, "targets", ()), getattr(node, "target", None), defined]
        aliases = node.names if isinstance(node, (ast.Import, ast.ImportFrom)) else []
        targets += [SimpleNamespace(id=(each.asname or each.name).split(".")[0]) for each in aliases]
        bound |= {getattr(each, "id", str(each)) for each in targets if each}
    return bound


def union_members(annotation: Any) -> tuple[Any, ...]:
    """Return the members of a union. Any other annotation is its own one member."""
    is_union = typing.get_origin(annotation) in (typing.Union, getattr(types, "UnionType", typing.Union))
    return typing.get_args(annotation) if is_union else (annotation,)
