"""The end of a run, as styled lines: the findings in order, and what was tested."""

import shlex
from collections.abc import Collection, Iterator, Sequence

from artfuzz.engine.result import GraphRecord, Result, TestedRecord
from artfuzz.report.findings import brief_input, caveat_of, finding_lines
from artfuzz.report.styles import BLANK, Line, Piece, Style
from artfuzz.report.wording import counted, first_few, per_second
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.results.plain import clip

# With more than these, the first findings would scroll far out of sight. The output folder holds them all.
MOST_IN_FULL = 10
_REJECTIONS_IN_FULL = 3
_REJECTIONS_LISTED = 5
_FUNCTIONS_LISTED = 5
_UNDER_THE_TITLE = " " * 11  # the width of the count in front of a listed finding


def unseen_lines(findings: Sequence[Finding], seen: Collection[str], carets: bool) -> list[Line]:
    """Show in full the first few findings, but for those with an id in `seen`, which were shown as they were found.

    Findings that look like deliberate rejections are shown only if there is no other.
    """
    bugs = [finding for finding in findings if not finding.allow]
    chosen = bugs[:MOST_IN_FULL] if bugs else findings[:_REJECTIONS_IN_FULL]
    lines: list[Line] = []
    for finding in chosen:
        if finding.id not in seen:
            lines += [BLANK, *finding_lines(finding, carets=carets)]
    return lines


def summary_lines(result: Result) -> list[Line]:
    """Sum up a run: a line for each finding, or else what was tested, and where the output is."""
    rate = result.executions / max(result.seconds, 1e-9)
    effort = f" in {counted(result.executions, 'execution')} and {result.seconds:.1f} s ({per_second(rate)})"
    lines = [outcome_line(len(result.findings), effort, interrupted=result.interrupted)]
    lines += _listing(result.findings)
    if result.fixed:
        lines.append([Piece(f"{counted(len(result.fixed), 'earlier finding')} fixed", Style.GOOD)])
    if result.graph:
        lines.append(_graph_line(result.graph, covered=result.coverage))
    if not result.findings:
        lines += tested_lines(result.tested, result.accepted, result.executions)
    width = "" if result.strategy == "random" else f", mean W {result.candidates:.1f}"
    lines.append([Piece(f"Seed {result.seed}{width}. Output is in {result.out}", Style.DIM)])
    return lines


def outcome_line(findings: int, effort: str, *, interrupted: bool) -> Line:
    """Say how many findings there are, followed by the words in `effort` for what it took to find them."""
    if interrupted:
        effort += ", interrupted"
    if findings:
        return [Piece(counted(findings, "finding"), Style.TITLE), Piece(effort)]
    return [Piece("No findings", Style.GOOD), Piece(effort)]


def _listing(findings: Sequence[Finding]) -> Iterator[Line]:
    """List the findings, one to a line. Those that look like deliberate rejections come last, and only a few."""
    bugs = [finding for finding in findings if not finding.allow]
    rejections = [finding for finding in findings if finding.allow]
    for finding in [*bugs, *rejections[:_REJECTIONS_LISTED]]:
        yield _listed(finding)
        if finding.folder is None:  # The disk is full, so this is all that is left of it.
            yield [Piece(f"{_UNDER_THE_TITLE}not saved; its input is {finding.shown}", Style.WARNING)]
    if len(rejections) > _REJECTIONS_LISTED:
        yield [Piece(f"{_UNDER_THE_TITLE}and {len(rejections) - _REJECTIONS_LISTED} more like these", Style.DIM)]
    if rejections:
        yield _advice_to_allow(rejections)


def _listed(finding: Finding) -> Line:
    line = [
        Piece(f"  {finding.count:>7,}× ", Style.DIM),
        Piece(f"{finding.kind:<9} {clip(finding.title, 90)}  "),
        Piece(brief_input(finding.shown), Style.VALUE),
    ]
    if caveat := caveat_of(finding):
        line.append(Piece(f"  ({caveat.label})", Style.WARNING))
    return line


def _advice_to_allow(rejections: list[Finding]) -> Line:
    if len(rejections) == 1:
        guess = "The last one looks like a deliberate rejection"
    else:
        guess = f"The last {len(rejections)} look like deliberate rejections"
    exceptions = ",".join(sorted({finding.failure.allow for finding in rejections}))
    return [Piece(f"{guess} of bad input. If so, add: --allow {shlex.quote(exceptions)}", Style.WARNING)]


def _graph_line(graph: GraphRecord, covered: int) -> Line:
    """Say how much of a navigation graph the walks covered, and how early."""
    reachable = sum(1 for edge in graph["edges"] if edge["reachable"])
    text = f"Covered {covered} of {reachable} edges ({graph['coverage']:.1%})"
    text += f", AUC {graph['auc']:.3f}, AUC at 20 % {graph['auc_20']:.3f}"
    if unreachable := len(graph["edges"]) - reachable:
        text += f"; {unreachable} more cannot be reached"
    return [Piece(text)]


def tested_lines(tested: TestedRecord, accepted: int, executions: int) -> list[Line]:
    """Say what a run has tested and what it has not, so that "no findings" can be weighed.

    `tested` may come from a stored run, which need not have every field.
    """
    facts: dict[str, str] = {}
    if executions:
        facts["accepted"] = f"{accepted / executions:.0%} of the inputs ({accepted:,})"
    if tested.get("lines_total"):
        unreached, total = tested["unreached"], tested["functions_total"]
        lines = f"{tested['lines_run']:,} of {counted(tested['lines_total'], 'line')}"
        functions = f"{total - len(unreached):,} of {counted(total, 'function')}"
        facts["ran"] = f"{lines}, in {functions} of the target's code"
        if unreached:
            facts["never ran"] = first_few(unreached, _FUNCTIONS_LISTED)
    if parameters := tested.get("fixed"):
        facts["not varied"] = f"{', '.join(parameters)}. To vary one: --vary {parameters[0]}"
    return [[Piece(f"  {label:<11}", Style.DIM), Piece(clip(text, 400))] for label, text in facts.items()]
