"""One bug that several targets reach is one finding."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from artfuzz.jobs.survey.targets import Target
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.protocol.failures import FailureKind


@dataclass
class Reached:
    """A finding, and the target through which it was found."""

    target: Target
    finding: Finding
    causes: set[Hashable]  # Findings of different targets that share one of these are the same bug.
    ignored_because: str | None = None
    also_through: list[str] = field(default_factory=list)  # the specs of other targets

    def to_dict(self) -> dict[str, object]:
        record: dict[str, object] = {
            **self.finding.to_dict(),
            "target": self.target.spec,
            "also_through": self.also_through,
        }
        if self.ignored_because:
            record["ignored_because"] = self.ignored_because
        return record


def merged(found: list[Reached]) -> list[Reached]:
    """Keep the first finding of each bug, or an ignored one if there is one. Apparent rejections come last."""
    kept: list[Reached] = []
    for each in sorted(found, key=lambda each: not each.ignored_because):
        same = _same_bug_among(kept, each)
        if same is None:
            kept.append(each)
        else:
            same.also_through = list(dict.fromkeys([*same.also_through, each.target.spec, *each.also_through]))
    return sorted(kept, key=lambda each: bool(each.finding.allow))


def _same_bug_among(kept: list[Reached], new: Reached) -> Reached | None:
    for old in kept:
        # One target's findings were told apart already, and stay so.
        if old.target is new.target or old.causes.isdisjoint(new.causes):
            continue
        # An ignored wrong result stands for its own input alone.
        if old.ignored_because and new.finding.kind == FailureKind.MISMATCH and old.finding.value != new.finding.value:
            return None
        return old
    return None
