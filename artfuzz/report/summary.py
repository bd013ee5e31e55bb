"""The end of a run, as styled lines: the findings in order, and what was tested."""

import shlex
from collections.abc import Collection, Sequence
from typing import Any

from artfuzz.engine.result import Result
from artfuzz.report.lines import Line, caveat_of, counted, finding_lines, per_second
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.results.plain import clip

IN_FULL, _REJECTIONS_IN_FULL, _REJECTIONS_LISTED = 10, 3, 5


def unseen_lines(findings: Sequence[Finding], seen: Collection[str], carets: bool) -> list[Line]:
    """Those of the first ten that were not shown as they were found. Rejections only if there is no other."""
    bugs = [each for each in findings if not each.allow][:IN_FULL] or findings[:_REJECTIONS_IN_FULL]
    return [line for each in bugs if each.id not in seen for line in ([], *finding_lines(each, carets=carets))]


def summary_lines(result: Result) -> list[Line]:
    rate = result.executions / max(result.seconds, 1e-9)
    outcome = (counted(len(result.findings), "finding"), "title") if result.findings else ("No findings", "good")
    effort = f" in {counted(result.executions, 'execution')} and {result.seconds:.1f} s ({per_second(rate)})"
    lines: list[Line] = [[outcome, (effort + (", interrupted" if result.interrupted else ""), "")]]
    lines += listing(result.findings)
    if result.fixed:
        lines.append([(f"{counted(len(result.fixed), 'earlier finding')} fixed", "good")])
    if result.graph:
        edges, graph = result.graph["edges"], result.graph
        reachable = sum(edge["reachable"] for edge in edges)
        coverage = f"Covered {result.coverage} of {reachable} edges ({graph['coverage']:.1%})"
        others = f"; {len(edges) - reachable} more cannot be reached" if reachable < len(edges) else ""
        lines.append([(f"{coverage}, AUC {graph['auc']:.3f}, AUC at 20 % {graph['auc_20']:.3f}{others}", "")])
    if not result.findings:
        lines += tested_lines(result.tested, result.accepted, result.executions)
    lines.append([(f"Seed {result.seed}. Output is in {result.out}", "dim")])
    return lines


def listing(findings: Sequence[Finding]) -> list[Line]:
    """A line for each."""
    rejections = [each for each in findings if each.allow]
    lines = [line for each in findings if not each.allow for line in _entry(each)]
    lines += [line for each in rejections[:_REJECTIONS_LISTED] for line in _entry(each)]
    if len(rejections) > _REJECTIONS_LISTED:
        lines.append([(f"{'':11}and {len(rejections) - _REJECTIONS_LISTED} more like these", "dim")])
    if rejections:
        names = shlex.quote(",".join(sorted({str(each.allow) for each in rejections})))
        which = "The last one looks like a" if len(rejections) == 1 else f"The last {len(rejections)} look like"
        text = f"{which} deliberate rejection{'s' * (len(rejections) > 1)} of bad input. If so, add: --allow {names}"
        lines.append([(text, "warning")])
    return lines


def _entry(finding: Finding) -> list[Line]:
    shown = clip(finding.shown.replace("\n", "; "), 40)
    caveat = caveat_of(finding).partition(":")[0]
    line = [
        (f"  {finding.count:>7,}× ", "dim"),
        (f"{finding.kind:<9} {clip(finding.title, 90)}  ", ""),
        (shown, "value"),
    ]
    lines = [[*line, (f"  ({caveat})" * bool(caveat), "warning")]]
    if finding.folder is None:  # the disk is full, so this is all that is left of it
        lines.append([(f"{'':11}not saved; its input is {finding.shown}", "warning")])
    return lines


def tested_lines(tested: dict[str, Any], accepted: int, executions: int) -> list[Line]:
    facts = [("accepted", f"{accepted / executions:.0%} of the inputs ({accepted:,})")] if executions else []
    if tested.get("lines_total"):
        never, total = tested["unreached"], tested["functions_total"]
        share = f"{tested['lines_run']:,} of {counted(tested['lines_total'], 'line')}"
        facts.append(
            ("ran", f"{share}, in {total - len(never):,} of {counted(total, 'function')} of the target's code")
        )
        if never:
            facts.append(("never ran", ", ".join(never[:5]) + f" and {len(never) - 5:,} more" * (len(never) > 5)))
    if tested.get("fixed"):
        facts.append(("not varied", f"{', '.join(tested['fixed'])}. To vary one: --vary {tested['fixed'][0]}"))
    return [[(f"  {label:<11}", "dim"), (clip(text, 400), "")] for label, text in facts]
