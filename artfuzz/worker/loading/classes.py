"""Read a class as methods to call, or as the start of a graph of Page Objects."""

from __future__ import annotations

import dataclasses
import enum
import inspect
import sys
from typing import Any

from ..protocol.basics import LoadError
from ..results.outcomes import in_stdlib
from ..typed.namespaces import Names, Unsupported
from ..typed.records import annotations_of
from ..typed.shapes import union_members
from ..typed.signatures import ShapeReader, parameters_of

CONSTRUCTOR = "__init__"
BROWSER_PARAMETER = "page"
GUARD, INVARIANT = "guard_", "invariant"
HOOKS = ("setup", "teardown", "setup_worker")
_PROTOCOL = ("__len__", "__contains__", "__getitem__", "__setitem__", "__delitem__", "__iter__", "__reversed__")


def method_names(owner: type, exclude: tuple[str, ...] = ()) -> list[str]:
    return [
        name
        for name in dir(owner)
        if (name[0] != "_" or name in _PROTOCOL)
        and name not in (*HOOKS, *exclude)
        and not name.startswith((GUARD, INVARIANT))
        and inspect.isroutine(getattr(owner, name, None))
    ]


def read_methods(owner: type, reader: ShapeReader, exclude: tuple[str, ...]) -> dict[str, Any]:
    """Each method's parameters, or as text the reason why it cannot be called."""
    methods: dict[str, Any] = {}
    for name in [CONSTRUCTOR, *method_names(owner, exclude)]:
        try:
            methods[name] = _parameters(owner, name, reader)
        except LoadError as reason:
            methods[name] = str(reason)
    return methods


def _parameters(owner: type, name: str, reader: ShapeReader) -> Any:
    method = getattr(owner, name)
    if method is object.__init__:
        return []
    found = parameters_of(method) or []
    unbound = not isinstance(inspect.getattr_static(owner, name), (staticmethod, classmethod))
    if unbound and found and found[0].kind is found[0].VAR_POSITIONAL and name != CONSTRUCTOR:
        raise LoadError(f"{owner.__name__}.{name} does not tell its parameters.")
    skip = tuple(each.name for each in found[:unbound])
    return reader.parameters(method, f"{owner.__name__}.{name}", skip)


def next_pages(owner: type, name: str) -> list[type]:
    method = getattr(owner, name)
    names = Names(method)
    try:
        members = list(map(names.evaluate, union_members(names.evaluate(annotations_of(method).get("return")))))
    except Unsupported:
        return []
    pages = [owner if str(member).endswith(".Self") else member for member in members]
    return [page for page in pages if _could_be_page(page)]


def _could_be_page(member: Any) -> bool:
    if not isinstance(member, type) or issubclass(member, (enum.Enum, tuple, dict, BaseException)):
        return False
    if dataclasses.is_dataclass(member) and not method_names(member):
        return False
    file = getattr(sys.modules.get(member.__module__), "__file__", None)
    return file is not None and not in_stdlib(file)


def is_page(owner: type) -> bool:
    """Whether most of its methods return a page, and some page other than itself."""
    results = [next_pages(owner, name) for name in method_names(owner)]
    leaves = any(page is not owner for pages in results for page in pages)
    return uses_browser(owner) or (leaves and 2 * sum(map(bool, results)) > len(results))


def uses_browser(index: Any) -> bool:
    return [each.name for each in parameters_of(index) or []][:1] == [BROWSER_PARAMETER]


def read_pages(index: type, reader: ShapeReader, exclude: tuple[str, ...]) -> dict[str, Any]:
    pages, edges = [index], []
    for page in pages:
        for name in method_names(page, exclude):
            for following in next_pages(page, name):
                parameters = _parameters(page, name, reader)
                edges.append({"from": page.__name__, "call": name, "to": following.__name__, "parameters": parameters})
                if following not in pages:
                    pages.append(following)
    return {"index": index.__name__, "edges": edges}
