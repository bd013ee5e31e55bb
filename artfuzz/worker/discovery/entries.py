"""List the public functions, methods and classes of modules, without calling any."""

from __future__ import annotations

import builtins
import enum
import inspect
import os
import pkgutil
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from ..loading.signatures import Unsupported, evaluate, parameters_of, required, union_members
from ..loading.specs import import_place
from ..protocol import LoadError
from ..results.outcomes import describe_error
from .names import acting_word, is_auxiliary, suggests_file, suggests_text
from .questions import Entry, ListEntries, Listing


def list_entries(question: ListEntries) -> Listing:
    entries: list[Entry] = []
    modules = [each for place in question.places for each in _imported(place, question.descend, entries)]
    if not modules and question.descend:
        remedy = f"Give the name by which {sys.executable} imports it, or its path"
        raise LoadError(f"Cannot scan {question.places[0]}: {entries[0].skipped}. {remedy}.")
    packages = {module.__name__.partition(".")[0] for _, module in modules}
    seen: dict[tuple[int, int], Any] = {}
    for place, module in sorted(modules, key=lambda each: each[1].__name__.count(".")):  # the shortest name wins
        for name, owner, value in _public(module, packages):
            key = (id(owner), id(getattr(value, "__func__", value) if owner else value))
            if key not in seen:
                seen[key] = value
                depth = module.__name__.count(".") + bool(owner)
                try:
                    entries.append(_entry(f"{place}:{name}", depth, owner, value, question.text_only))
                except Exception as error:
                    entries.append(Entry(f"{place}:{name}", skipped=f"looking at it raised {describe_error(error)}"))
    once: dict[object, Entry] = {}
    for each in entries:  # a method that is left out is named once, not for every class that inherits it
        once.setdefault((each.file, each.name, each.skipped) if each.skipped and each.name else each.spec, each)
    return Listing(list(once.values()), _own_exceptions(packages))


def _imported(place: str, descend: bool, entries: list[Entry]) -> Iterator[tuple[str, ModuleType]]:
    """Those inside a package are named as it was, by name or by file."""
    try:
        module = import_place(place)
    except BaseException as error:
        entries.append(Entry(place, skipped=f"importing it raised {describe_error(error)}"))
        return
    yield place, module
    folders = list(getattr(module, "__path__", [])) if descend else []
    found = {each.name: each.ispkg for each in pkgutil.iter_modules(folders)}
    # pkgutil passes over a package that has no __init__.py.
    bare = {file.parent.name for folder in folders for file in Path(folder).glob("*/*.py")} - found.keys()
    for name in sorted(each for each in (*found, *bare) if each.isidentifier()):
        inner, file = f"{module.__name__}.{name}", Path(place).with_name(name)
        file = file / "__init__.py" if found.get(name) else file.with_suffix(".py")
        if name.startswith("_") or is_auxiliary([name]):
            continue
        if acting_word(name, "") == name:
            entries.append(Entry(inner, skipped="its name says that it acts, so it was not imported"))
        else:
            yield from _imported(str(file) if place.endswith(".py") and file.is_file() else inner, descend, entries)


def _is_ours(value: Any, packages: set[str]) -> bool:
    module = getattr(value, "__module__", None)
    return isinstance(module, str) and module.partition(".")[0] in packages


def _public(module: ModuleType, packages: set[str]) -> Iterator[tuple[str, type | None, Any]]:
    exported = getattr(module, "__all__", None)
    for name, value in list(vars(module).items()):
        try:
            if name.startswith("_") or not callable(value) or not _is_ours(value, packages):
                continue
        except Exception:  # a proxy that fails when it is looked at
            continue
        home = value.__module__
        borrowed = home != module.__name__ and not hasattr(module, "__path__") and "._" not in home
        if (borrowed and name not in (exported or ())) or (
            isinstance(value, type) and issubclass(value, (BaseException, enum.Enum))
        ):
            continue
        yield name, None, value
        for method in dir(value) if isinstance(value, type) else ():
            member = None if method.startswith("_") else getattr(value, method, None)
            if inspect.isroutine(member) and _is_ours(member, packages):
                yield f"{name}.{method}", value, member


