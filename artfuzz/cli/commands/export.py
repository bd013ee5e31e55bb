"""`artfuzz export`: write each finding at a path as a plain regression test."""

from argparse import Namespace
from pathlib import Path

from artfuzz.cli.ending import Ending, ExitStatus
from artfuzz.errors import UsageError
from artfuzz.report.screen import Screen
from artfuzz.report.styles import Piece
from artfuzz.triage.exporting.regression import write_regression_test
from artfuzz.triage.replay import folders_at, load_findings


def execute(arguments: Namespace, screen: Screen) -> Ending:
    """Write the tests. No file is ever overwritten."""
    source: Path = arguments.path
    out: str | None = arguments.out
    if out and len(folders_at(source)) > 1:
        raise UsageError(f"{source} holds several findings. Name one of them, or drop --out.")
    written = []
    for finding, host, space in load_findings(source):
        test = Path(out or f"test_{finding.id.replace('-', '_')}.py")
        if test.exists():
            raise UsageError(f"{test} exists. Remove it, or choose another --out.")
        write_regression_test(finding, host, space, test)
        screen.show([[Piece(f"Wrote {test}")]])
        written.append(str(test))
    return Ending(ExitStatus.CLEAN, {"command": "export", "tests": written})
