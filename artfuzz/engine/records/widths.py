"""From how many candidates the executed inputs were chosen."""

from dataclasses import dataclass


@dataclass
class Widths:
    """Seeds, and inputs that a comparison suggested, are not chosen at all, and so are not counted."""

    inputs: int = 0
    candidates: int = 0

    def add(self, inputs: int, candidates: int) -> None:
        self.inputs += inputs
        self.candidates += candidates

    @property
    def mean(self) -> float:
        return self.candidates / self.inputs if self.inputs else 1.0
