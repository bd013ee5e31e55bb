"""One self-contained HTML page for whatever an output folder holds. It has no scripts and loads nothing."""

import base64
import html
import linecache
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.report.comparison import LEGEND, measure_rows, only_kill_lines
from artfuzz.report.html import plots
from artfuzz.report.lines import Line, counted, finding_lines, printable, source_name
from artfuzz.report.mutants import diff_lines, score_lines
from artfuzz.report.summary import tested_lines
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.store import finding_folders, read_finding, reading
from artfuzz.worker.results.plain import clip

_MAX_SOURCES = 100
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(folder: Path) -> str:
    parts: list[str] = []
    for name, section in (("run", _run), ("compare", _comparison), ("mutants", _mutants)):
        if (folder / f"{name}.json").is_file():
            with reading(folder / f"{name}.json") as document:
                parts += section(document, folder)
        elif name == "run" and finding_folders(folder):  # the run was killed before it could sum up
            parts += [_tag("h1", f"Findings in {folder}"), *_stored_findings(folder)]
    if not parts:
        inner = [str(path.parent) for path in sorted(folder.glob("*/*.json"))]
        raise UsageError(
            f"{folder} holds no run, comparison or mutant table. Name an output folder"
            + (f", such as {inner[0]}." if inner else ".")
        )
    return (
        f'<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f'<meta name="viewport" content="width=device-width">\n{_tag("title", f"artfuzz: {folder.resolve().name}")}\n'
        f"<style>\n{Path(__file__).with_suffix('.css').read_text()}</style>\n<body>\n"
        + "\n".join(parts)
        + "\n</body>\n</html>\n"
    )


def _tag(name: str, text: str, style: str = "") -> str:
    """All text enters the page through here."""
    attribute = f' class="{style}"' if style else ""
    return f"<{name}{attribute}>{html.escape(printable(text))}</{name}>"


def _block(lines: Iterable[Line]) -> str:
    return "<pre>" + "\n".join("".join(_tag("span", *piece) for piece in line) for line in lines) + "</pre>"


def _image(svg: bytes, about: str) -> str:
    return f'<img alt="{html.escape(about)}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'


def _plot(title: str, series: plots.Series, x_label: str = "executions", **style: bool) -> str:
    return _image(plots.curves(title, x_label, series, **style), title)


def _grid(images: Iterable[str]) -> str:
    return f'<div class="plots">{"".join(images)}</div>'


def _heading(verb: str, document: dict[str, Any]) -> str:
    return _tag(
        "h1", f"{verb} {document['target']}" + (f" against {document['oracle']}" if document.get("oracle") else "")
    )


def _stored_findings(folder: Path, order: Sequence[str] = ()) -> Iterator[str]:
    findings = [read_finding(each)[0] for each in finding_folders(folder)]
    ranks = {identifier: rank for rank, identifier in enumerate(order)}
    for finding in sorted(
        findings, key=lambda each: (each.fixed, ranks.get(each.id, len(ranks)), each.first_execution)
    ):
        lines = finding_lines(finding, twins=0)
        first = f"execution {finding.first_execution:,} after {finding.first_seconds:.2f} s"
        seen = f"{counted(finding.count, 'time')}, first at {first}"
        yield _block(lines if finding.fixed else [*lines, [("  seen    ", "dim"), (seen, "")]])
        if finding.twins and not finding.fixed:
            yield f"<details>{_tag('summary', counted(len(finding.twins), 'near twin'))}"
            for twin in finding.twins:
                facts = (("input", twin.shown), ("target", twin.target_outcome), ("oracle", twin.oracle_outcome))
                yield _block([(f"  {label:<7} ", "dim"), (clip(text, 400), "")] for label, text in facts if text)
            yield "</details>"


def _tested(run: dict[str, Any], written: float) -> Iterator[str]:
    tested = run.get("tested")
    if not tested:
        return
    yield _tag("h2", "What was tested")
    yield _block(tested_lines(tested, run["accepted"], run["executions"]))
    for file, missed in list(tested["unreached_lines"].items())[:_MAX_SOURCES]:
        title = f"{source_name(file)}: {counted(len(missed), 'line')} never ran"
        yield f"<details{' open' * (len(tested['unreached_lines']) == 1)}>{_tag('summary', title)}"
        if not os.path.isfile(file) or os.path.getmtime(file) > written:
            yield _tag("p", "The file has changed or gone since the run.", "warning")
        else:
            marks, source = set(missed), enumerate(linecache.getlines(file), 1)
            yield _block(
                [(f"{at:>5} ", "dim"), (clip(text.rstrip().expandtabs(), 300), "unreached" * (at in marks))]
                for at, text in source
            )
        yield "</details>"


