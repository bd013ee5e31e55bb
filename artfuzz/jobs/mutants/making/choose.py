"""Turn --mutate and --mutant into a catalogue of mutants."""

import ast
import importlib.machinery
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.jobs.mutants.making.catalogue import Catalogue, Mutant, mutant_id
from artfuzz.jobs.mutants.making.operators import Operator
from artfuzz.jobs.mutants.making.source import read_source


def catalogue_for(host: Host, mutate: Sequence[str], specs: Sequence[str]) -> Catalogue:
    """Make the mutants of the code that `mutate` names, or else of the target's file, and add those in `specs`."""
    files = _files_to_mutate(host, mutate)
    if not files and not specs:
        raise UsageError("The target is not Python source, so it has no mutants. Name some with --mutate or --mutant.")
    catalogue = Catalogue()
    for file in files:
        catalogue.add_file(file)
    catalogue.mutants.sort(key=lambda mutant: (mutant.file, mutant.line))
    catalogue.mutants += [_written_by_user(spec, host) for spec in specs]
    if not catalogue.mutants:
        raise UsageError("There is nothing to mutate there. Name the code that the target calls with --mutate.")
    return catalogue


def _files_to_mutate(host: Host, mutate: Sequence[str]) -> list[Path]:
    if mutate:
        return [file for name in mutate for file in _python_files(name, host)]
    target_file = host.description.file
    if target_file and target_file.endswith(".py"):
        return [Path(target_file)]
    return []


def _python_files(name: str, host: Host) -> list[Path]:
    """List the source files of a file, folder, module or package. There is at least one."""
    path = Path(host.recipe.cwd, name)
    if not path.exists():
        path = _find_module(name, host)
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    if not files or files[0].suffix != ".py":
        raise UsageError(f"--mutate {name} holds no Python source.")
    return files


def _find_module(name: str, host: Host) -> Path:
    """Find a module's file or a package's folder without importing it.

    What the target has loaded is tried first, since the target may run in another environment than ours.
    """
    relative = os.sep + name.replace(".", os.sep)
    for file in host.description.files:
        if file.endswith((f"{relative}.py", f"{relative}{os.sep}__init__.py")):
            return Path(file.removesuffix("__init__.py"))
    package, *submodules = name.split(".")
    search_path = [*host.recipe.pythonpath.split(os.pathsep), *sys.path]
    found = importlib.machinery.PathFinder.find_spec(package, search_path)
    if found and found.origin:
        folder = Path(found.origin.removesuffix("__init__.py"), *submodules)
        for path in (folder, folder.with_suffix(".py")):
            if path.exists():
                return path
    raise UsageError(f"--mutate {name}: there is no such file, folder or package.")


def _written_by_user(spec: str, host: Host) -> Mutant:
    """Describe a mutant that --mutant names. It is loaded once here, so that a mistake in its spec shows at once."""
    recipe = replace(host.recipe, target=spec, input=host.recipe.input or host.description.input)
    with Host(recipe) as mutant_host:
        file = mutant_host.description.file or spec
    return Mutant(
        id=mutant_id(spec),
        file=file,
        line=_line_of_definition(spec, file),
        operator=Operator.WRITTEN,
        before=str(host.recipe.target),
        after=spec,
        spec=spec,
    )


def _line_of_definition(spec: str, file: str) -> int:
    """Find the line where the function or class that `spec` names is defined, or else return the first."""
    if file.endswith(".py"):
        for node in ast.walk(ast.parse(read_source(Path(file)))):
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and spec.endswith(f":{node.name}"):
                return node.lineno
    return 1
