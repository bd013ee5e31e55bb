"""What --against names, as a folder. The host finds the target in it: see worker/loading/earlier.py."""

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
    """A name that means the same tomorrow and in another clone: a release, or a commit's whole hash."""
    assert recipe.against is not None
    if recipe.oracle:
        raise UsageError("--against makes the oracle out of the target. Give either it or --oracle.")
    if is_program(recipe.target) or is_graph(recipe.target):
        raise UsageError("--against takes a Python function or class. Name an earlier program with --oracle.")
    return recipe.against if is_release(recipe.against) else _repository(recipe).commit(recipe.against)


def with_earlier_copy(recipe: Recipe) -> Recipe:
    """For a host alone: these folders are this machine's, so no finding stores them."""
    if recipe.against is None:
        return recipe
    if is_release(recipe.against):
        folder = install(recipe.against, recipe.oracle_python or recipe.python or sys.executable)
        return replace(recipe, against_copy=EarlierCopy(str(folder), None))
    repository = _repository(recipe)
    return replace(recipe, against_copy=EarlierCopy(str(repository.copy_of(recipe.against)), str(repository.root)))


def _repository(recipe: Recipe) -> Repository:
    file = file_of(recipe.target)
    if callable(recipe.target):
        with suppress(TypeError):
            file = Path(inspect.getfile(inspect.unwrap(recipe.target)))
    near = Path(recipe.cwd, file or "")
    return Repository(near.parent if near.is_file() else Path(recipe.cwd))
