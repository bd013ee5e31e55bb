"""What triage tells the user."""

from typing import NamedTuple

from artfuzz.triage.findings.finding import Finding


class Notice(NamedTuple):
    text: str


class Found(NamedTuple):
    """A finding is confirmed, shrunk and stored. An old one is still failing, or else `fixed`."""

    finding: Finding
    old: bool = False
    in_full: bool = True  # if not, it waits for the end, when all the findings are put in order
