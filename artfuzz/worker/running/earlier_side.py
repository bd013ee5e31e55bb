"""The oracle of --against: the target as it was, in a process of its own."""

from __future__ import annotations

from dataclasses import replace

from ..loading.earlier import calling_of, earlier_oracle, label_of, require_same_calling
from ..protocol import LoadError, Recipe
from .remote import RemoteSide
from .side import Side


def earlier_side(recipe: Recipe, target: Side) -> RemoteSide:
    assert recipe.against and recipe.against_copy
    spec, folders = earlier_oracle(recipe)
    label, name = label_of(recipe.against), spec.rpartition(":")[2]
    try:
        side = RemoteSide(replace(recipe, oracle=spec), folders)
    except LoadError as error:
        said = str(error).replace(f"{recipe.against_copy[0]}/", "")
        is_missing = any(f" has no {part!r}." in said for part in name.split("."))
        problem = "did not exist yet" if is_missing else "cannot be loaded as it was"
        raise LoadError(f"{name} {problem} at {label}: {said}") from None
    require_same_calling(calling_of(target.subject), side.calling, label)
    return side
