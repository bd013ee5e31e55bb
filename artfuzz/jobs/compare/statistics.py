"""Estimates and tests. scipy is imported late, as it takes a second."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

ALPHA = 0.05


def relative_error(values: Sequence[float]) -> float:
    if len(values) < 2:
        return math.inf
    mean, error = float(np.mean(values)), float(np.std(values, ddof=1)) / math.sqrt(len(values))
    return error / mean if mean else 0.0


def estimate(values: Sequence[float]) -> dict[str, Any]:
    """The mean with its 95 % Student interval, which stops at zero as all our measures do."""
    from scipy import stats

    mean = float(np.mean(values))
    if len(values) < 2:
        return {"mean": mean, "low": None, "high": None, "rse": None}
    half = float(stats.t.ppf(1 - ALPHA / 2, len(values) - 1)) * relative_error(values) * mean
    return {"mean": mean, "low": max(0.0, mean - half), "high": mean + half, "rse": relative_error(values)}


def censored_estimate(observed: Sequence[float | None], spent: Sequence[float]) -> dict[str, Any]:
    """A trial that found nothing enters with all that it spent, which makes the mean a lower bound."""
    found = sum(value is not None for value in observed)
    values = [limit if value is None else value for value, limit in zip(observed, spent, strict=True)]
    summary = estimate(values) if found else dict.fromkeys(("mean", "low", "high", "rse"))
    return summary | {"found": found, "censored": len(values) - found, "lower_bound": found < len(values)}


def for_ranking(observed: Sequence[float | None], horizon: float) -> list[float]:
    """Past the earliest point at which any trial gave up, the order is unknown, so all tie for last."""
    return [math.inf if value is None or value > horizon else value for value in observed]


def rank_test(ours: Sequence[float], theirs: Sequence[float]) -> dict[str, float]:
    """Wilcoxon's rank-sum test, and Â₁₂: the chance that one of ours is larger than one of theirs."""
    from scipy import stats

    if len({*ours, *theirs}) == 1:
        return {"p": 1.0, "a12": 0.5}
    ranks = stats.rankdata([*ours, *theirs])
    result = stats.mannwhitneyu(ranks[: len(ours)], ranks[len(ours) :])
    return {"p": float(result.pvalue), "a12": float(result.statistic) / (len(ours) * len(theirs))}


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(np.argsort(p_values).tolist()):
        adjusted[index] = highest = max(highest, min(1.0, p_values[index] * (len(p_values) - rank)))
    return adjusted
