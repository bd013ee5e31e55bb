"""The section of the page about a run."""

import linecache
import os
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from artfuzz.engine.result import RunDocument, TestedRecord
from artfuzz.jobs.compare.records import Curves
from artfuzz.report.findings import finding_lines, labelled
from artfuzz.report.html.elements import Html, block, folded, grid, heading, tag
from artfuzz.report.html.navigation import graph_section
from artfuzz.report.html.plots import plots_over_time
from artfuzz.report.styles import Line, Piece, Style
from artfuzz.report.summary import tested_lines
from artfuzz.report.wording import counted, source_name
from artfuzz.triage.findings.finding import Twin
from artfuzz.triage.findings.store import finding_folders, read_finding
from artfuzz.worker.results.plain import clip

_MOST_SOURCES = 100  # A page with every file of a large package would be slow to open.


def run_section(run: RunDocument, folder: Path) -> Iterator[Html]:
    yield heading("Fuzzing", run["target"], run.get("oracle"))
    effort = f"{counted(run['executions'], 'execution')} in {run['seconds']:.1f} s"
    if run["interrupted"]:
        effort += ", interrupted"
    corpus = counted(run["corpus"], "input")
    strategy = run["strategy"]
    if "candidates" in run and strategy != "random":
        strategy += f" with a mean W of {run['candidates']:.1f}"
    yield tag("p", f"{effort}. Strategy {strategy}, seed {run['seed']}, {corpus} in the corpus.")
    for notice in run["notices"]:
        yield tag("p", notice, Style.WARNING)
    graph = run["graph"]
    if graph:
        areas = f"AUC {graph['auc']:.3f}, AUC at 20 % {graph['auc_20']:.3f}"
        yield tag("p", f"Edge coverage {graph['coverage']:.1%}, {areas}.")

    yield tag("h2", counted(len(run["findings"]), "finding"))
    yield from stored_findings(folder, order=[each["id"] for each in run["findings"]])
    if tested := run.get("tested"):
        yield tag("h2", "What was tested")
        yield block(tested_lines(tested, run["accepted"], run["executions"]))
        yield from _sources(tested, written_at=(folder / "run.json").stat().st_mtime)

    points = run["timeline"]
    curves = Curves(
        executions=[point["executions"] for point in points],
        coverage=[point["coverage"] for point in points],
        diversity=[point["diversity"] for point in points],
        length=[point["length"] for point in points],
    )
    yield tag("h2", "Over the run")
    yield grid(plots_over_time({"run": curves}, "edges" if graph else "branches"))
    if graph:
        yield from graph_section(graph["index"], graph["edges"])


def stored_findings(folder: Path, order: Sequence[str] = ()) -> Iterator[Html]:
    """Show the findings in a folder: those with an id in `order` first, and the fixed ones last."""
    findings = [read_finding(each).finding for each in finding_folders(folder)]
    ranks = {identifier: rank for rank, identifier in enumerate(order)}
    findings.sort(key=lambda each: (each.fixed, ranks.get(each.id, len(ranks)), each.first_execution))
    for finding in findings:
        lines = finding_lines(finding, twins=0)
        if finding.fixed:
            yield block(lines)
            continue
        first = f"execution {finding.first_execution:,} after {finding.first_seconds:.2f} s"
        yield block([*lines, labelled("seen", Piece(f"{counted(finding.count, 'time')}, first at {first}"))])
        if finding.twins:
            yield folded(counted(len(finding.twins), "near twin"), map(_twin, finding.twins))


def _twin(twin: Twin) -> Html:
    facts = {"input": twin.shown, "target": twin.target_outcome, "oracle": twin.oracle_outcome}
    return block(labelled(label, Piece(clip(text, 400))) for label, text in facts.items() if text)


def _sources(tested: TestedRecord, written_at: float) -> Iterator[Html]:
    """Show each file that has lines which never ran, with those marked."""
    files = tested["unreached_lines"]
    for file, missed in islice(files.items(), _MOST_SOURCES):
        if os.path.isfile(file) and os.path.getmtime(file) <= written_at:
            content = block(_source_lines(file, set(missed)))
        else:
            content = tag("p", "The file has changed or gone since the run.", Style.WARNING)
        yield folded(
            f"{source_name(file)}: {counted(len(missed), 'line')} never ran", [content], is_open=len(files) == 1
        )


def _source_lines(file: str, missed: set[int]) -> Iterator[Line]:
    for number, text in enumerate(linecache.getlines(file), 1):
        style = Style.UNREACHED if number in missed else Style.PLAIN
        yield [Piece(f"{number:>5} ", Style.DIM), Piece(clip(text.rstrip().expandtabs(), 300), style)]
