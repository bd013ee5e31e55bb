"""A mutant table as styled lines."""

import textwrap
from bisect import bisect_right
from pathlib import Path
from typing import Any

from artfuzz.report.lines import Line, command, counted, marked, source_name
from artfuzz.worker.results.plain import clip

_BARS = " ▁▂▃▄▅▆▇█"


def diff_lines(row: dict[str, Any]) -> list[Line]:
    before, after = (textwrap.dedent(clip(row[side], 400)) for side in ("before", "after"))
    heading: Line = [
        (f"{source_name(row['file'])}:{row['line']}", "value"),
        (f"  {row['status']}, {row['operator']}, {row['id']}", "dim"),
    ]
    if "\n" in before + after:
        return [
            heading,
            *([(f"  {sign} {line}", "")] for sign, text in (("-", before), ("+", after)) for line in text.split("\n")),
        ]
    ours, theirs = marked(before, after)
    return [heading, [("  - ", "title"), *ours], [("  + ", "good"), *theirs]]


def score_lines(table: dict[str, Any]) -> list[Line]:
    counts = ", ".join(f"{count:,} {status}" for status, count in table["counts"].items())
    effort = (
        f"{counted(table['executions'], 'input')} and {table['seconds']:.1f} s" + ", interrupted" * table["interrupted"]
    )
    return [
        [(f"Score {table['score']:.1%}", "value"), (f" of {counted(len(table['mutants']), 'mutant')}: {counts}", "")],
        [(f"After {effort}", "")],
    ]


def table_lines(table: dict[str, Any]) -> list[Line]:
    rows, out = table["mutants"], Path(table["out"])
    lines: list[Line] = [[]]
    for row in rows:
        lines += diff_lines(row) if row["status"] == "survived" else []
    unreached: dict[str, set[int]] = {}
    for row in rows:
        if row["status"] == "unreached":
            unreached.setdefault(row["file"], set()).add(row["line"])
    for file, numbers in unreached.items():
        lines.append(
            [(source_name(file), "value"), (f"  no input reaches lines {', '.join(map(str, sorted(numbers)))}", "")]
        )
    lines += [[], *score_lines(table)]
    kills = sorted(row["first_execution"] for row in rows if row["first_execution"])
    if kills:
        last = max(table["executions"], kills[-1])
        curve = "".join(
            _BARS[round(8 * bisect_right(kills, last ** (step / 39) + 1e-6) / len(rows))] for step in range(40)
        )
        lines.append([("Kill curve  1 ", "dim"), (curve, "good"), (f" {last:,} inputs (log scale)", "dim")])
    if table.get("minimal_inputs"):
        kept = counted(table["minimal_inputs"], "input")
        lines.append([(f"Every kill is kept by {kept}: {out / 'minimal'}, and as tests {out / 'test_mutants.py'}", "")])
    if "matrix" in table:
        lines.append([(f"The matrix is in {table['matrix']}", "")])
    return [*lines, [(f"For a page: {command('report', out)}", "dim")]]
