"""The oracle of --against: the target as it was, in a process of its own."""

from __future__ import annotations

from dataclasses import replace

from ..loading.earlier import arity_of, earlier_oracle, label_of, require_same_arity
from ..protocol.basics import LoadError, Obstacle
from ..protocol.recipe import Recipe
from .remote import RemoteSide
from .side import Side


class EarlierSide(RemoteSide):
    def __init__(self, recipe: Recipe, target: Side) -> None:
        assert recipe.against and recipe.against_copy
        self.earlier = spec, folders = earlier_oracle(recipe)
        label, name = label_of(recipe.against), spec.rpartition(":")[2]
        try:
            super().__init__(replace(recipe, oracle=spec), folders)
        except LoadError as error:
            said = str(error).replace(f"{recipe.against_copy[0]}/", "")
            if error.obstacle is Obstacle.NO_SUCH_NAME:
                raise LoadError(
                    f"{name} did not exist yet at {label}, so there is nothing to compare it with.",
                    Obstacle.DID_NOT_EXIST,
                ) from None
            raise LoadError(f"{name} cannot be loaded as it was at {label}: {said}") from None
        require_same_arity(arity_of(target.subject), self.arity, label)
