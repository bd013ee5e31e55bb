"""What a comparison shows, in plain words."""

from artfuzz.jobs.compare.measures import BASELINE
from artfuzz.jobs.compare.records import CoverageUnit, Estimate, Measure, Summary, seconds_per_execution

_FEW_TRIALS = 8  # With fewer, a corrected rank test can hardly show anything.


def span(seconds: float) -> str:
    """Write a time in the unit that suits it."""
    if seconds >= 1:
        number, unit = seconds, "s"
    elif seconds >= 1e-3:
        number, unit = seconds * 1e3, "ms"
    else:
        number, unit = seconds * 1e6, "µs"
    return f"{number:,.0f} {unit}" if number >= 10 else f"{number:.1f} {unit}"


def verdict(summaries: dict[str, Summary], unit: CoverageUnit) -> list[str]:
    """Say how each strategy did against random, with what the reader must know to weigh that."""
    if BASELINE not in summaries:
        return ["No trial of random has finished, so there is nothing to compare with."]
    baseline = summaries[BASELINE]
    sentences = []
    if unit != "mutants" and not any(each["f_measure"]["found"] for each in summaries.values()):
        if baseline["coverage"]["mean"]:
            sentences.append("No trial found a failure, so this rests on coverage.")
        else:
            sentences.append(
                "No trial found a failure, and this target shows no coverage; only diversity and cost can be compared."
            )
    for label, summary in summaries.items():
        if label != BASELINE:
            sentences.append(f"{label}: {_differences(summary, baseline, unit)}. {_whether_it_pays(summary, baseline)}")
    fewest = min(each["repetitions"] for each in summaries.values())
    if fewest < _FEW_TRIALS:
        trials = "one trial" if fewest == 1 else f"{fewest} trials"
        sentences.append(f"With only {trials}, even a large difference may not show. Raise --repeat or --budget.")
    return sentences


def _differences(summary: Summary, baseline: Summary, unit: CoverageUnit) -> str:
    parts = []
    for outcome in ("better", "worse"):
        measures = [measure for measure, test in summary["against_random"].items() if test["outcome"] == outcome]
        if measures:
            named = [_name_of(measure, unit) + _ratio(summary[measure], baseline[measure]) for measure in measures]
            parts.append(f"{outcome} than random in {', '.join(named)}")
    return "; ".join(parts) or "no difference shown from random"


def _name_of(measure: Measure, unit: CoverageUnit) -> str:
    names = {
        "f_measure": "executions to the first failure",
        "t_measure": "time to the first failure",
        "p_measure": "share of early tests that fail",
        "findings": "distinct findings",
        "coverage": "mutants killed" if unit == "mutants" else f"{unit} covered",
        "coverage_auc": "area under the kill curve" if unit == "mutants" else "area under the coverage curve",
    }
    return names[measure]


def _ratio(ours: Estimate, theirs: Estimate) -> str:
    if not ours["mean"] or not theirs["mean"] or ours.get("lower_bound") or theirs.get("lower_bound"):
        return ""  # A ratio of lower bounds would mean nothing.
    return f" ({ours['mean'] / theirs['mean']:.3g}×)"


def _whether_it_pays(summary: Summary, baseline: Summary) -> str:
    break_even = summary["break_even_seconds"]
    if break_even is None:
        return "No saving of executions was shown, so its selection is not shown to pay at any cost."
    if not break_even:
        return "Its selection pays however cheap an execution is."
    cost = seconds_per_execution(baseline, "execution_seconds")
    return f"Its selection pays when an execution costs over {span(break_even)}; here one costs {span(cost)}."
