"""Read a class as methods to call, or as the start of a graph of Page Objects."""

from __future__ import annotations

import dataclasses
import enum
import inspect
import sys
from typing import NamedTuple, Union

from ..protocol.basics import LoadError, UserFunction
from ..protocol.interface import CONSTRUCTOR, Edge, Graph, Parameter
from ..results.frames import in_stdlib
from ..typed.namespaces import Names, Unsupported, union_members
from ..typed.reading.parameters import ShapeReader
from ..typed.records import annotations_of
from ..typed.signatures import parameters_of

BROWSER_PARAMETER = "page"  # An index page whose first parameter has this name gets a Playwright page.
GUARD = "guard_"  # the prefix of a method that says whether another may be called
INVARIANT = "invariant"  # the prefix of a method that is run after each call
HOOKS = ("setup", "teardown", "setup_worker")
_CONTAINER_METHODS = (
    "__len__",
    "__contains__",
    "__getitem__",
    "__setitem__",
    "__delitem__",
    "__iter__",
    "__reversed__",
)


class Uncallable(NamedTuple):
    """Stands for a method whose arguments cannot be generated."""

    reason: str


MethodTable = dict[str, Union[list[Parameter], Uncallable]]  # what one class has, with the constructor first


def read_methods(owner: type, reader: ShapeReader, exclude: tuple[str, ...]) -> MethodTable:
    """Return the parameters of the constructor and of each method that a sequence may call."""
    methods: MethodTable = {}
    for name in [CONSTRUCTOR, *method_names(owner, exclude)]:
        try:
            methods[name] = _parameters(owner, name, reader)
        except LoadError as reason:
            methods[name] = Uncallable(str(reason))
    return methods


def read_pages(index: type, reader: ShapeReader, exclude: tuple[str, ...]) -> Graph:
    """Return the navigation graph that the return annotations lead through, starting from the index page."""
    pages = [index]
    edges = []
    for page in pages:  # The list grows while it is read.
        for name in method_names(page, exclude):
            for destination in _next_pages(page, name):
                edges.append(Edge(page.__name__, name, destination.__name__, _parameters(page, name, reader)))
                if destination not in pages:
                    pages.append(destination)
    return Graph(index.__name__, edges)


def method_names(owner: type, exclude: tuple[str, ...] = ()) -> list[str]:
    """Return the public methods of a class and those of a container, without hooks, guards and invariants."""
    names = []
    for name in dir(owner):
        is_public = not name.startswith("_") or name in _CONTAINER_METHODS
        is_hook = name in HOOKS or name.startswith((GUARD, INVARIANT))
        if is_public and not is_hook and name not in exclude and inspect.isroutine(getattr(owner, name, None)):
            names.append(name)
    return names


def is_page(owner: type) -> bool:
    """Say whether a class looks like a Page Object.

    It does if it takes a browser's page, or if most of its methods return a page and one returns another than itself.
    """
    destinations = [_next_pages(owner, name) for name in method_names(owner)]
    leads_elsewhere = any(page is not owner for pages in destinations for page in pages)
    navigating = [pages for pages in destinations if pages]
    return uses_browser(owner) or (leads_elsewhere and len(navigating) > len(destinations) / 2)


def uses_browser(index: UserFunction | None) -> bool:
    """Say whether an index page is built from a Playwright page. A graph without code has None for its class."""
    parameters = parameters_of(index)
    if not parameters:
        return False
    return parameters[0].name == BROWSER_PARAMETER


def _parameters(owner: type, name: str, reader: ShapeReader) -> list[Parameter]:
    """Read the parameters of one method, less its `self`."""
    method = getattr(owner, name)
    if method is object.__init__:
        return []
    label = f"{owner.__name__}.{name}"
    declared = parameters_of(method)
    takes_self = not isinstance(inspect.getattr_static(owner, name), (staticmethod, classmethod))
    if not (declared and takes_self):
        return reader.parameters(method, label)
    first = declared[0]
    if first.kind is first.VAR_POSITIONAL and name != CONSTRUCTOR:  # as when a decorator hides the real ones
        raise LoadError(f"{label} does not tell its parameters.")
    return reader.parameters(method, label, skip=(first.name,))


def _next_pages(owner: type, name: str) -> list[type]:
    """Return the pages that the return annotation of a method allows."""
    method = getattr(owner, name)
    names = Names(method)
    try:
        returned = names.evaluate(annotations_of(method).get("return"))
        members = [names.evaluate(member) for member in union_members(returned)]
    except Unsupported:
        return []
    # `Self` may come from typing or from typing_extensions.
    pages = [owner if str(member).endswith(".Self") else member for member in members]
    return [page for page in pages if isinstance(page, type) and _could_be_page(page)]


def _could_be_page(cls: type) -> bool:
    """Say whether a class is one of the user's own, and more than plain data."""
    if issubclass(cls, (enum.Enum, tuple, dict, BaseException)):
        return False
    if dataclasses.is_dataclass(cls) and not method_names(cls):
        return False
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    return file is not None and not in_stdlib(file)
