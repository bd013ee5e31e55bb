"""Estimates and tests. scipy is imported late, as that takes a second."""

import math
from collections.abc import Sequence

import numpy as np

from artfuzz.jobs.compare.records import Estimate, RankTest

ALPHA = 0.05


def relative_error(values: Sequence[float]) -> float:
    """The standard error of the mean, as a share of the mean."""
    if len(values) < 2:
        return math.inf
    mean = float(np.mean(values))
    error = float(np.std(values, ddof=1)) / math.sqrt(len(values))
    return error / mean if mean else 0.0


def estimate(values: Sequence[float]) -> Estimate:
    """The mean with its 95 % Student interval, which stops at zero as all our measures do."""
    from scipy import stats

    mean = float(np.mean(values))
    if len(values) < 2:
        return Estimate(mean=mean, low=None, high=None, rse=None)
    half_width = float(stats.t.ppf(1 - ALPHA / 2, len(values) - 1)) * relative_error(values) * mean
    return Estimate(mean=mean, low=max(0.0, mean - half_width), high=mean + half_width, rse=relative_error(values))


def censored_estimate(observed: Sequence[float | None], spent: Sequence[float]) -> Estimate:
    """Estimate what it takes to find a failure. A trial that found none enters with all that it spent.

    That makes the mean a lower bound.
    """
    found = sum(value is not None for value in observed)
    values = [limit if value is None else value for value, limit in zip(observed, spent, strict=True)]
    result = estimate(values) if found else Estimate(mean=None, low=None, high=None, rse=None)
    result["found"] = found
    result["censored"] = len(values) - found
    result["lower_bound"] = found < len(values)
    return result


def for_ranking(observed: Sequence[float | None], horizon: float) -> list[float]:
    """Make all that lies past `horizon` tie for last. Once any trial has given up, the order is unknown."""
    return [math.inf if value is None or value > horizon else value for value in observed]


def rank_test(ours: Sequence[float], theirs: Sequence[float]) -> RankTest:
    """Wilcoxon's rank-sum test, and Â₁₂: the chance that one of ours is larger than one of theirs."""
    from scipy import stats

    if len({*ours, *theirs}) == 1:
        return RankTest(p=1.0, a12=0.5)
    ranks = stats.rankdata([*ours, *theirs])
    result = stats.mannwhitneyu(ranks[: len(ours)], ranks[len(ours) :])
    return RankTest(p=float(result.pvalue), a12=float(result.statistic) / (len(ours) * len(theirs)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values by Holm's method, for having made all these tests rather than one."""
    adjusted = [1.0] * len(p_values)
    highest = 0.0
    for rank, index in enumerate(np.argsort(p_values).tolist()):
        highest = max(highest, min(1.0, p_values[index] * (len(p_values) - rank)))
        adjusted[index] = highest
    return adjusted
