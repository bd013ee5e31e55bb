"""One bug that several targets reach is one finding."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from artfuzz.jobs.survey.targets import Target
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.protocol.failures import FailureKind


@dataclass
class Reached:
    """A finding, and the target through which it was found."""

    target: Target
    finding: Finding
    causes: set[Hashable]  # findings of different targets that share one of these are the same bug
    ignored_because: str | None = None
    also_through: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        extra = {"ignored_because": self.ignored_because} if self.ignored_because else {}
        return self.finding.to_dict() | {"target": self.target.spec, "also_through": self.also_through, **extra}


def merged(found: list[Reached]) -> list[Reached]:
    """In the same order, with apparent rejections last. One target's findings were told apart already, and stay so."""
    heads: list[Reached] = []
    for each in sorted(found, key=lambda each: not each.ignored_because):
        same = (head for head in heads if head.target is not each.target and head.causes & each.causes)
        head = next(same, None)
        # An ignored wrong result stands for its own input alone.
        if head is None or (
            head.ignored_because and each.finding.kind == FailureKind.MISMATCH and not _same_input(head, each)
        ):
            heads.append(each)
        else:
            head.also_through = list(dict.fromkeys([*head.also_through, each.target.spec, *each.also_through]))
    return sorted(heads, key=lambda each: bool(each.finding.allow))


def _same_input(first: Reached, second: Reached) -> bool:
    return first.finding.value == second.finding.value