def _over_time(curves: dict[str, dict[str, Any]], unit: str) -> Iterator[str]:
    titles = {
        "coverage": f"{unit.capitalize()} {'killed' if unit == 'mutants' else 'covered'}",
        "diversity": "Diversity: entropy of bigrams, in bits",
        "length": "Length of the selected inputs",
    }
    for name, title in titles.items():
        series = {
            label: (curve["executions"], curve[name]) for label, curve in curves.items() if any(curve.get(name, ()))
        }
        if series:
            yield _plot(title, series)


def _graph(document: dict[str, Any]) -> Iterator[str]:
    graph = document["graph"]
    if graph:
        yield _tag("h2", "Navigation graph")
        yield _image(plots.navigation(graph), "The navigation graph, with its covered edges")
        missed = [edge for edge in graph["edges"] if not edge["first_execution"]]
        if missed:
            yield _block(
                [
                    (f"{edge['from']}.{edge['call']} → {edge['to']}", ""),
                    ("  not covered" if edge["reachable"] else "  unreachable", "dim"),
                ]
                for edge in missed
            )


def _run(run: dict[str, Any], folder: Path) -> Iterator[str]:
    yield _heading("Fuzzing", run)
    effort = (
        f"{counted(run['executions'], 'execution')} in {run['seconds']:.1f} s" + ", interrupted" * run["interrupted"]
    )
    yield _tag(
        "p",
        f"{effort}. Strategy {run['strategy']}, seed {run['seed']}, {counted(run['corpus'], 'input')} in the corpus.",
    )
    yield from (_tag("p", notice, "warning") for notice in run["notices"])
    if graph := run["graph"]:
        yield _tag(
            "p", f"Edge coverage {graph['coverage']:.1%}, AUC {graph['auc']:.3f}, AUC at 20 % {graph['auc_20']:.3f}."
        )
    yield _tag("h2", counted(len(run["findings"]), "finding"))
    yield from _stored_findings(folder, [each["id"] for each in run["findings"]])
    yield from _tested(run, (folder / "run.json").stat().st_mtime)
    curve = {
        name: [point[name] for point in run["timeline"]] for name in ("executions", "coverage", "diversity", "length")
    }
    yield _tag("h2", "Over the run")
    yield _grid(_over_time({"run": curve}, "edges" if run["graph"] else "branches"))
    yield from _graph(run)


def found_series(strategies: dict[str, Any], key: str, spent: str) -> plots.Series:
    return {
        label: plots.found_by([trial[key] for trial in each["trials"]], [trial[spent] for trial in each["trials"]])
        for label, each in strategies.items()
    }


def _comparison(comparison: dict[str, Any], folder: Path) -> Iterator[str]:
    strategies = comparison["strategies"]
    yield _heading("Strategies on", comparison)
    yield from (_tag("p", sentence) for sentence in comparison["verdict"])
    heading, *rows = measure_rows(comparison)
    cells = [
        "".join(_tag("th", cell) for cell in heading),
        *("".join(_tag("td", cell, "dim" * row[0].startswith(" ")) for cell in row) for row in rows),
    ]
    yield '<div class="scroll"><table>' + "".join(f"<tr>{row}</tr>" for row in cells) + "</table></div>"
    yield _tag("p", LEGEND, "dim")
    axes = (("f", "executions"), ("t", "seconds")) if comparison["findings"] else ()
    found = [
        _plot("Runs that have found a bug", found_series(strategies, key, spent), spent, share=True, steps=True)
        for key, spent in axes
    ]
    yield _grid(
        [
            *found,
            *_over_time({label: each["curves"] for label, each in strategies.items()}, comparison["coverage_unit"]),
        ]
    )
    if only := only_kill_lines(comparison):
        yield from (_tag("h2", "Mutants that only one strategy kills"), _block(only))
    if comparison["findings"]:
        yield _tag("h2", f"{counted(len(comparison['findings']), 'finding')}, not shrunk")
    for record in comparison["findings"]:
        finders = ", ".join(
            f"{label} {each['distinct_findings'].get(record['title'], 0)}" for label, each in strategies.items()
        )
        yield _block([*finding_lines(Finding.from_dict(record, "", "", None)), [("  trials  ", "dim"), (finders, "")]])
    yield from _graph(comparison)


def _mutants(table: dict[str, Any], folder: Path) -> Iterator[str]:
    rows = table["mutants"]
    yield _heading("Mutants of", table)
    yield _block(score_lines(table))
    firsts = [row["first_execution"] for row in rows]
    yield _grid(
        [
            _plot(
                "Mutants killed",
                {"killed": plots.found_by(firsts, [max(1, table["executions"])] * len(rows))},
                share=True,
                steps=True,
            )
        ]
    )
    for status, title in (("survived", "Survivors"), ("unreached", "Not reached by any input")):
        chosen = [row for row in rows if row["status"] == status]
        if chosen:
            yield f"<details{' open' * (status == 'survived')}>{_tag('summary', f'{title} ({len(chosen):,})', 'value')}"
            yield from (_block(diff_lines(row)) for row in chosen)
            yield "</details>"
