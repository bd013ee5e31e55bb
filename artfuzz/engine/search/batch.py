"""Inputs that go to a worker together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from artfuzz.inputs.source import Step
from artfuzz.worker.protocol.basics import Input


@dataclass
class Batch:
    inputs: list[Input]
    steps: list[Step]  # where each input came from; empty for those that were given
    adds_grams: bool = True  # whether the q-grams of given inputs are still to be counted
    counted: bool = True  # whether it counts as executions; a stored corpus does not
    traced: bool = False  # whether these are parents, run again to see what the target compares them with

    def only(self, indices: Sequence[int]) -> "Batch":
        return replace(self, inputs=[self.inputs[at] for at in indices], steps=[self.steps[at] for at in indices])

    def after(self, count: int) -> "Batch":
        return replace(self, inputs=self.inputs[count:], steps=self.steps[count:])
