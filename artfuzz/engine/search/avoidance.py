"""Keep hangs and crashes that are already known from eating the run.

Each costs a worker's life. While they have taken more than their share of the time, inputs are skipped
that hold a short substring which is common among them and rare among the inputs that passed.
"""

from collections import deque
from collections.abc import Sequence
from typing import Any

from artfuzz.worker.protocol.failures import Failure, Signature

SHARE = 0.12  # well under the fifth that is promised, because a pattern is learnt only by paying for it
_NOMINAL_EXECUTIONS = 200  # what one is taken to cost when the clock must not decide anything
_MAX_PATTERNS = 100


class Avoidance:
    def __init__(self, timed: bool) -> None:
        self.timed = timed
        self.lost_seconds = 0.0
        self._losses = 0
        self._seen: set[Signature] = set()
        self._costly: deque[Any] = deque(maxlen=50)
        self._passed: deque[Any] = deque(maxlen=400)
        self._patterns: deque[Any] = deque(maxlen=_MAX_PATTERNS)

    def passed(self, inputs: Sequence[Any]) -> None:
        self._passed.extend(inputs)

    def lost(self, value: Any, failure: Failure, seconds: float) -> None:
        is_known = failure.signature in self._seen
        self._seen.add(failure.signature)
        if is_known:
            self.lost_seconds += seconds
            self._losses += 1
        self._costly.append(value)
        if is_known and not self._suspects(value):
            text = value[:100] + value[100:][-100:]
            grams = sorted({text[at : at + size] for size in (1, 2, 3, 5) for at in range(len(text))})
            passed = text[:0].join(each[:200] for each in self._passed)

            def telling(gram: Any) -> tuple[float, int]:
                share = passed.count(gram) / max(1, len(self._passed))
                return sum(gram in each for each in self._costly) / (share + 0.03), -len(gram)

            self._patterns.extend([max(grams, key=telling)] if grams else [])

    def _suspects(self, value: Any) -> bool:
        return any(pattern in value for pattern in self._patterns)

    def allowed(self, inputs: Sequence[Any], seconds: float, executions: int) -> Sequence[int]:
        """The indices of the inputs to run; at least one, so that the run moves on."""
        over = self.lost_seconds > SHARE * seconds if self.timed else self._losses * _NOMINAL_EXECUTIONS > executions
        if not over:
            return range(len(inputs))
        indices = [index for index, value in enumerate(inputs) if not self._suspects(value)]
        if not indices and len(inputs) > 8:
            self._patterns.popleft()  # together they rule out everything
        return indices or [0]
