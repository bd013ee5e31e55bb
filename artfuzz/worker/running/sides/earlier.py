"""The oracle of --against: the target as it was, in a process of its own."""

from __future__ import annotations

from dataclasses import replace

from ...loading.earlier import arity_of, earlier_oracle, label_of, require_same_arity
from ...protocol.basics import LoadError, Obstacle
from ...protocol.recipe import Recipe
from .remote import RemoteSide
from .side import Side


class EarlierSide(RemoteSide):
    """Finds the target in the earlier copy of its code. The target itself must have been imported."""

    def __init__(self, recipe: Recipe, target: Side) -> None:
        assert recipe.against and recipe.against_copy
        self.earlier = earlier_oracle(recipe)
        label = label_of(recipe.against)
        name = self.earlier.spec.rpartition(":")[2]
        try:
            super().__init__(replace(recipe, oracle=self.earlier.spec), self.earlier.folders)
        except LoadError as error:
            if error.obstacle is Obstacle.NO_SUCH_NAME:
                raise LoadError(
                    f"{name} did not exist yet at {label}, so there is nothing to compare it with.",
                    Obstacle.DID_NOT_EXIST,
                ) from None
            cause = str(error).replace(f"{recipe.against_copy.folder}/", "")
            raise LoadError(f"{name} cannot be loaded as it was at {label}: {cause}") from None
        require_same_arity(arity_of(target.subject), self.arity, label)
