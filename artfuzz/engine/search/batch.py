"""Inputs that go to a worker together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, Self

from artfuzz.inputs.source import Parent, Step
from artfuzz.worker.messages import Request, RunBatch
from artfuzz.worker.protocol.basics import Input

if TYPE_CHECKING:
    from artfuzz.engine.search.stages.stage import Stage


class Origin(Enum):
    """Where the inputs of a batch come from."""

    SEEDS = auto()
    INHERITED = auto()  # the corpus of an earlier run
    MADE = auto()  # new inputs, from a stage
    PROBE = auto()  # inputs that a stage runs to measure something; only that stage learns from them


@dataclass
class Batch:
    origin: Origin
    inputs: list[Input]
    steps: list[Step] = field(default_factory=list)  # how each input was made; empty for given inputs
    # What the worker is to do with the inputs, given those and the seconds that it may take.
    request: Callable[[list[Input], float], Request[Any]] = RunBatch
    width: int | None = None  # W, the candidates that were made for each input; None if no chooser made them
    stage: "Stage | None" = None  # the one that made it, which the search fills in

    @property
    def is_given(self) -> bool:
        return self.origin in (Origin.SEEDS, Origin.INHERITED)

    @property
    def is_counted(self) -> bool:
        """Whether its inputs count as executions, and so toward --runs."""
        return self.origin in (Origin.SEEDS, Origin.MADE)

    def parent_of(self, index: int) -> Parent | None:
        """The input that this one is an edit of. None if it was given, or made from nothing."""
        if self.steps and self.steps[index].edits:
            return self.steps[index].parent
        return None

    def only(self, indices: Sequence[int]) -> Self:
        """The batch of these inputs, which must have been made rather than given."""
        inputs = [self.inputs[index] for index in indices]
        steps = [self.steps[index] for index in indices]
        return replace(self, inputs=inputs, steps=steps)

    def first(self, count: int) -> Self:
        return replace(self, inputs=self.inputs[:count], steps=self.steps[:count])

    def after(self, count: int) -> Self:
        return replace(self, inputs=self.inputs[count:], steps=self.steps[count:])
