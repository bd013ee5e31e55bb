"""`artfuzz replay`: run stored findings or a mutant's kill again."""

from pathlib import Path
from typing import Any

from artfuzz.errors import Stopped
from artfuzz.report.lines import counted, finding_lines
from artfuzz.report.screen import Screen
from artfuzz.triage.replay import finish_shrinking, load_findings
from artfuzz.triage.stored import retry


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    folder = options["path"] if options["path"].is_dir() else options["path"].parent
    if (folder / "kill.json").is_file():
        return _replay_kill(folder, screen)
    findings = []
    for loaded in load_findings(options["path"], bool(options["no_guard"])):
        finding = loaded.finding
        try:
            has_failed = retry(loaded.host, loaded.space, finding)
        except Stopped as reason:
            screen.note(str(reason), "warning")
            findings.append(finding)
            continue
        if has_failed:
            if options["shrink"]:
                finish_shrinking(loaded)
        elif not finding.fixed:
            screen.note(
                f"{finding.id} did not fail this time. It is flaky and the code is the same, so it stays open.",
                "warning",
            )
        findings.append(finding)
        screen.show([*finding_lines(finding, replay=False, carets=not screen.coloured), []])
    failing = [finding for finding in findings if not finding.fixed]
    screen.show(
        [[(f"{len(failing)} of {counted(len(findings), 'finding')} still failing", "title" if failing else "good")]]
    )
    fixed = [finding.to_dict() for finding in findings if finding.fixed]
    return int(bool(failing)), {"command": "replay", "findings": [each.to_dict() for each in failing], "fixed": fixed}


def _replay_kill(folder: Path, screen: Screen) -> tuple[int, dict[str, Any]]:
    from artfuzz.jobs.mutants.table import replay_kill
    from artfuzz.report.mutants import diff_lines

    row = replay_kill(folder)
    screen.show(diff_lines(row))
    for label, key in (("input", "shown"), ("original", "original_outcome"), ("mutant", "mutant_outcome")):
        screen.show([[(f"  {label:<9}", "dim"), (row[key] or "the same outcome", "")]])
    return int(row["status"] != "survived"), {"command": "replay", "mutants": [row]}
