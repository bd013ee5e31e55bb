"""`artfuzz ignore`: record a finding that the project will live with."""

import glob
import os
from argparse import Namespace
from pathlib import Path

from artfuzz.cli.ending import Ending, ExitStatus
from artfuzz.errors import UsageError
from artfuzz.report.screen import Screen
from artfuzz.report.styles import Piece, Style
from artfuzz.report.wording import short_path
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.ignore_file import IgnoreFile
from artfuzz.triage.findings.store import read_finding
from artfuzz.triage.replay import folders_at
from artfuzz.worker.protocol.basics import Input, InputKind, as_bytes

_MOST_NAMED = 5  # of the findings that one word could mean, which is enough to show how to name one


def execute(arguments: Namespace, screen: Screen) -> Ending:
    """Add the finding to the ignore file of the project in which it was found."""
    word: str = arguments.finding
    reason: str = (arguments.reason or "").strip()
    if not reason:
        raise UsageError('Say why the finding can wait, with --reason "TEXT".')
    finding, recipe, kind = read_finding(_folder_of(word))
    if finding.fixed:
        raise UsageError(f"{finding.id} is fixed, so there is nothing to ignore.")
    if kind != InputKind.BYTES:
        _decode_inputs(finding)

    file = IgnoreFile(recipe.cwd if os.path.isdir(recipe.cwd) else os.getcwd())
    is_new = file.add(finding, recipe, reason)
    name = short_path(str(file.path))
    text = f"Added {finding.id} to {name}. Commit that file." if is_new else f"{name} has {finding.id} already."
    screen.show([[Piece(text, Style.GOOD)]])
    document = {"command": "ignore", "file": str(file.path), "ignored": [finding.to_dict()], "added": is_new}
    return Ending(ExitStatus.CLEAN, document)


def _folder_of(word: str) -> Path:
    """Find the one finding that a path or an id names."""
    if os.path.exists(word) or os.sep in word:
        folders = folders_at(Path(word))
    else:
        records = glob.glob(f".artfuzz/**/findings/{glob.escape(word)}/finding.json", recursive=True)
        folders = [Path(record).parent for record in sorted(records)]
    if not folders:
        raise UsageError(f"Found no finding {word}. Name its folder, or its id if it is under .artfuzz.")
    if len(folders) > 1:
        named = ", ".join(map(str, folders[:_MOST_NAMED]))
        raise UsageError(f"{word} names {len(folders)} findings. Name one: {named}")
    return folders[0]


def _decode_inputs(finding: Finding) -> None:
    """Turn a finding's inputs, which the store gives as bytes, into text, so that the ignore file is readable."""
    try:
        finding.value = _as_text(finding.value)
        finding.earlier = [_as_text(value) for value in finding.earlier]
    except UnicodeDecodeError:
        raise UsageError(f"The input of {finding.id} should be UTF-8 text. Restore or remove it.") from None


def _as_text(value: Input) -> str:
    return as_bytes(value).decode("utf-8", "surrogatepass")
