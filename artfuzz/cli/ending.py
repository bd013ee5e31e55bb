"""How a command ends: with an exit status, and a document for --json."""

from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple


class ExitStatus(IntEnum):
    """The statuses that scripts can rely on."""

    CLEAN = 0
    FINDINGS = 1  # or whatever else the command checks for, such as a score that is too low
    USAGE = 2
    INTERRUPTED = 130  # as shells report Ctrl-C


class Ending(NamedTuple):
    """What a command returns. The document is printed only if --json asks for it."""

    status: ExitStatus
    document: Mapping[str, object]


def status_of(*, has_findings: bool, interrupted: bool = False) -> ExitStatus:
    """Choose the status of a command that did its work. An interruption counts for more than findings."""
    if interrupted:
        return ExitStatus.INTERRUPTED
    return ExitStatus.FINDINGS if has_findings else ExitStatus.CLEAN
