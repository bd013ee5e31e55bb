"""How many inputs a batch holds, and from how many candidates each is chosen (the width, W)."""

from artfuzz.engine.settings.settings import Part, Settings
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
# Selection has not been shown to find bugs sooner (docs/benchmarks.md), so it may add only this much to an execution.
_SELECTION_SHARE = 0.08
_ADAPTIVE_STRATEGIES = ("entropy", "rarity")  # The others are there to be compared, at the W that was asked for.
# A batch of fewer candidates shows the fixed cost of a batch rather than the cost of a candidate.
_CANDIDATES_TO_MEASURE = 200


class Pace:
    """It keeps running averages of what things cost. Under --runs it uses no time, so that a seeded run repeats."""

    def __init__(self, settings: Settings, space: Space, strategy: str, longest_seed: int = 0) -> None:
        self._is_timed = settings.is_timed
        self._widest = settings.candidates or space.width
        self._adapts_width = (
            settings.is_timed
            and settings.candidates is None
            and settings.uses(Part.ADAPTIVE_W)
            and strategy in _ADAPTIVE_STRATEGIES
            and space.mutates
        )
        self._is_one_by_one = not space.mutates  # Each walk over pages depends on what the last one covered.
        self._has_generator = settings.generator is not None

        self.making_seconds = 0.0  # in all
        self.execution_seconds = 0.0  # of one input, like the next
        self._input_seconds = 0.0
        # These two are guesses until they are measured.
        self._candidate_seconds = 10e-6
        self._length = max(32.0, longest_seed / 4)

    @property
    def width(self) -> int:
        """W: the more an execution costs, the more candidates it is worth making for it."""
        if not self._adapts_width:
            return self._widest
        affordable = int(_SELECTION_SHARE * self.execution_seconds / self._candidate_seconds)
        return min(self._widest, 1 + affordable)

    def batch_size(self, executions: int, elapsed: float) -> int:
        """The size of the next batch. It grows with the run, up to the limits of memory and time."""
        if self._is_one_by_one:
            return 1
        # Of a generator nothing is known, and each of its candidates may be costly.
        grown = 8 + executions / 4 if self._has_generator else 32 + executions / 2
        most_candidates = min(_MAX_CANDIDATES, _MAX_CHARACTERS / self._length)
        limits = [grown, most_candidates / self.width, MAX_BATCH if self._is_timed else MAX_UNTIMED_BATCH]
        if self._is_timed and self.execution_seconds:
            seconds = min(_FIRST_BATCH_SECONDS + elapsed * _LENGTHENING, _LONGEST_BATCH_SECONDS)
            limits.append(seconds / (self.execution_seconds + self._input_seconds))
        return max(1, int(min(limits)))

    def made(self, inputs: int, characters: int, width: int, seconds: float) -> None:
        """Note what making a batch cost. `inputs` leaves out repeats, so those that run bear the cost of all."""
        self.making_seconds += seconds
        self._length = _blend(self._length, 1 + characters / inputs)
        self._input_seconds = _blend(self._input_seconds, seconds / inputs)
        candidates = inputs * width
        if candidates >= _CANDIDATES_TO_MEASURE:
            self._candidate_seconds = _blend(self._candidate_seconds, seconds / candidates)

    def ran(self, executions: int, seconds: float) -> None:
        """Note what running a batch cost."""
        self.execution_seconds = _blend(self.execution_seconds, seconds / executions)


def _blend(average: float, sample: float) -> float:
    """Move a running average toward a sample. It follows a change within a few batches, but not one odd batch."""
    if not average:
        return sample
    return 0.7 * average + 0.3 * sample
