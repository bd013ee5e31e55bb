"""A mutant table as styled lines."""

import textwrap
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path

from artfuzz.jobs.mutants.judging import MutantStatus
from artfuzz.jobs.mutants.records import MutantRecord, TableDocument, TableRow
from artfuzz.report.styles import BLANK, Line, Piece, Style, marked
from artfuzz.report.wording import command, counted, source_name
from artfuzz.worker.results.plain import clip

_BARS = " ▁▂▃▄▅▆▇█"
_CURVE_WIDTH = 40


def diff_lines(row: MutantRecord) -> list[Line]:
    """Show where a mutant is, and its code before and after."""
    before = textwrap.dedent(clip(row["before"], 400))
    after = textwrap.dedent(clip(row["after"], 400))
    heading = [
        Piece(f"{source_name(row['file'])}:{row['line']}", Style.VALUE),
        Piece(f"  {row['status']}, {row['operator']}, {row['id']}", Style.DIM),
    ]
    if "\n" in before + after:
        removed = [[Piece(f"  - {line}")] for line in before.split("\n")]
        added = [[Piece(f"  + {line}")] for line in after.split("\n")]
        return [heading, *removed, *added]
    marked_before, marked_after = marked(before, after)
    return [heading, [Piece("  - ", Style.TITLE), *marked_before], [Piece("  + ", Style.GOOD), *marked_after]]


def score_lines(table: TableDocument) -> list[Line]:
    counts = ", ".join(f"{count:,} {status}" for status, count in table["counts"].items())
    mutants = counted(len(table["mutants"]), "mutant")
    effort = f"{counted(table['executions'], 'input')} and {table['seconds']:.1f} s"
    if table["interrupted"]:
        effort += ", interrupted"
    return [
        [Piece(f"Score {table['score']:.1%}", Style.VALUE), Piece(f" of {mutants}: {counts}")],
        [Piece(f"After {effort}")],
    ]


def table_lines(table: TableDocument) -> Iterator[Line]:
    """Show the survivors, the lines that nothing reached, the score, and where the output is."""
    out = Path(table["out"])
    yield BLANK
    for row in table["mutants"]:
        if row["status"] == MutantStatus.SURVIVED:
            yield from diff_lines(row)
    yield from _unreached_lines(table["mutants"])
    yield BLANK
    yield from score_lines(table)
    yield from _kill_curve(table)
    if table.get("minimal_inputs"):
        kept = counted(table["minimal_inputs"], "input")
        yield [Piece(f"Every kill is kept by {kept}: {out / 'minimal'}, and as tests {out / 'test_mutants.py'}")]
    if "matrix" in table:
        yield [Piece(f"The matrix is in {table['matrix']}")]
    yield [Piece(f"For a page: {command('report', out)}", Style.DIM)]


def _unreached_lines(rows: list[TableRow]) -> Iterator[Line]:
    numbers_by_file: dict[str, set[int]] = {}
    for row in rows:
        if row["status"] == MutantStatus.UNREACHED:
            numbers_by_file.setdefault(row["file"], set()).add(row["line"])
    for file, numbers in numbers_by_file.items():
        listed = ", ".join(map(str, sorted(numbers)))
        yield [Piece(source_name(file), Style.VALUE), Piece(f"  no input reaches lines {listed}")]


def _kill_curve(table: TableDocument) -> Iterator[Line]:
    """Draw the share of mutants killed, against the logarithm of the executions."""
    kills = sorted(row["first_execution"] for row in table["mutants"] if row["first_execution"])
    if not kills:
        return
    last = max(table["executions"], kills[-1])
    bars = ""
    for step in range(_CURVE_WIDTH):
        execution = last ** (step / (_CURVE_WIDTH - 1)) + 1e-6  # A rounding error must not lose the last kill.
        bars += _BARS[round((len(_BARS) - 1) * bisect_right(kills, execution) / len(table["mutants"]))]
    yield [
        Piece("Kill curve  1 ", Style.DIM),
        Piece(bars, Style.GOOD),
        Piece(f" {last:,} inputs (log scale)", Style.DIM),
    ]