def _entry(spec: str, depth: int, owner: type | None, value: Any, text_only: bool) -> Entry:
    name = spec.rpartition(":")[2].rpartition(".")[2]
    parameters = parameters_of(value)
    needs_object = owner is not None and inspect.isfunction(inspect.getattr_static(owner, name, None))
    given = (parameters or [])[needs_object:]
    first = next(iter(required(given) or given), None)
    source = value if hasattr(value, "__qualname__") else type(value)
    text = inspect.getdoc(value) or ""
    file = getattr(sys.modules.get(source.__module__), "__file__", None) or ""
    entry = Entry(spec, os.path.realpath(file), source.__qualname__, depth, raises=documented_raises(text))
    entry.examples = [found[1] for found in re.findall(r"""[(=] ?[rbu]?(['"])(.+?)\1""", text)]
    is_class = isinstance(value, type)
    if parameters is None:
        entry.inputs = ("str", "bytes")
    elif first and len(required(given)) <= 1 and first.kind not in (first.KEYWORD_ONLY, first.VAR_KEYWORD):
        entry.inputs, entry.annotated = _kinds_of_text(first, value.__init__ if is_class else value)
    if is_class and not text_only and any(method[0] != "_" for method in vars(value)) and _is_annotated(value):
        entry.inputs = ()  # its methods are called in sequences
        entry.exclude = tuple(method for method in dir(value) if method[0] != "_" and acting_word(method, ""))
    elif first is None and parameters is not None:
        entry.skipped = "it takes no input"
    parameter = first.name if first else ""
    word = acting_word(name, parameter)
    if word:
        entry.skipped = f"its name says that it acts ({word})"
    elif needs_object and (required(parameters_of(owner) or []) or acting_word(getattr(owner, "__name__", ""), "")):
        entry.skipped = "it needs an object that cannot be made without arguments, or that acts"
    elif entry.inputs and suggests_file(parameter):
        entry.skipped = f"its parameter {parameter!r} names a file, host or command"
    elif entry.skipped is None and text_only:
        if not entry.inputs:
            entry.skipped = "it does not take one str or bytes"
        elif not (entry.annotated or suggests_text(name, parameter) or (depth <= 1 and owner is None)):
            entry.skipped = "neither an annotation nor a name says that it takes text"
    return entry


def _is_annotated(owner: type) -> bool:
    return any(
        getattr(member, "__annotations__", None) for member in vars(owner).values() if inspect.isfunction(member)
    )


def _kinds_of_text(parameter: inspect.Parameter, function: Any) -> tuple[tuple[str, ...], bool]:
    """Those that the parameter may take, and whether its annotation says so."""
    try:
        members = (
            (Any,)
            if parameter.annotation is parameter.empty
            else union_members(evaluate(parameter.annotation, function))
        )
    except Unsupported:
        members = (Any,)
    kinds = tuple(kind.__name__ for kind in (str, bytes) if kind in members)
    if kinds:
        return kinds, True
    is_open = any(member in (Any, object) or type(member).__name__ == "TypeVar" for member in members)
    suits_default = parameter.default in (parameter.empty, None) or isinstance(parameter.default, (str, bytes))
    return ("str", "bytes") if is_open and suits_default else (), False


def documented_raises(docstring: str) -> tuple[str, ...]:
    """The built-in exceptions that are named from a word such as "raises" to the end of its paragraph."""
    passages = re.findall(r"(?is)\b(?:raise[sd]?|throws?)\b.*?(?:\n\s*\n|$)", docstring)
    passages += re.findall(r"\w+`* (?:is|will be) (?:raised|thrown)", docstring)
    names = {name for passage in passages for name in re.findall(r"\b\w+Error\b", passage)}
    return tuple(sorted(name for name in names if hasattr(builtins, name)))


def _own_exceptions(packages: set[str]) -> list[str]:
    """Only the most general, which stand for their subclasses."""
    every: list[type] = [Exception]
    for known in every:
        every += type.__subclasses__(known)
    own = {each for each in every if _is_ours(each, packages) and not issubclass(each, Warning)}
    own = {each for each in own if "<" not in each.__qualname__}  # one made inside a function has no name to give
    roots = [each for each in own if not own & set(each.__mro__[1:])]
    return sorted(f"{each.__module__}.{each.__qualname__}" for each in roots)
