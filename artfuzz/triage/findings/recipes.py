"""Store the recipe that replays a finding or a mutant's kill, and read it back in a later process."""

import os
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypedDict

from artfuzz.worker.protocol.basics import Code, InputKind
from artfuzz.worker.protocol.recipe import CODE_FIELDS, Recipe


class RecipeRecord(TypedDict):
    """The two fields that a stored document has for its recipe."""

    recipe: dict[str, object]  # the fields of `Recipe`, with each callable as its spec
    project: str | None  # the way from the document's folder to the working folder, if the first is inside the second


def spec_of(code: Code | None) -> str | None:
    """Return the spec by which a later process can name this code.

    A spec with <lambda> or <locals> in it can be shown, but not loaded.
    """
    if code is None or isinstance(code, str):
        return code
    # Any callable may be a target, and it need have none of these attributes.
    file = getattr(getattr(code, "__code__", None), "co_filename", "")
    module = getattr(code, "__module__", None) or "<unknown>"
    name = getattr(code, "__qualname__", "<unnamed>")
    where = file if os.path.isfile(file) else module
    return f"{where}:{name}"


def code_in(recipe: Recipe) -> dict[str, Code | None]:
    """Return the target, the oracle and the properties' functions, each by the name of its option."""
    return {option: vars(recipe)[option] for option in CODE_FIELDS}


def recipe_record(recipe: Recipe, folder: Path) -> RecipeRecord:
    """Return the fields from which `read_recipe` restores the recipe, for a document that is stored in `folder`."""
    specs = {option: spec_of(code) for option, code in code_in(recipe).items()}
    folder = folder.resolve()
    project = os.path.relpath(recipe.cwd, folder) if folder.is_relative_to(recipe.cwd) else None
    return RecipeRecord(recipe=vars(recipe) | specs, project=project)


def read_recipe(record: Mapping[str, Any], folder: Path) -> Recipe:
    """Restore the recipe of a JSON document that was read from `folder`."""
    written = record["recipe"]
    # Fields that this version does not know are dropped, and those that the document lacks keep their defaults.
    values = {field.name: written[field.name] for field in fields(Recipe) if field.name in written}
    for name, value in values.items():
        if isinstance(value, list):  # JSON has no tuples, and a recipe must be hashable
            values[name] = tuple(value)

    # The version that wrote no such field took every annotation at face value.
    values.setdefault("face_value", True)

    # A project that was moved or cloned takes its findings along.
    if record["project"]:
        project = (folder.resolve() / record["project"]).resolve()
        if _holds_target(project, values["target"]) or not os.path.isdir(values["cwd"]):
            values["cwd"] = str(project)

    if values.get("input"):
        values["input"] = InputKind(values["input"])
    return Recipe(**values)


def _holds_target(folder: Path, spec: str) -> bool:
    """Whether the spec names a file by a relative path, and this folder has that file."""
    file, _, _ = spec.rpartition(":")
    return not os.path.isabs(file) and (folder / file).is_file()
