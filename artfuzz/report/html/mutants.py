"""The section of the page about a mutant table."""

from collections.abc import Iterator

from artfuzz.jobs.mutants.judging import MutantStatus
from artfuzz.jobs.mutants.records import TableDocument
from artfuzz.report.html.elements import Html, block, folded, grid, heading
from artfuzz.report.html.plots import found_by, plot
from artfuzz.report.mutants import diff_lines, score_lines
from artfuzz.report.styles import Style

_TITLES = {MutantStatus.SURVIVED: "Survivors", MutantStatus.UNREACHED: "Not reached by any input"}


def mutants_section(table: TableDocument) -> Iterator[Html]:
    rows = table["mutants"]
    yield heading("Mutants of", table["target"])
    yield block(score_lines(table))
    killed = found_by([row["first_execution"] for row in rows], [max(1, table["executions"])] * len(rows))
    yield grid([plot("Mutants killed", "executions", {"killed": killed}, is_share=True)])
    for status, title in _TITLES.items():
        diffs = [block(diff_lines(row)) for row in rows if row["status"] == status]
        if diffs:
            yield folded(f"{title} ({len(diffs):,})", diffs, is_open=status is MutantStatus.SURVIVED, style=Style.VALUE)
