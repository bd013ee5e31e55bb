"""Set cover: choose columns so that every row has one. A row is the list of the columns that would do for it."""

from collections import Counter

import numpy as np

_SOLVER_SECONDS = 10
_SOLVER_IMPORT_SECONDS = 1.0  # With less time than this, importing scipy would use it all.


def smallest_cover(rows: list[list[int]], costs: list[float], seconds: float = _SOLVER_SECONDS) -> set[int]:
    """Find the cheapest cover by integer programming, or a good one if there is no time for that."""
    if seconds < _SOLVER_IMPORT_SECONDS:
        return _greedy_cover(rows)
    from scipy.optimize import Bounds, LinearConstraint, milp

    matrix = np.zeros((len(rows), len(costs)))
    for row, columns in zip(matrix, rows, strict=True):
        row[columns] = 1
    solution = milp(
        costs,
        constraints=LinearConstraint(np.unique(matrix, axis=0), lb=1),
        integrality=np.ones(len(costs), int),
        bounds=Bounds(0, 1),
        options={"time_limit": min(seconds / 2, _SOLVER_SECONDS)},
    )
    if solution.x is None:
        return _greedy_cover(rows)
    return set(np.flatnonzero(solution.x > 0.5).tolist())


def _greedy_cover(rows: list[list[int]]) -> set[int]:
    chosen: set[int] = set()
    while rows:
        [(commonest, _)] = Counter(column for row in rows for column in row).most_common(1)
        chosen.add(commonest)
        rows = [row for row in rows if commonest not in row]
    return chosen
