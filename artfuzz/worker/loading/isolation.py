"""Keep the oracle from running the target's copy of a module that both have, such as a shared helper."""

from __future__ import annotations

import importlib.machinery
import importlib.util
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

from ..protocol.basics import Code
from ..protocol.recipe import Recipe
from .specs import file_of, import_root, is_program

_PROJECT_MARKS = ("pyproject.toml", "setup.py", "setup.cfg", ".git")


def oracle_folders(recipe: Recipe) -> list[str] | None:
    """The folders whose modules the oracle must get, or None if it can share the target's process.

    Call it before either side is imported.
    """
    if recipe.oracle_path:
        return list(recipe.oracle_path)
    if not isinstance(recipe.oracle, str) or is_program(recipe.oracle):
        return None
    oracle, target = file_of(recipe.oracle), file_of(recipe.target)
    targets = _own_folders(target) if target else [Path.cwd()]
    if oracle is None:
        # It is whatever the environment holds under that name, which the target's folders must not shadow.
        shadows = target is not None and _would_shadow(targets, first=[Path.cwd()])
        return [] if shadows or recipe.oracle_python else None
    folders = [*_own_folders(oracle), *_tree_folders(oracle.resolve(), _source_of(recipe.target), targets)]
    folders = list(dict.fromkeys(folders))
    clashes = _would_shadow([folder for folder in folders if folder not in targets], first=targets)
    return list(map(str, folders)) if clashes or recipe.oracle_python else None


def _would_shadow(folders: list[Path], first: list[Path]) -> bool:
    """Whether these folders hold a module whose name would import another file, with `first` ahead on the path."""
    return any(_is_elsewhere(module, first) for folder in folders for module in _modules(folder))


def _own_folders(file: Path) -> list[Path]:
    return [import_root(file), file.resolve().parent]


def _source_of(target: Code) -> Path | None:
    """Where the target's module lies, as far as that shows without importing it."""
    if not isinstance(target, str):
        file = getattr(getattr(target, "__code__", None), "co_filename", None)
        return Path(file).resolve() if file else None
    if file := file_of(target):
        return file.resolve()
    package, *inner = target.partition(":")[0].split(".")
    place = None if is_program(target) else _place_of(package, [Path.cwd()])
    return place and place.joinpath(*inner).with_suffix(".py")


def _tree_folders(oracle: Path, target: Path | None, targets: list[Path]) -> list[Path]:
    """Where else the oracle's copy of the project keeps importable code."""
    # A package without __init__.py shows by its name, which the target has too.
    folders = [each.parent for each in list(oracle.parents)[:3] if _is_elsewhere(each, targets, packages_only=True)]
    project = _project_of(oracle)
    tops = [project] if project else []
    if target:
        oracles_top, targets_top = oracle.parent, target.parent
        # Two copies of one tree differ only in their tops.
        while oracles_top.name == targets_top.name and oracles_top != targets_top:
            oracles_top, targets_top = oracles_top.parent, targets_top.parent
        for entry in [os.getcwd(), *sys.path]:
            path = Path(entry).resolve()
            if path.is_relative_to(targets_top) and "site-packages" not in path.parts:
                folders.append(oracles_top / path.relative_to(targets_top))
        tops = [oracles_top, *(top for top in tops if not target.is_relative_to(top))]
    for top in tops:
        folders += [top / "src", top]
    return [folder for folder in folders if folder.is_dir()]


def _project_of(file: Path) -> Path | None:
    for folder in file.parents:
        if any((folder / mark).exists() for mark in _PROJECT_MARKS):
            return folder
    return None


def _modules(folder: Path) -> list[Path]:
    """List the files and folders in a folder that could be imported from it."""

    def is_importable(entry: Path) -> bool:
        if entry.suffix in (".py", ".so"):
            return entry.stem not in ("__init__", "__main__")
        return entry.name.isidentifier() and os.path.isdir(entry) and any(entry.glob("*.py"))

    return list(filter(is_importable, folder.glob("*")))


def _place_of(name: str, first: list[Path]) -> Path | None:
    """The file or folder that importing this top-level name would give, with `first` ahead on the path."""
    try:
        spec = importlib.machinery.PathFinder.find_spec(name, list(map(str, first))) or importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None
    place = spec and next(iter(spec.submodule_search_locations or ()), spec.origin)
    return Path(place).resolve() if place else None


def _is_elsewhere(entry: Path, first: list[Path], packages_only: bool = False) -> bool:
    """Whether importing this module's name would give another file or folder, with `first` ahead on the path."""
    name = entry.name.partition(".")[0]
    place = _place_of(name, first) if name.isidentifier() else None
    if place is None:
        return False
    if packages_only and (not place.is_dir() or name in getattr(sys, "stdlib_module_names", ())):
        return False
    return place != entry.resolve() and not _is_only_a_namesake(entry, place)


def _is_only_a_namesake(folder: Path, package: Path) -> bool:
    """Whether this is a plain folder such as fuzz/yaml, which has none of the package's modules."""
    if not folder.is_dir() or (folder / "__init__.py").exists():
        return False
    is_regular = package.is_file() or (package / "__init__.py").exists()
    return is_regular and {each.name for each in _modules(folder)}.isdisjoint(each.name for each in _modules(package))


class _FirstFrom:
    """Finds a top-level module in these folders before anywhere else.

    Being first on sys.path is not enough. A package without __init__.py loses to any that has one, and an editable
    install may have its own finder.
    """

    def __init__(self, folders: Sequence[str]) -> None:
        self.folders = list(folders)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        if path is not None:
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, self.folders)
        if spec and spec.origin is None:
            places = list(spec.submodule_search_locations or ())
            if not any(any(Path(place).rglob("*.py")) for place in places):
                return None  # a folder of data that happens to have the name
            other = importlib.machinery.PathFinder.find_spec(name)
            found = other and next(iter(other.submodule_search_locations or ()), other.origin)
            if found and all(_is_only_a_namesake(Path(place), Path(found)) for place in places):
                return None
            spec.submodule_search_locations = places  # or they would be worked out again from sys.path
        return spec


def prefer(folders: Sequence[str], own_environment: bool) -> None:
    """Arrange the imports of the oracle's own process."""
    if own_environment:  # the project and PYTHONPATH hold the target's copy, so they are the last resort
        shared = [os.getcwd(), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
        sys.path[:] = [*(entry for entry in sys.path if entry not in shared), *shared]
    # A package's own folder is no place for top-level names: its types.py is not the standard library's.
    tops = [folder for folder in folders if not os.path.exists(os.path.join(folder, "__init__.py"))]
    sys.path[:0] = tops
    sys.meta_path.insert(sys.meta_path.index(importlib.machinery.FrozenImporter) + 1, _FirstFrom(tops))
