"""The section of the page about a comparison of strategies."""

from collections.abc import Iterator
from typing import Literal

from artfuzz.jobs.compare.records import ComparisonDocument, Summary
from artfuzz.report.comparison import LEGEND, Row, measure_rows, only_kill_lines
from artfuzz.report.findings import finding_lines, labelled
from artfuzz.report.html.elements import Html, block, grid, heading, tag
from artfuzz.report.html.navigation import graph_section
from artfuzz.report.html.plots import Series, found_by, plot, plots_over_time
from artfuzz.report.styles import Piece, Style
from artfuzz.report.wording import counted
from artfuzz.triage.findings.finding import Finding


def comparison_section(comparison: ComparisonDocument) -> Iterator[Html]:
    strategies = comparison["strategies"]
    yield heading("Strategies on", comparison["target"], comparison.get("oracle"))
    for sentence in comparison["verdict"]:
        yield tag("p", sentence)
    yield _table(measure_rows(comparison))
    yield tag("p", LEGEND, Style.DIM)

    plots = []
    if comparison["findings"]:
        title = "Runs that have found a bug"
        plots.append(plot(title, "executions", found_series(strategies, "f", "executions"), is_share=True))
        plots.append(plot(title, "seconds", found_series(strategies, "t", "seconds"), is_share=True))
    plots += plots_over_time({label: each["curves"] for label, each in strategies.items()}, comparison["coverage_unit"])
    yield grid(plots)

    if only_kills := only_kill_lines(comparison):
        yield tag("h2", "Mutants that only one strategy kills")
        yield block(only_kills)
    if comparison["findings"]:
        yield tag("h2", f"{counted(len(comparison['findings']), 'finding')}, not shrunk")
    for record in comparison["findings"]:
        finders = [f"{label} {each['distinct_findings'].get(record['title'], 0)}" for label, each in strategies.items()]
        finding = Finding.from_dict(record, "", "", None)
        yield block([*finding_lines(finding), labelled("trials", Piece(", ".join(finders)))])
    if graph := comparison["graph"]:
        yield from graph_section(graph["index"], graph["edges"])


def found_series(
    strategies: dict[str, Summary], found: Literal["f", "t"], spent: Literal["executions", "seconds"]
) -> Series:
    """For each strategy, the share of its trials that have found a bug, by executions or by seconds."""
    return {
        label: found_by([trial[found] for trial in each["trials"]], [trial[spent] for trial in each["trials"]])
        for label, each in strategies.items()
    }


def _table(rows: list[Row]) -> Html:
    first, *rest = rows
    lines = ["".join(tag("th", cell) for cell in (first.title, *first.cells))]
    lines += ["".join(tag("td", cell, row.style) for cell in (row.title, *row.cells)) for row in rest]
    return '<div class="scroll"><table>' + "".join(f"<tr>{line}</tr>" for line in lines) + "</table></div>"
