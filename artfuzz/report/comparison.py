"""A comparison as a table with a column for each strategy."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from artfuzz.jobs.compare.verdict import span
from artfuzz.report.lines import Line, command
from artfuzz.report.mutants import diff_lines

LEGEND = (
    "± is a 95 % interval. ≥ marks a mean in which trials that found nothing count with all they spent. "
    "Â₁₂ is the chance of a larger value than random's; p is a rank-sum test with Holm's correction."
)


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _cell(measure: dict[str, Any], show: Callable[[float], str]) -> str:
    if measure["mean"] is None:
        return "not found"
    spread = "" if measure["high"] is None else f" ± {show(measure['high'] - measure['mean'])}"
    return "≥ " * bool(measure.get("lower_bound")) + show(measure["mean"]) + spread


def measure_rows(document: dict[str, Any]) -> list[list[str]]:
    """The first row is the heading."""
    summaries, unit, total = (document["strategies"].values(), document["coverage_unit"], document["coverage_total"])
    covered: Callable[[float], str] = (lambda value: f"{value / total:.1%}") if total else _number
    measures: list[tuple[str, str, Callable[[float], str]]] = []
    rows = [["", *document["strategies"]], ["Trials", *(str(each["repetitions"]) for each in summaries)]]
    if unit != "mutants":
        rows.append(["Trials with a failure", *(str(each["f_measure"]["found"]) for each in summaries)])
    if unit != "mutants" and document["findings"]:
        measures += [
            ("F: executions to failure", "f_measure", _number),
            ("T: time to failure", "t_measure", span),
            ("P: failing in first 50", "p_measure", lambda value: f"{value:.2%}"),
            ("Distinct findings", "findings", _number),
        ]
    if any(each["coverage"]["mean"] for each in summaries):
        measures += [
            (f"{unit.capitalize()} {'killed' if unit == 'mutants' else 'covered'}", "coverage", covered),
            ("Area under the curve", "coverage_auc", covered),
            ("Area over the first 20 %", "coverage_auc_20", covered),
            (f"Unique {unit}", "unique_targets", _number),
        ]
    measures += [("Diversity, bits", "diversity", _number), ("Input length", "length", _number)]
    for title, name, show in measures:
        rows.append([title, *(_cell(each[name], show) for each in summaries)])
        tests = [each["against_random"].get(name) for each in summaries]
        if any(tests):
            rows.append(
                ["  Â₁₂, p", *(f"{test['a12']:.2f}, {test['p_adjusted']:.2g}" if test else "" for test in tests)]
            )
    for title, name in (("Selecting, each input", "selection_seconds"), ("Executing, each input", "execution_seconds")):
        rows.append([title, *(span(each[name]["mean"] / max(1, each["executions"]["mean"])) for each in summaries)])
    return rows


def only_kill_lines(document: dict[str, Any]) -> list[Line]:
    return [
        line for summary in document["strategies"].values() for row in summary["only_kills"] for line in diff_lines(row)
    ]


def comparison_lines(document: dict[str, Any]) -> list[Line]:
    rows = measure_rows(document)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines: list[Line] = [*only_kill_lines(document), []]
    for row in rows:
        text = "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        lines.append([(text, "value" if row is rows[0] else "dim" if row[0].startswith(" ") else "")])
    lines += [
        [(LEGEND, "dim")],
        [],
        [("Verdict" + ", from an interrupted comparison" * document["interrupted"], "value")],
    ]
    lines += [[(sentence, "")] for sentence in document["verdict"]]
    return [*lines, [(f"For plots: {command('report', Path(document['out']))}", "dim")]]
