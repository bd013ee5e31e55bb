"""`artfuzz export`: write a finding as a plain test."""

from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.report.screen import Screen
from artfuzz.triage.exporting.regression import write_regression_test
from artfuzz.triage.replay import folders_at, load_findings


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    if options["out"] and len(folders_at(options["path"])) > 1:
        raise UsageError(f"{options['path']} holds several findings. Name one of them, or drop --out.")
    written = []
    for finding, host, space in load_findings(options["path"]):
        path = Path(options["out"] or f"test_{finding.id.replace('-', '_')}.py")
        if path.exists():
            raise UsageError(f"{path} exists. Remove it, or choose another --out.")
        write_regression_test(finding, host, space, path)
        screen.show([[(f"Wrote {path}", "")]])
        written.append(str(path))
    return 0, {"command": "export", "tests": written}
