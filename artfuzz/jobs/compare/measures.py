"""From trials to each strategy's measures, tested against random."""

import math
import statistics
from bisect import bisect_right
from collections import Counter, defaultdict
from typing import Literal

import numpy as np

from artfuzz.engine.result import Point, area, early
from artfuzz.jobs.compare.records import AdjustedTest, Advantage, BriefTrial, Curves, Measure, Summary, Trial, Trials
from artfuzz.jobs.compare.statistics import ALPHA, censored_estimate, estimate, for_ranking, holm, rank_test

BASELINE = "random"
_FAILURE_MEASURES: list[Measure] = ["f_measure", "t_measure", "p_measure", "findings"]
_COVERAGE_MEASURES: list[Measure] = ["coverage", "coverage_auc"]
_LOWER_IS_BETTER: list[Measure] = ["f_measure", "t_measure"]
_CURVE_POINTS = 60  # enough for a smooth plot

_Samples = dict[Measure, list[float]]  # one value for each trial


def all_of(trials: Trials) -> list[Trial]:
    return [trial for group in trials.values() for trial in group]


def horizon_of(trials: Trials) -> int:
    """The executions that every trial got to, over which curves can be compared."""
    every = all_of(trials)
    cut_short = [trial["executions"] for trial in every if not trial["exhausted"]]
    longest = max(trial["executions"] for trial in every)
    return max(1, min(cut_short, default=longest))


def summarise(trials: Trials, with_failures: bool) -> dict[str, Summary]:
    """Sum up each strategy. Without `with_failures`, only coverage is tested against random."""
    horizon = horizon_of(trials)
    samples = {label: _samples(label, trials, horizon) for label in trials}
    summaries = {label: _summary(group, samples[label], horizon) for label, group in trials.items()}
    if BASELINE not in trials:
        return summaries
    measures = [*_FAILURE_MEASURES, *_COVERAGE_MEASURES] if with_failures else _COVERAGE_MEASURES
    for (label, measure), test in _tests_against_random(samples, measures).items():
        summaries[label]["against_random"][measure] = test
    for label, summary in summaries.items():
        if label != BASELINE:
            summary["break_even_seconds"] = _break_even(trials[label], trials[BASELINE], summary["against_random"])
    return summaries


def _samples(label: str, trials: Trials, horizon: int) -> _Samples:
    every = all_of(trials)
    if any(trial["stopped_early"] for trial in every):
        # Finding the bug sooner must not count as covering less.
        trials = {name: [_up_to(trial, horizon) for trial in group] for name, group in trials.items()}
    group = trials[label]
    reached_by_others: dict[int, set[str]] = defaultdict(set)  # by round
    for other in trials.keys() - {label}:
        for trial in trials[other]:
            reached_by_others[trial["index"]].update(trial["reached"])
    gave_up = [trial for trial in every if trial["f"] is None]
    fewest_executions = min((trial["executions"] for trial in gave_up), default=math.inf)
    fewest_seconds = min((trial["seconds"] for trial in gave_up), default=math.inf)
    return {
        "f_measure": for_ranking([trial["f"] for trial in group], fewest_executions),
        "t_measure": for_ranking([trial["t"] for trial in group], fewest_seconds),
        "p_measure": [trial["p"] for trial in group],
        "findings": [len(trial["findings"]) for trial in group],
        "coverage": [len(trial["reached"]) for trial in group],
        "coverage_auc": [area(trial["reached"].values(), horizon) for trial in group],
        "coverage_auc_20": [area(trial["reached"].values(), early(horizon)) for trial in group],
        "unique_targets": [len(trial["reached"].keys() - reached_by_others[trial["index"]]) for trial in group],
    }


def _up_to(trial: Trial, horizon: int) -> Trial:
    reached = {key: execution for key, execution in trial["reached"].items() if execution <= horizon}
    return {**trial, "reached": reached}


def _summary(group: list[Trial], samples: _Samples, horizon: int) -> Summary:
    executions = [trial["executions"] for trial in group]
    return Summary(
        repetitions=len(group),
        f_measure=censored_estimate([trial["f"] for trial in group], executions),
        t_measure=censored_estimate([trial["t"] for trial in group], [trial["seconds"] for trial in group]),
        p_measure=estimate(samples["p_measure"]),
        findings=estimate(samples["findings"]),
        coverage=estimate(samples["coverage"]),
        coverage_auc=estimate(samples["coverage_auc"]),
        coverage_auc_20=estimate(samples["coverage_auc_20"]),
        unique_targets=estimate(samples["unique_targets"]),
        diversity=estimate([trial["timeline"][-1]["diversity"] if trial["timeline"] else 0 for trial in group]),
        length=estimate([_mean_length(trial["timeline"]) for trial in group]),
        executions=estimate(executions),
        selection_seconds=estimate([trial["selection_seconds"] for trial in group]),
        execution_seconds=estimate([trial["execution_seconds"] for trial in group]),
        distinct_findings=dict(Counter(finding["title"] for trial in group for finding in trial["findings"])),
        against_random={},
        break_even_seconds=None,
        curves=_curves(group, horizon),
        trials=[_brief(trial) for trial in group],
        only_kills=[],
    )


