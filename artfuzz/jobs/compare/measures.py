"""From trials to each strategy's measures, tested against random."""

import math
import statistics
from collections import Counter
from typing import Any

import numpy as np

from artfuzz.engine.records.areas import area, early
from artfuzz.jobs.compare.statistics import ALPHA, censored_estimate, estimate, for_ranking, holm, rank_test
from artfuzz.jobs.compare.trial import Trial

BASELINE = "random"
Trials = dict[str, list[Trial]]
_CENSORED = {"f_measure": ("f", "executions"), "t_measure": ("t", "seconds")}
_TESTED = ("p_measure", "findings", "coverage", "coverage_auc")
_CURVE_POINTS = 60


def horizon_of(trials: Trials) -> int:
    """The executions that every trial got to, over which curves can be compared."""
    every = [trial for group in trials.values() for trial in group]
    cut_short = [trial["executions"] for trial in every if not trial["exhausted"]]
    return int(max(1, min(cut_short, default=max(trial["executions"] for trial in every))))


def summarise(trials: Trials, with_failures: bool) -> dict[str, dict[str, Any]]:
    horizon = horizon_of(trials)
    samples = {label: _samples(label, trials, horizon) for label in trials}
    summaries = {label: _summary(group, samples[label], horizon) for label, group in trials.items()}
    for name, (key, spent) in _CENSORED.items():
        gave_up = min(
            (trial[spent] for group in trials.values() for trial in group if trial[key] is None), default=math.inf
        )
        for label, group in trials.items():
            observed = [trial[key] for trial in group]
            summaries[label][name] = censored_estimate(observed, [trial[spent] for trial in group])
            samples[label][name] = for_ranking(observed, gave_up)
    names = (*_CENSORED, *_TESTED) if with_failures else _TESTED[2:]
    # A measure on which all trials tie cannot show anything, and should not weaken the other tests.
    names = tuple(name for name in names if len({value for each in samples.values() for value in each[name]}) > 1)
    others = [label for label in trials if label != BASELINE] if BASELINE in trials else []
    tests = {
        (label, name): rank_test(samples[label][name], samples[BASELINE][name]) for label in others for name in names
    }
    for ((label, name), test), adjusted in zip(
        tests.items(), holm([each["p"] for each in tests.values()]), strict=True
    ):
        is_better = (test["a12"] < 0.5) == (name in _CENSORED)
        outcome = "no difference shown" if adjusted >= ALPHA else "better" if is_better else "worse"
        summaries[label]["against_random"][name] = test | {"p_adjusted": adjusted, "outcome": outcome}
    for label in others:
        summaries[label]["break_even_seconds"] = _break_even(
            trials[label], trials[BASELINE], summaries[label]["against_random"]
        )
    return summaries


def _samples(label: str, trials: Trials, horizon: int) -> dict[str, list[float]]:
    if any(trial["stopped_early"] for group in trials.values() for trial in group):
        # Finding the bug sooner must not count as covering less.
        trials = {name: [_up_to(trial, horizon) for trial in group] for name, group in trials.items()}
    group = trials[label]
    elsewhere: dict[int, set[str]] = {}
    for other in trials.keys() - {label}:
        for trial in trials[other]:
            elsewhere.setdefault(trial["index"], set()).update(trial["reached"])
    return {
        "p_measure": [trial["p"] for trial in group],
        "findings": [len(trial["findings"]) for trial in group],
        "coverage": [len(trial["reached"]) for trial in group],
        "coverage_auc": [area(trial["reached"].values(), horizon) for trial in group],
        "coverage_auc_20": [area(trial["reached"].values(), early(horizon)) for trial in group],
        "unique_targets": [len(trial["reached"].keys() - elsewhere.get(trial["index"], set())) for trial in group],
        "diversity": [trial["timeline"][-1]["diversity"] if trial["timeline"] else 0 for trial in group],
        "length": [_mean_length(trial["timeline"]) for trial in group],
        "executions": [trial["executions"] for trial in group],
        "selection_seconds": [trial["selection_seconds"] for trial in group],
        "execution_seconds": [trial["execution_seconds"] for trial in group],
    }


def _up_to(trial: Trial, horizon: int) -> Trial:
    return trial | {"reached": {key: execution for key, execution in trial["reached"].items() if execution <= horizon}}


def _mean_length(timeline: list[dict[str, Any]]) -> float:
    weights = np.diff([0, *(point["executions"] for point in timeline)])
    return float(np.average([point["length"] for point in timeline], weights=weights)) if timeline else 0.0


def _summary(group: list[Trial], samples: dict[str, list[float]], horizon: int) -> dict[str, Any]:
    grid = np.unique(np.geomspace(1, horizon, _CURVE_POINTS).round().astype(int))
    firsts = np.sort([execution for trial in group for execution in trial["reached"].values()])
    curves = {"executions": grid.tolist(), "coverage": (np.searchsorted(firsts, grid, "right") / len(group)).tolist()}
    timelines = [trial["timeline"] for trial in group if trial["timeline"]]
    for name in ("diversity", "length") if timelines else ():
        columns = [[[point[key] for point in line] for key in ("executions", name)] for line in timelines]
        means = np.mean([np.interp(grid, xs, ys, left=np.nan) for xs, ys in columns], axis=0)
        curves[name] = [None if math.isnan(mean) else mean for mean in means.tolist()]  # before the first batch ends
    return {
        "repetitions": len(group),
        **{name: estimate(values) for name, values in samples.items()},
        "distinct_findings": dict(Counter(finding["title"] for trial in group for finding in trial["findings"])),
        "against_random": {},
        "break_even_seconds": None,
        "curves": curves,
        "trials": [{key: trial[key] for key in ("seed", "f", "t", "executions", "seconds")} for trial in group],
    }


def _break_even(ours: list[Trial], theirs: list[Trial], tests: dict[str, Any]) -> float | None:
    """The cost of an execution above which the executions saved outweigh the cost of selecting.

    The goal is the first failure; without one, the coverage that random typically ends with.
    """
    measure = "f_measure" if "f_measure" in tests else "coverage_auc"
    if tests.get(measure, {}).get("outcome") != "better":
        return None
    goal = statistics.median_low(len(trial["reached"]) for trial in theirs)

    def needed(trial: Trial) -> float:
        firsts = sorted(trial["reached"].values())
        reached = firsts[goal - 1] if 0 < goal <= len(firsts) else None
        return float((trial["f"] if measure == "f_measure" else reached) or trial["executions"])

    (our_runs, our_cost), (their_runs, their_cost) = (
        (
            statistics.mean(map(needed, group)),
            sum(each["selection_seconds"] for each in group) / max(1, sum(each["executions"] for each in group)),
        )
        for group in (ours, theirs)
    )
    if our_runs >= their_runs:
        return None
    return float(max(0.0, (our_runs * our_cost - their_runs * their_cost) / (their_runs - our_runs)))
