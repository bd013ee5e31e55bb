"""Areas under coverage and kill curves."""

from collections.abc import Iterable


def area(first_executions: Iterable[int], horizon: int) -> float:
    """The mean height, over executions 1 to `horizon`, of a curve that steps up at each of these."""
    return sum(horizon - execution + 1 for execution in first_executions if execution <= horizon) / max(1, horizon)


def early(horizon: int) -> int:
    """The first 20 % of the executions."""
    return max(1, horizon // 5)
