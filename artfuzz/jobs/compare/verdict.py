"""What a comparison shows, in plain words."""

from typing import Any

from artfuzz.jobs.compare.measures import BASELINE

FEW = 8  # trials; with fewer, a corrected rank test can hardly show anything


def span(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:,.{0 if seconds * scale >= 10 else 1}f} {unit}"


def verdict(summaries: dict[str, dict[str, Any]], unit: str) -> list[str]:
    """`unit` is what coverage counts: branches, edges or mutants."""
    if BASELINE not in summaries:
        return ["No trial of random has finished, so there is nothing to compare with."]
    sentences = []
    if unit != "mutants" and not any(each["f_measure"]["found"] for each in summaries.values()):
        sentences.append(
            "No trial found a failure, so this rests on coverage."
            if summaries[BASELINE]["coverage"]["mean"]
            else "No trial found a failure, and this target shows no coverage; only diversity and cost can be compared."
        )
    names = {
        "f_measure": "executions to the first failure",
        "t_measure": "time to the first failure",
        "p_measure": "share of early tests that fail",
        "findings": "distinct findings",
        "coverage": f"{unit} {'killed' if unit == 'mutants' else 'covered'}",
        "coverage_auc": f"area under the {'kill' if unit == 'mutants' else 'coverage'} curve",
    }
    for label, summary in summaries.items():
        if label != BASELINE:
            sentences.append(_judge(label, summary, summaries[BASELINE], names))
    fewest = min(each["repetitions"] for each in summaries.values())
    if fewest < FEW:
        trials = "one trial" if fewest == 1 else f"{fewest} trials"
        sentences.append(f"With only {trials}, even a large difference may not show. Raise --repeat or --budget.")
    return sentences


def _judge(label: str, summary: dict[str, Any], baseline: dict[str, Any], names: dict[str, str]) -> str:
    def described(name: str) -> str:
        ours, theirs = summary[name], baseline[name]
        if not ours["mean"] or not theirs["mean"] or ours.get("lower_bound") or theirs.get("lower_bound"):
            return names[name]  # a ratio of lower bounds would mean nothing
        return f"{names[name]} ({ours['mean'] / theirs['mean']:.3g}×)"

    parts = []
    for outcome in ("better", "worse"):
        shown = [described(name) for name, test in summary["against_random"].items() if test["outcome"] == outcome]
        parts += [f"{outcome} than random in {', '.join(shown)}"] if shown else []
    sentence = f"{label}: {'; '.join(parts) or 'no difference shown from random'}."
    if summary["break_even_seconds"] is None:
        return f"{sentence} No saving of executions was shown, so its selection is not shown to pay at any cost."
    if not summary["break_even_seconds"]:
        return f"{sentence} Its selection pays however cheap an execution is."
    cost = span(baseline["execution_seconds"]["mean"] / max(1, baseline["executions"]["mean"]))
    threshold = span(summary["break_even_seconds"])
    return f"{sentence} Its selection pays when an execution costs over {threshold}; here one costs {cost}."
