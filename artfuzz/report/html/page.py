"""Put the page together from whatever an output folder holds."""

from pathlib import Path
from typing import cast

from artfuzz.engine.result import RunDocument
from artfuzz.errors import UsageError
from artfuzz.jobs.compare.records import ComparisonDocument
from artfuzz.jobs.mutants.records import TableDocument
from artfuzz.report.html.comparison import comparison_section
from artfuzz.report.html.elements import Html, tag
from artfuzz.report.html.mutants import mutants_section
from artfuzz.report.html.run import run_section, stored_findings
from artfuzz.triage.findings.store import finding_folders, reading

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(folder: Path) -> Html:
    """Make the whole page. Raises `UsageError` if there is nothing to show."""
    parts = _sections(folder)
    if not parts:
        inner = sorted(folder.glob("*/*.json"))
        example = f", such as {inner[0].parent}" if inner else ""
        raise UsageError(f"{folder} holds no run, comparison or mutant table. Name an output folder{example}.")
    lines = [
        "<!doctype html>",
        '<html lang="en">',
        '<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width">',
        tag("title", f"artfuzz: {folder.resolve().name}"),
        f"<style>\n{Path(__file__).with_suffix('.css').read_text()}</style>",
        "<body>",
        *parts,
        "</body>",
        "</html>\n",
    ]
    return "\n".join(lines)


def _sections(folder: Path) -> list[Html]:
    """Each section is made inside `reading`, which reports a document that lacks a field as damaged."""
    parts: list[Html] = []
    if (folder / "run.json").is_file():
        with reading(folder / "run.json") as document:
            parts += run_section(cast(RunDocument, document), folder)
    elif finding_folders(folder):  # The run was killed before it could sum up.
        parts += [tag("h1", f"Findings in {folder}"), *stored_findings(folder)]
    if (folder / "compare.json").is_file():
        with reading(folder / "compare.json") as document:
            parts += comparison_section(cast(ComparisonDocument, document))
    if (folder / "mutants.json").is_file():
        with reading(folder / "mutants.json") as document:
            parts += mutants_section(cast(TableDocument, document))
    return parts
