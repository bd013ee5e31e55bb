"""How many inputs a batch holds, and from how many candidates each is chosen."""

from artfuzz.engine.settings.settings import Settings
from artfuzz.inputs.space import Space
from artfuzz.worker.channel import MAX_BATCH

MAX_SIZE = 1024  # when the clock may not say how long a batch keeps feedback waiting
_ADAPTIVE = ("entropy", "rarity")
_BATCH_SECONDS = (0.06, 0.3)  # at the start and at most; making a batch costs some 10 ms whatever its size
_MAX_CHARACTERS = 1 << 20  # in the candidates of one batch
_MAX_CANDIDATES = 1 << 15
_SELECTION_SHARE = 0.08  # of an execution's cost; selection gains little, so it may cost little


class Pace:
    """With --runs nothing here looks at the clock, so that a seeded run repeats exactly."""

    def __init__(self, settings: Settings, space: Space, strategy: str, longest_seed: int = 0) -> None:
        self.timed = settings.runs is None
        self._widest = settings.candidates or space.width
        self._adapts = self.timed and strategy in _ADAPTIVE and space.mutates and not settings.candidates
        self._adapts &= settings.uses("adaptive-w")
        self._one_by_one = not space.mutates  # each walk depends on what the last one covered
        self._from_generator = settings.generator is not None
        self.execution_seconds = 0.0
        self._candidate_seconds = 10e-6  # until it is measured
        self._input_seconds = 0.0
        self._length = max(32.0, longest_seed / 4)

    @property
    def width(self) -> int:
        if not self._adapts:
            return self._widest
        return min(self._widest, 1 + int(_SELECTION_SHARE * self.execution_seconds / self._candidate_seconds))

    def size(self, executions: int, elapsed: float) -> int:
        """Small at first, when feedback comes thick and a bug may be near."""
        if self._one_by_one:
            return 1
        size: float = 8 + executions / 4 if self._from_generator else 32 + executions / 2
        size = min(
            size,
            MAX_BATCH if self.timed else MAX_SIZE,
            min(_MAX_CANDIDATES, _MAX_CHARACTERS / self._length) / self.width,
        )
        if self.timed and self.execution_seconds:
            seconds = min(_BATCH_SECONDS[0] + elapsed / 6, _BATCH_SECONDS[1])
            size = min(size, seconds / (self.execution_seconds + self._input_seconds))
        return max(1, int(size))

    def made(self, inputs: int, characters: int, width: int, seconds: float) -> None:
        """`inputs` leaves out repeats, so those that run bear the cost of those that were dropped."""
        candidates = inputs * width
        self._length = _blend(self._length, 1 + characters / inputs)
        self._input_seconds = _blend(self._input_seconds, seconds / inputs)
        if candidates >= 200:  # smaller batches show only the fixed cost of a batch
            self._candidate_seconds = _blend(self._candidate_seconds, seconds / candidates)

    def ran(self, executions: int, seconds: float) -> None:
        self.execution_seconds = _blend(self.execution_seconds, seconds / executions)


def _blend(average: float, sample: float) -> float:
    return 0.7 * average + 0.3 * sample if average else sample
