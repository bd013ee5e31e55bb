"""`artfuzz ignore`: record a finding that the user will live with."""

import glob
import os
from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.report.lines import short_path
from artfuzz.report.screen import Screen
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.ignore_file import IgnoreFile
from artfuzz.triage.findings.store import read_finding
from artfuzz.triage.replay import folders_at
from artfuzz.worker.protocol.basics import as_bytes


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    reason = (options["reason"] or "").strip()
    if not reason:
        raise UsageError('Say why the finding can wait, with --reason "TEXT".')
    folder = _folder_of(options["subject"])
    finding, recipe, kind = read_finding(folder)
    if finding.fixed:
        raise UsageError(f"{finding.id} is fixed, so there is nothing to ignore.")
    if kind != "bytes":
        _make_readable(finding)
    file = IgnoreFile(recipe.cwd if os.path.isdir(recipe.cwd) else os.getcwd())
    is_new = file.add(finding, recipe, reason)
    name = short_path(str(file.path))
    text = f"Added {finding.id} to {name}. Commit that file." if is_new else f"{name} has {finding.id} already."
    screen.show([[(text, "good")]])
    return 0, {"command": "ignore", "file": str(file.path), "ignored": [finding.to_dict()], "added": is_new}


def _make_readable(finding: Finding) -> None:
    try:
        finding.value = as_bytes(finding.value).decode("utf-8", "surrogatepass")
        finding.earlier = [as_bytes(each).decode("utf-8", "surrogatepass") for each in finding.earlier]
    except UnicodeDecodeError:
        raise UsageError(f"The input of {finding.id} should be UTF-8 text. Restore or remove it.") from None


def _folder_of(word: str) -> Path:
    if os.path.exists(word) or os.sep in word:
        folders = folders_at(Path(word))
    else:
        found = glob.glob(f".artfuzz/**/findings/{glob.escape(word)}/finding.json", recursive=True)
        folders = [Path(each).parent for each in sorted(found)]
    if not folders:
        raise UsageError(f"Found no finding {word}. Name its folder, or its id if it is under .artfuzz.")
    if len(folders) > 1:
        raise UsageError(f"{word} names {len(folders)} findings. Name one: {', '.join(map(str, folders[:5]))}")
    return folders[0]
