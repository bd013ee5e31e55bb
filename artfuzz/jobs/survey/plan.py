"""What a survey is to fuzz, and the points at which its maker gets a say."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from artfuzz.engine.campaign import Campaign
from artfuzz.engine.settings.settings import Settings
from artfuzz.jobs.survey.targets import Target
from artfuzz.triage.findings.finding import Finding


@dataclass
class Plan:
    """The methods do what suits `scan`. `diff` has its own."""

    settings: Settings
    targets: list[Target]  # best first
    notices: list[str] = field(default_factory=list)

    def steer(self, campaign: Campaign) -> float:
        """Called after each turn. Returns the factor by which the target deserves more time or less."""
        return 1.0

    def take_stock(self, campaign: Campaign) -> None:
        """Called when a target has had its last turn."""

    def excuse(self, campaign: Campaign, finding: Finding) -> str | None:
        """Say why this failure is not what the survey looks for, if it is not."""
        return None

    def causes(self, campaign: Campaign, finding: Finding) -> set[Hashable]:
        """Keys that this finding shares with the same bug when another target reaches it."""
        # Many causes of a wrong result share a symptom, so the input must be the same too.
        return {(finding.symptom, finding.value)} if finding.kind.is_wrong_result else {finding.symptom}
