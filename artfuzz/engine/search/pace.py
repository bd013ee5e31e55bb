"""How many inputs a batch holds, and from how many candidates each is chosen (the width, W)."""

import math
from typing import NamedTuple

from artfuzz.engine.search.chooser import Chooser
from artfuzz.engine.search.narrowing import LEAST_WIDTH
from artfuzz.engine.settings.settings import Part, Settings
from artfuzz.execution.processors import PROCESSORS
from artfuzz.inputs.space import Space
from artfuzz.worker.channel import MAX_BATCH

# No input learns from another of its batch. Under --runs the clock may not say how long feedback has been waiting, so
# a batch is held to this many inputs instead.
MAX_UNTIMED_BATCH = 1024
# Making a batch costs some 10 ms whatever its size. So batches are short at first, when feedback comes thick and a bug
# may be near, and then lengthen, by one second for every six that the search has run.
_FIRST_BATCH_SECONDS = 0.06
_LONGEST_BATCH_SECONDS = 0.3
_LENGTHENING = 1 / 6
# These bound the memory that the candidates of one batch take.
_MAX_CHARACTERS = 1 << 20
_MAX_CANDIDATES = 1 << 15
# What the candidates for an input may cost, as a share of its execution. While the worker waits for them, that is time
# lost. On a spare core they need only be ready before it is done, with a margin for batches that end early.
_SHARE_WHILE_WAITING = 0.15
_SHARE_ON_A_SPARE_CORE = 0.5
# Other runs may be using the core that seems spare. That shows if making a batch gets less of a processor than this.
_UNCROWDED_SHARE = 0.85
_ADAPTIVE_STRATEGIES = ("entropy", "rarity")  # The others are there to be compared, at the W that was asked for.
_WIDEST_NARROWED = 400
# The first executions report many new branches, and so look slower than they are. Until this much time has passed,
# nothing is chosen, unless they are slower than that can explain.
_SETTLING_SECONDS = 0.5
_PLAINLY_SLOW_SECONDS = 0.005
# A batch of fewer candidates shows the fixed cost of a batch rather than the cost of a candidate.
_CANDIDATES_TO_MEASURE = 200


class Shape(NamedTuple):
    size: int  # how many inputs the batch holds
    width: int


class Pace:
    """It keeps running averages of what things cost. Under --runs it uses no time, so that a seeded run repeats."""

    def __init__(self, settings: Settings, space: Space, chooser: Chooser, longest_seed: int = 0) -> None:
        self._is_timed = settings.is_timed
        # Whether a batch is made while the last one runs. It then lacks that one's feedback, so the core must be free.
        self.makes_ahead = settings.is_timed and chooser.mutates and settings.jobs < PROCESSORS
        self.adapts_width = (
            settings.is_timed
            and settings.candidates is None
            and settings.uses(Part.ADAPTIVE_W)
            and chooser.strategy in _ADAPTIVE_STRATEGIES
            and space.mutates
        )
        self.widest = settings.candidates or space.width
        if not chooser.chooses:
            self.widest = 1
        elif self.adapts_width and chooser.narrows:
            self.widest = _WIDEST_NARROWED  # Without narrowing, the best of so many would be mere noise.
        self._narrowest = LEAST_WIDTH if chooser.narrows else 2  # of the widths that are worth having
        self._jobs = settings.jobs
        self._is_one_by_one = not space.mutates  # Each walk over pages depends on what the last one covered.
        self._has_generator = settings.generator is not None

        self.making_seconds = 0.0  # in all
        self.execution_seconds = 0.0  # of one input, like the next
        self._input_seconds = 0.0
        self._processor_share = 1.0  # that making gets
        self._batch_seconds = math.inf  # what making a batch costs however small it is: the least that any has taken
        # These two are guesses until they are measured.
        self._candidate_seconds = 10e-6
        self._length = max(32.0, longest_seed / 4)

    def next_shape(self, executions: int, elapsed: float) -> Shape:
        size = self._size(executions, elapsed)
        width = self._width(size, elapsed)
        most_candidates = min(_MAX_CANDIDATES, _MAX_CHARACTERS / self._length)
        return Shape(max(1, min(size, int(most_candidates / width))), width)

    def _size(self, executions: int, elapsed: float) -> int:
        """It grows with the run, up to the time that feedback may wait."""
        if self._is_one_by_one:
            return 1
        # Of a generator nothing is known, and each of its candidates may be costly.
        grown = 8 + executions / 4 if self._has_generator else 32 + executions / 2
        limits = [grown, MAX_BATCH if self._is_timed else MAX_UNTIMED_BATCH]
        if self._is_timed and self.execution_seconds:
            seconds = min(_FIRST_BATCH_SECONDS + elapsed * _LENGTHENING, _LONGEST_BATCH_SECONDS)
            limits.append(seconds / (self.execution_seconds + self._input_seconds))
        return max(1, int(min(limits)))

    def _width(self, size: int, elapsed: float) -> int:
        """The more it costs to run a batch, the more candidates it is worth making for it."""
        if not self.adapts_width:
            return self.widest
        if elapsed < _SETTLING_SECONDS and self.execution_seconds < _PLAINLY_SLOW_SECONDS:
            return 1
        has_spare_core = self.makes_ahead and self._processor_share > _UNCROWDED_SHARE
        share = _SHARE_ON_A_SPARE_CORE / self._jobs if has_spare_core else _SHARE_WHILE_WAITING
        seconds = share * size * self.execution_seconds - self._batch_seconds
        affordable = seconds / size / self._candidate_seconds
        return int(min(self.widest, affordable)) if affordable >= self._narrowest else 1

    def made(self, inputs: int, characters: int, width: int, seconds: float, processor_seconds: float) -> None:
        """Note what making a batch cost. `inputs` leaves out repeats, so those that run bear the cost of all."""
        self.making_seconds += seconds
        self._processor_share = _blend(self._processor_share, processor_seconds / seconds)
        self._length = _blend(self._length, 1 + characters / inputs)
        self._input_seconds = _blend(self._input_seconds, seconds / inputs)
        candidates = inputs * width
        if candidates >= _CANDIDATES_TO_MEASURE and seconds > self._batch_seconds:
            self._candidate_seconds = _blend(self._candidate_seconds, (seconds - self._batch_seconds) / candidates)
        self._batch_seconds = min(self._batch_seconds, seconds)

    def ran(self, executions: int, seconds: float) -> None:
        """Note what running a batch cost."""
        self.execution_seconds = _blend(self.execution_seconds, seconds / executions)


def _blend(average: float, sample: float) -> float:
    """Move a running average toward a sample. It follows a change within a few batches, but not one odd batch."""
    if not average:
        return sample
    return 0.7 * average + 0.3 * sample
