"""A comparison as a table with a column for each strategy."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from artfuzz.jobs.compare.records import (
    ComparisonDocument,
    CoverageUnit,
    Estimate,
    Measure,
    Summary,
    seconds_per_execution,
)
from artfuzz.jobs.compare.verdict import span
from artfuzz.report.mutants import diff_lines
from artfuzz.report.styles import BLANK, Line, Piece, Style
from artfuzz.report.wording import command

LEGEND = (
    "± is a 95 % interval. ≥ marks a mean in which trials that found nothing count with all they spent. "
    "Â₁₂ is the chance of a larger value than random's; p is a rank-sum test with Holm's correction."
)


class Row(NamedTuple):
    title: str
    cells: list[str]  # one for each strategy
    style: Style = Style.PLAIN


class _Shown(NamedTuple):
    """A measure that has a row, and how its values are written."""

    title: str
    measure: Measure
    write: Callable[[float], str]


def comparison_lines(document: ComparisonDocument) -> Iterator[Line]:
    """Show the table and the verdict."""
    yield from only_kill_lines(document)
    yield BLANK
    rows = measure_rows(document)
    title_width = max(len(row.title) for row in rows)
    widths = [max(map(len, column)) for column in zip(*(row.cells for row in rows), strict=True)]
    for row in rows:
        yield [Piece("  ".join([row.title.ljust(title_width), *map(str.rjust, row.cells, widths)]), row.style)]
    yield [Piece(LEGEND, Style.DIM)]
    yield BLANK
    yield [Piece("Verdict, from an interrupted comparison" if document["interrupted"] else "Verdict", Style.VALUE)]
    for sentence in document["verdict"]:
        yield [Piece(sentence)]
    yield [Piece(f"For plots: {command('report', Path(document['out']))}", Style.DIM)]


def only_kill_lines(document: ComparisonDocument) -> list[Line]:
    """Show the mutants that only one strategy killed."""
    summaries = document["strategies"].values()
    return [line for summary in summaries for row in summary["only_kills"] for line in diff_lines(row)]


def measure_rows(document: ComparisonDocument) -> list[Row]:
    """The rows of the table. The first is its heading."""
    summaries = list(document["strategies"].values())
    rows = [
        Row("", list(document["strategies"]), Style.VALUE),
        Row("Trials", [str(each["repetitions"]) for each in summaries]),
    ]
    if document["coverage_unit"] != "mutants":
        rows.append(Row("Trials with a failure", [str(each["f_measure"]["found"]) for each in summaries]))
    for shown in _measures_to_show(document):
        rows.append(Row(shown.title, [_estimate_cell(each[shown.measure], shown.write) for each in summaries]))
        tests = [_test_cell(each, shown.measure) for each in summaries]
        if any(tests):
            rows.append(Row("  Â₁₂, p", tests, Style.DIM))
    selecting = [span(seconds_per_execution(each, "selection_seconds")) for each in summaries]
    executing = [span(seconds_per_execution(each, "execution_seconds")) for each in summaries]
    return [*rows, Row("Selecting, each input", selecting), Row("Executing, each input", executing)]


def _measures_to_show(document: ComparisonDocument) -> Iterator[_Shown]:
    unit, total = document["coverage_unit"], document["coverage_total"]

    def covered(value: float) -> str:
        return f"{value / total:.1%}" if total else _number(value)

    if unit != "mutants" and document["findings"]:
        yield _Shown("F: executions to failure", "f_measure", _number)
        yield _Shown("T: time to failure", "t_measure", span)
        yield _Shown("P: failing in first 50", "p_measure", lambda value: f"{value:.2%}")
        yield _Shown("Distinct findings", "findings", _number)
    if any(each["coverage"]["mean"] for each in document["strategies"].values()):
        yield _Shown(coverage_title(unit), "coverage", covered)
        yield _Shown("Area under the curve", "coverage_auc", covered)
        yield _Shown("Area over the first 20 %", "coverage_auc_20", covered)
        yield _Shown(f"Unique {unit}", "unique_targets", _number)
    yield _Shown("Diversity, bits", "diversity", _number)
    yield _Shown("Input length", "length", _number)


def coverage_title(unit: CoverageUnit) -> str:
    return "Mutants killed" if unit == "mutants" else f"{unit.capitalize()} covered"


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _estimate_cell(estimate: Estimate, write: Callable[[float], str]) -> str:
    if estimate["mean"] is None:
        return "not found"
    cell = write(estimate["mean"])
    if estimate["high"] is not None:
        cell += f" ± {write(estimate['high'] - estimate['mean'])}"
    return f"≥ {cell}" if estimate.get("lower_bound") else cell


def _test_cell(summary: Summary, measure: Measure) -> str:
    test = summary["against_random"].get(measure)
    return f"{test['a12']:.2f}, {test['p_adjusted']:.2g}" if test else ""
