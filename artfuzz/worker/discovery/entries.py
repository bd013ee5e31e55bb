"""List the public functions, methods and classes of modules, without calling any."""

from __future__ import annotations

import enum
import inspect
import pkgutil
import sys
from collections.abc import Hashable, Iterator
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ..loading.specs import import_place
from ..protocol.basics import LoadError
from ..results.errors import describe_error
from .appraisal import Export, appraise
from .clues import acting_word, is_auxiliary
from .questions import Entry, ListEntries, Listing
from .skips import Skip, SkipReason


class _Imported(NamedTuple):
    """A module, and the name or file that stands for it in specs."""

    place: str
    module: ModuleType

    @property
    def depth(self) -> int:
        """How many packages lie above it."""
        return self.module.__name__.count(".")


def list_entries(question: ListEntries) -> Listing:
    """Import the modules, and appraise all that they offer. Those that were not imported come first, as skipped."""
    importer = _Importer(descend=question.descend)
    for place in question.places:
        importer.visit(place)
    if question.descend and not importer.modules:
        remedy = f"Give the name by which {sys.executable} imports it, or its path"
        raise LoadError(f"Cannot scan {question.places[0]}: {importer.skipped[0].skip}. {remedy}.")
    packages = {_package_of(imported.module.__name__) for imported in importer.modules}
    entries = [*importer.skipped, *_entries_of(importer.modules, packages, text_only=question.text_only)]
    return Listing(_without_repeats(entries), _own_exceptions(packages))


class _Importer:
    """Imports modules and, with `descend`, the public modules inside them. It notes those that it had to skip."""

    def __init__(self, *, descend: bool) -> None:
        self._descend = descend
        self.modules: list[_Imported] = []
        self.skipped: list[Entry] = []

    def visit(self, place: str) -> None:
        try:
            module = import_place(place)
        except BaseException as error:  # A script may call sys.exit.
            self.skipped.append(Entry(place, skip=Skip(SkipReason.IMPORT_RAISED, describe_error(error))))
            return
        self.modules.append(_Imported(place, module))
        if self._descend:
            self._visit_inside(place, module)

    def _visit_inside(self, place: str, package: ModuleType) -> None:
        for name, has_init_file in sorted(_modules_in(package).items()):
            if not name.isidentifier() or name.startswith("_") or is_auxiliary([name]):
                continue
            dotted_name = f"{package.__name__}.{name}"
            if acting_word(name) == name:
                self.skipped.append(Entry(dotted_name, skip=Skip(SkipReason.MODULE_ACTS)))
                continue
            # If the package was named by its file, it may not be importable by name, and nor may its modules.
            sibling = Path(place).with_name(name)
            file = sibling / "__init__.py" if has_init_file else sibling.with_suffix(".py")
            self.visit(str(file) if place.endswith(".py") and file.is_file() else dotted_name)


def _modules_in(package: ModuleType) -> dict[str, bool]:
    """Map the name of each module directly in a package to whether it is a package with an __init__.py."""
    folders = list(getattr(package, "__path__", []))
    modules = {found.name: found.ispkg for found in pkgutil.iter_modules(folders)}
    for folder in folders:
        for file in Path(folder).glob("*/*.py"):  # pkgutil passes over a package that has no __init__.py.
            modules.setdefault(file.parent.name, False)
    return modules


def _entries_of(modules: list[_Imported], packages: set[str], *, text_only: bool) -> Iterator[Entry]:
    """Appraise each export once, under the name that is nearest to the top of its package."""
    seen: dict[tuple[int, int], Export] = {}  # It keeps the exports alive, so that no other object gets their ids.
    for imported in sorted(modules, key=lambda imported: imported.depth):
        for export in _exports_of(imported.module, packages):
            identity = _identity_of(export)
            if identity not in seen:
                seen[identity] = export
                yield _entry_for(export, imported, text_only=text_only)


def _identity_of(export: Export) -> tuple[int, int]:
    """Return ids that are the same for an export under all its names."""
    function = export.value
    if export.owner:  # A class method is bound anew each time that it is looked up.
        function = getattr(function, "__func__", function)
    return id(export.owner), id(function)


def _entry_for(export: Export, imported: _Imported, *, text_only: bool) -> Entry:
    spec = f"{imported.place}:{export.name}"
    depth = imported.depth + 1 if export.owner else imported.depth
    try:
        return appraise(export, spec=spec, depth=depth, text_only=text_only)
    except Exception as error:
        return Entry(spec, skip=Skip(SkipReason.INSPECTION_RAISED, describe_error(error)))


def _exports_of(module: ModuleType, packages: set[str]) -> Iterator[Export]:
    """Yield a module's public functions and classes, each class followed by its public methods."""
    declared = getattr(module, "__all__", None) or ()
    for name, value in list(vars(module).items()):
        if name.startswith("_") or not _is_own_callable(value, packages):
            continue
        if _is_only_imported(value.__module__, module) and name not in declared:
            continue
        if not isinstance(value, type):
            yield Export(name, value)
        elif not issubclass(value, (BaseException, enum.Enum)):
            yield Export(name, value)
            yield from _methods_of(name, value, packages)


def _methods_of(class_name: str, owner: type, packages: set[str]) -> Iterator[Export]:
    for name in dir(owner):
        if name.startswith("_"):
            continue
        member = getattr(owner, name, None)
        if inspect.isroutine(member) and _is_defined_in(member, packages):
            yield Export(f"{class_name}.{name}", member, owner)


def _is_only_imported(home: str, module: ModuleType) -> bool:
    """Whether a module has something from the module `home` for its own use, rather than to offer it.

    A package offers whatever it imports, and so does any module that imports from a private one.
    """
    is_package = hasattr(module, "__path__")
    is_home_private = "._" in home
    return home != module.__name__ and not is_package and not is_home_private


def _is_own_callable(value: object, packages: set[str]) -> bool:
    try:
        return callable(value) and _is_defined_in(value, packages)
    except Exception:  # A proxy may fail when it is looked at.
        return False


def _is_defined_in(value: object, packages: set[str]) -> bool:
    module = getattr(value, "__module__", None)
    return isinstance(module, str) and _package_of(module) in packages


def _package_of(module: str) -> str:
    return module.partition(".")[0]


def _without_repeats(entries: list[Entry]) -> list[Entry]:
    """Keep one entry for each spec, and name a skipped method once rather than for every class that inherits it."""
    kept: dict[Hashable, Entry] = {}
    for entry in entries:
        if entry.skip and entry.name:
            kept.setdefault((entry.file, entry.name, entry.skip), entry)
        else:
            kept.setdefault(entry.spec, entry)
    return list(kept.values())


def _own_exceptions(packages: set[str]) -> list[str]:
    """Name the exception classes that the packages define: only the most general, which stand for their subclasses."""
    own = {each for each in _all_exceptions() if _is_defined_in(each, packages) and _can_be_allowed(each)}
    most_general = [each for each in own if own.isdisjoint(each.__mro__[1:])]
    return sorted(f"{each.__module__}.{each.__qualname__}" for each in most_general)


def _all_exceptions() -> list[type]:
    classes: list[type] = [Exception]
    for known in classes:  # The list grows while it is read, down to the last subclass.
        classes += type.__subclasses__(known)
    return classes


def _can_be_allowed(exception: type) -> bool:
    is_local = "<" in exception.__qualname__  # One that is made inside a function has no name to give to --allow.
    return not issubclass(exception, Warning) and not is_local
