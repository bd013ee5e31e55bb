"""From --mutate and --mutant to a catalogue."""

import ast
import importlib.machinery
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.formats.files import sha1
from artfuzz.jobs.mutants.making.catalogue import Catalogue, Mutant, read_source
from artfuzz.worker.protocol.basics import as_bytes


def catalogue_for(host: Host, mutate: Sequence[str], specs: Sequence[str]) -> Catalogue:
    own = host.description.file
    if not mutate and not (own and own.endswith(".py")) and not specs:
        raise UsageError("The target is not Python source, so it has no mutants. Name some with --mutate or --mutant.")
    catalogue = Catalogue()
    files = [file for name in mutate for file in _files_of(name, host)]
    for file in files or ([Path(own)] if own and own.endswith(".py") else []):
        catalogue.add_file(file)
    catalogue.mutants.sort(key=lambda mutant: (mutant.file, mutant.line))
    catalogue.mutants += [_written_by_user(spec, host) for spec in specs]
    if not catalogue.mutants:
        raise UsageError("There is nothing to mutate there. Name the code that the target calls with --mutate.")
    return catalogue


def _files_of(name: str, host: Host) -> list[Path]:
    path = Path(host.recipe.cwd, name)
    if not path.exists():
        path = _installed(name, host)
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    if not files or files[0].suffix != ".py":
        raise UsageError(f"--mutate {name} holds no Python source.")
    return files


def _installed(name: str, host: Host) -> Path:
    """Where a module or package lies, without importing it. What the target has loaded is asked first."""
    relative = name.replace(".", os.sep)
    for file in host.description.files:
        if file.endswith((f"{os.sep}{relative}.py", f"{os.sep}{relative}{os.sep}__init__.py")):
            return Path(file.removesuffix("__init__.py"))
    package, *inner = name.split(".")
    spec = importlib.machinery.PathFinder.find_spec(package, [*host.recipe.pythonpath.split(os.pathsep), *sys.path])
    if spec and spec.origin:
        path = Path(spec.origin.removesuffix("__init__.py"), *inner)
        for option in (path, path.with_suffix(".py")):
            if option.exists():
                return option
    raise UsageError(f"--mutate {name}: there is no such file, folder or package.")


def _written_by_user(spec: str, host: Host) -> Mutant:
    with Host(replace(host.recipe, target=spec, input=host.recipe.input or host.description.input)) as own:
        file = own.description.file or spec
    line = 1
    if file.endswith(".py"):
        nodes = ast.walk(ast.parse(read_source(Path(file))))
        line = next(
            (
                node.lineno
                for node in nodes
                if isinstance(node, ast.FunctionDef | ast.ClassDef) and spec.endswith(f":{node.name}")
            ),
            1,
        )
    return Mutant(sha1(as_bytes(spec))[:10], file, line, "written", str(host.recipe.target), spec, spec=spec)