def _brief(trial: Trial) -> BriefTrial:
    return BriefTrial(
        seed=trial["seed"], f=trial["f"], t=trial["t"], executions=trial["executions"], seconds=trial["seconds"]
    )


def _mean_length(timeline: list[Point]) -> float:
    if not timeline:
        return 0.0
    weights = np.diff([0, *(point["executions"] for point in timeline)])
    return float(np.average([point["length"] for point in timeline], weights=weights))


def _curves(group: list[Trial], horizon: int) -> Curves:
    grid: list[int] = np.unique(np.geomspace(1, horizon, _CURVE_POINTS).round().astype(int)).tolist()
    firsts = sorted(execution for trial in group for execution in trial["reached"].values())
    curves = Curves(executions=grid, coverage=[bisect_right(firsts, execution) / len(group) for execution in grid])
    timelines = [trial["timeline"] for trial in group if trial["timeline"]]
    if timelines:
        curves["diversity"] = _mean_curve(timelines, "diversity", grid)
        curves["length"] = _mean_curve(timelines, "length", grid)
    return curves


def _mean_curve(
    timelines: list[list[Point]], name: Literal["diversity", "length"], grid: list[int]
) -> list[float | None]:
    rows = []
    for timeline in timelines:
        executions = [point["executions"] for point in timeline]
        rows.append(np.interp(grid, executions, [point[name] for point in timeline], left=np.nan))
    return [None if math.isnan(mean) else mean for mean in np.mean(rows, axis=0).tolist()]


def _tests_against_random(
    samples: dict[str, _Samples], measures: list[Measure]
) -> dict[tuple[str, Measure], AdjustedTest]:
    """Test each other strategy on each measure, with one correction over all the tests."""
    # A measure on which all trials tie cannot show anything, and should not weaken the other tests.
    telling = [name for name in measures if len({value for each in samples.values() for value in each[name]}) > 1]
    pairs = [(label, measure) for label in samples if label != BASELINE for measure in telling]
    tests = [rank_test(samples[label][measure], samples[BASELINE][measure]) for label, measure in pairs]
    adjusted: dict[tuple[str, Measure], AdjustedTest] = {}
    for (label, measure), test, p in zip(pairs, tests, holm([test["p"] for test in tests]), strict=True):
        adjusted[label, measure] = {**test, "p_adjusted": p, "outcome": _advantage(measure, test["a12"], p)}
    return adjusted


def _advantage(measure: Measure, a12: float, p: float) -> Advantage:
    if p >= ALPHA:
        return "no difference shown"
    is_lower = a12 < 0.5
    return "better" if is_lower == (measure in _LOWER_IS_BETTER) else "worse"


def _break_even(ours: list[Trial], theirs: list[Trial], tests: dict[Measure, AdjustedTest]) -> float | None:
    """The cost of an execution above which the executions saved outweigh the cost of selecting. None if none are.

    The goal is the first failure. Without one, it is the coverage that random typically ends with.
    """
    by_failures = "f_measure" in tests
    test = tests.get("f_measure" if by_failures else "coverage_auc")
    if test is None or test["outcome"] != "better":
        return None
    goal = statistics.median_low(len(trial["reached"]) for trial in theirs)

    def executions_needed(trial: Trial) -> float:
        if by_failures:
            return trial["f"] or trial["executions"]
        firsts = sorted(trial["reached"].values())
        return firsts[goal - 1] if 0 < goal <= len(firsts) else trial["executions"]

    our_executions = statistics.fmean(map(executions_needed, ours))
    their_executions = statistics.fmean(map(executions_needed, theirs))
    if our_executions >= their_executions:
        return None
    extra_cost = our_executions * _selection_cost(ours) - their_executions * _selection_cost(theirs)
    return max(0.0, extra_cost / (their_executions - our_executions))


def _selection_cost(group: list[Trial]) -> float:
    """The seconds that it takes to make and choose one input."""
    return sum(trial["selection_seconds"] for trial in group) / max(1, sum(trial["executions"] for trial in group))
