"""What every stage of the search offers, and what it has to work with."""

import random
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

from artfuzz.engine.search.batch import Batch
from artfuzz.engine.search.chooser import Chooser
from artfuzz.engine.search.corpus import Corpus
from artfuzz.engine.search.pace import Pace
from artfuzz.engine.settings.settings import Settings
from artfuzz.execution.reports import Answered
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.space import Space


class Materials(NamedTuple):
    """What the stages of one search share."""

    settings: Settings
    space: Space
    max_len: int
    rng: random.Random
    dictionary: Dictionary
    corpus: Corpus
    chooser: Chooser
    pace: Pace


@dataclass(frozen=True)
class Spent:
    """How much of its budget the search has used.

    Unless `Settings.is_timed`, a stage must decide nothing by `seconds`, or a seeded run would not repeat.
    """

    seconds: float
    executions: int
    handed_out: int  # the executions, and the inputs that are waiting or running
    runs_left: float  # how many more may be handed out; infinite without --runs


class Stage(ABC):
    """One step of the search. Whenever a worker is free, the stages are asked in order, until one has a batch."""

    @abstractmethod
    def next_batch(self, spent: Spent) -> Batch | None:
        """Inputs to run, or None to leave this turn to the next stage. Each stage keeps to its own share."""

    def learn(self, batch: Batch, report: Answered[Any]) -> Batch | None:
        """Take the report on one of this stage's batches. What it returns is run before any stage is asked again.

        The report may cover only the start of the batch. The search hands out the rest again by itself, except for
        that of a probe, which the stage returns if it wants it run.
        """
        return None
