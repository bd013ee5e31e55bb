"""artfuzz replay"""

from typing import Any

from artfuzz.findings.replay import load_findings, retry
from artfuzz.report.screen import Screen
from artfuzz.report.text import counted, finding_lines


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    findings = []
    for finding, host, _ in load_findings(options["path"]):
        retry(host, finding)
        findings.append(finding)
        screen.show([*finding_lines(finding, replay=False, carets=not screen.coloured), []])
    failing = [finding for finding in findings if not finding.fixed]
    screen.show(
        [
            [
                (
                    f"{len(failing)} of {counted(len(findings), 'finding')} still failing",
                    "title" if failing else "good",
                )
            ]
        ]
    )
    fixed = [finding.to_dict() for finding in findings if finding.fixed]
    return int(bool(failing)), {
        "command": "replay",
        "findings": [each.to_dict() for each in failing],
        "fixed": fixed,
    }
