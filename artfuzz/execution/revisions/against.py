"""Turns what --against names into a folder. The host finds the target in it: see worker/loading/earlier.py."""

import inspect
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.execution.revisions.releases import install, is_release
from artfuzz.execution.revisions.repository import Repository
from artfuzz.worker.loading.specs import file_of, is_graph, is_program
from artfuzz.worker.protocol.recipe import EarlierCopy, Recipe


def pinned(recipe: Recipe) -> str:
    """Return a name for --against that means the same tomorrow and in another clone: a release, or a whole hash."""
    assert recipe.against is not None
    if recipe.oracle:
        raise UsageError("--against makes the oracle out of the target. Give either it or --oracle.")
    if is_program(recipe.target) or is_graph(recipe.target):
        raise UsageError("--against takes a Python function or class. Name an earlier program with --oracle.")
    if is_release(recipe.against):
        return recipe.against
    return _repository_of(recipe).commit(recipe.against)


def with_earlier_copy(recipe: Recipe) -> Recipe:
    """Fetch the code that --against names, and return the recipe with the folder that holds it.

    The result is for a host alone. The folder is this machine's, so no finding may store it.
    """
    if recipe.against is None:
        return recipe
    if is_release(recipe.against):
        python = recipe.oracle_python or recipe.python or sys.executable
        copy = EarlierCopy(folder=str(install(recipe.against, python)), work_tree=None)
    else:
        repository = _repository_of(recipe)
        copy = EarlierCopy(folder=str(repository.copy_of(recipe.against)), work_tree=str(repository.root))
    return replace(recipe, against_copy=copy)


def _repository_of(recipe: Recipe) -> Repository:
    """Return the repository that holds the target's file or, if that is unknown, the working folder."""
    file = file_of(recipe.target)
    if callable(recipe.target):
        with suppress(TypeError):  # A built-in function has no file.
            file = Path(inspect.getfile(inspect.unwrap(recipe.target)))
    path = Path(recipe.cwd, file or "")
    return Repository(path.parent if path.is_file() else Path(recipe.cwd))
