"""What triage tells the user."""

from dataclasses import dataclass

from artfuzz.triage.findings.finding import Finding


@dataclass(frozen=True)
class Notice:
    text: str


@dataclass(frozen=True)
class Found:
    """A finding is confirmed, shrunk and stored. An old one is still failing, or else `fixed`."""

    finding: Finding
    old: bool = False
    in_full: bool = True  # if not, it waits for the end, when all the findings are put in order
