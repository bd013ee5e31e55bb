"""Keep hangs and crashes that are already known from eating the run.

Each one costs a worker's life. While they have taken more than their share of the time, the search skips inputs that
hold a *pattern*: a short substring that is common among the inputs that killed a worker, and rare among the others.
"""

from collections import deque
from collections.abc import Sequence

from artfuzz.worker.protocol.basics import Input, as_text
from artfuzz.worker.protocol.failures import Failure, Signature

# The aim is to lose at most a tenth of the time to them. This is well under that, because a pattern is learnt only by
# paying for it.
SHARE = 0.05
_EXECUTIONS_PER_DEATH = 200  # what a death is taken to cost when the clock must not decide anything
# Only recent inputs are remembered, since the search moves on, and only their ends, to keep learning cheap.
_KILLERS_KEPT = 50
_SURVIVORS_KEPT = 400
_PATTERNS_KEPT = 100
_END_LENGTH = 100
_PATTERN_LENGTHS = (1, 2, 3, 5)
# Every substring is taken to occur at least this often in a survivor, so that one that merely has not been seen does
# not beat one that most killers hold.
_BASE_RATE = 0.03
# If more inputs than this are all ruled out, the patterns are to blame rather than chance.
_TELLING_BATCH_SIZE = 8


class Avoidance:
    """It works on text. Bytes are taken as Latin-1, and arguments and calls as their JSON."""

    def __init__(self, timed: bool) -> None:
        self.lost_seconds = 0.0  # to deaths of a kind that was known
        self._is_timed = timed
        self._repeated_deaths = 0
        self._known: set[Signature] = set()
        self._killers: deque[str] = deque(maxlen=_KILLERS_KEPT)
        self._survivors: deque[Input] = deque(maxlen=_SURVIVORS_KEPT)
        self._patterns: deque[str] = deque(maxlen=_PATTERNS_KEPT)

    def note_survivors(self, inputs: Sequence[Input]) -> None:
        self._survivors.extend(inputs[-_SURVIVORS_KEPT:])

    def note_death(self, value: Input, failure: Failure, seconds: float) -> None:
        """Note an input that killed its worker. The first death of each kind is a finding, and no loss."""
        self._killers.append(as_text(value))
        if failure.signature not in self._known:
            self._known.add(failure.signature)
            return
        self.lost_seconds += seconds
        self._repeated_deaths += 1
        if value and not self._is_suspect(value):
            self._patterns.append(self._most_telling_part(as_text(value)))

    def allowed(self, inputs: Sequence[Input], seconds: float, executions: int) -> Sequence[int]:
        """The indices of the inputs to run. There is at least one, so that the run moves on."""
        if not self._has_lost_too_much(seconds, executions):
            return range(len(inputs))
        indices = [index for index, value in enumerate(inputs) if not self._is_suspect(value)]
        if indices:
            return indices
        if len(inputs) > _TELLING_BATCH_SIZE:
            self._patterns.popleft()
        return [0]

    def _has_lost_too_much(self, seconds: float, executions: int) -> bool:
        if self._is_timed:
            return self.lost_seconds > SHARE * seconds
        return self._repeated_deaths * _EXECUTIONS_PER_DEATH > executions

    def _is_suspect(self, value: Input) -> bool:
        text = as_text(value)
        return any(pattern in text for pattern in self._patterns)

    def _most_telling_part(self, killer: str) -> str:
        """The substring that best tells killers from survivors. Among equals, the shortest."""
        head = killer[:_END_LENGTH]
        tail = killer[_END_LENGTH:][-_END_LENGTH:]
        ends = head + tail
        parts = {ends[start : start + length] for length in _PATTERN_LENGTHS for start in range(len(ends))}
        survivors = "".join(as_text(value[: 2 * _END_LENGTH]) for value in self._survivors)

        def merit(part: str) -> tuple[float, int]:
            killers_with_it = sum(part in value for value in self._killers)
            rate_in_survivors = survivors.count(part) / max(1, len(self._survivors))
            return killers_with_it / (rate_in_survivors + _BASE_RATE), -len(part)

        return max(sorted(parts), key=merit)
