"""Inputs that go to a worker together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from artfuzz.generation.source import Step
from artfuzz.worker.protocol import Input


@dataclass
class Batch:
    inputs: list[Input]
    steps: list[Step]  # where each input came from; empty for those that were given
    selected: bool = True  # whether its q-grams are counted; not when W has fallen to 1
    counted: bool = True  # whether it counts as executions; a stored corpus does not

    def only(self, indices: Sequence[int]) -> "Batch":
        return replace(self, inputs=[self.inputs[at] for at in indices], steps=[self.steps[at] for at in indices])

    def after(self, count: int) -> "Batch":
        return replace(self, inputs=self.inputs[count:], steps=self.steps[count:])
