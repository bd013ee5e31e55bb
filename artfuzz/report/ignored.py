"""The findings that a project lives with, as styled lines."""

from artfuzz.report.lines import Line
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.results.plain import clip


def ignored_line(finding: Finding, reason: str) -> Line:
    alike = f", and {len(finding.twins)} like it" * bool(finding.twins)
    shown = clip(finding.shown.replace("\n", "; "), 40)
    return [(f"Ignored: {clip(finding.title, 90)}  {shown}{alike}  ({clip(reason, 200)})", "dim")]
