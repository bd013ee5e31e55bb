"""Areas under the curves of coverage and of kills, which reward reaching things early."""

from collections.abc import Iterable


def area(first_executions: Iterable[int], horizon: int) -> float:
    """The mean height, over executions 1 to `horizon`, of a curve that steps up by one at each of these."""
    total = sum(horizon - execution + 1 for execution in first_executions if execution <= horizon)
    return total / max(1, horizon)


def early(horizon: int) -> int:
    """The end of the first 20 % of the executions, for which the paper gives an area of its own."""
    return max(1, horizon // 5)
