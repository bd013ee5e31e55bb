"""List the public functions, methods and classes of modules, without calling any."""

from __future__ import annotations

import enum
import inspect
import pkgutil
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from ..loading.specs import import_place
from ..protocol.basics import LoadError
from ..results.outcomes import describe_error
from .appraisal import appraise
from .clues import acting_word, is_auxiliary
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
                    entries.append(appraise(f"{place}:{name}", depth, owner, value, question.text_only))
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


def _own_exceptions(packages: set[str]) -> list[str]:
    """Only the most general, which stand for their subclasses."""
    every: list[type] = [Exception]
    for known in every:
        every += type.__subclasses__(known)
    own = {each for each in every if _is_ours(each, packages) and not issubclass(each, Warning)}
    own = {each for each in own if "<" not in each.__qualname__}  # one made inside a function has no name to give
    roots = [each for each in own if not own & set(each.__mro__[1:])]
    return sorted(f"{each.__module__}.{each.__qualname__}" for each in roots)
