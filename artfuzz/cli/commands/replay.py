"""`artfuzz replay`: run stored findings, or the input that killed a mutant, again."""

from argparse import Namespace
from pathlib import Path

from artfuzz.cli.ending import Ending, status_of
from artfuzz.errors import Stopped
from artfuzz.report.findings import finding_lines
from artfuzz.report.screen import Screen
from artfuzz.report.styles import BLANK, Piece, Style
from artfuzz.report.wording import counted
from artfuzz.triage.replay import Loaded, finish_shrinking, load_findings
from artfuzz.triage.stored import retry


def execute(arguments: Namespace, screen: Screen) -> Ending:
    """Replay what the path holds. The status says whether any of it still fails."""
    path: Path = arguments.path
    folder = path if path.is_dir() else path.parent
    if (folder / "kill.json").is_file():
        return _replay_kill(folder, screen)
    return _replay_findings(path, screen, shrink=bool(arguments.shrink), no_guard=bool(arguments.no_guard))


def _replay_findings(path: Path, screen: Screen, *, shrink: bool, no_guard: bool) -> Ending:
    findings = []
    for loaded in load_findings(path, no_guard):
        _replay_finding(loaded, screen, shrink=shrink)
        findings.append(loaded.finding)
    failing = [finding.to_dict() for finding in findings if not finding.fixed]
    fixed = [finding.to_dict() for finding in findings if finding.fixed]
    verdict = f"{len(failing)} of {counted(len(findings), 'finding')} still failing"
    screen.show([[Piece(verdict, Style.TITLE if failing else Style.GOOD)]])
    return Ending(status_of(has_findings=bool(failing)), {"command": "replay", "findings": failing, "fixed": fixed})


def _replay_finding(loaded: Loaded, screen: Screen, *, shrink: bool) -> None:
    """Run one finding again, which brings it up to date, and show it. One that the guard stops stays as it was."""
    finding = loaded.finding
    try:
        has_failed = retry(loaded.host, loaded.space, finding)
    except Stopped as reason:
        screen.note(str(reason), Style.WARNING)
        return
    if has_failed and shrink:
        finish_shrinking(loaded)
    if not has_failed and not finding.fixed:
        text = f"{finding.id} did not fail this time. It is flaky and the code is the same, so it stays open."
        screen.note(text, Style.WARNING)
    screen.show([*finding_lines(finding, replay=False, carets=not screen.coloured), BLANK])


def _replay_kill(folder: Path, screen: Screen) -> Ending:
    # These are imported here because replaying findings, the usual case, has no need of them.
    from artfuzz.jobs.mutants.judging import MutantStatus
    from artfuzz.jobs.mutants.replay import replay_kill
    from artfuzz.report.mutants import diff_lines

    row = replay_kill(folder)
    screen.show(diff_lines(row))
    facts = {"input": row["shown"], "original": row["original_outcome"], "mutant": row["mutant_outcome"]}
    for label, text in facts.items():
        screen.show([[Piece(f"  {label:<9}", Style.DIM), Piece(text or "the same outcome")]])
    return Ending(
        status_of(has_findings=row["status"] != MutantStatus.SURVIVED), {"command": "replay", "mutants": [row]}
    )
