"""What a run found."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from artfuzz.triage.findings.finding import Finding


@dataclass(frozen=True)
class Result:
    target: str
    oracle: str | None
    strategy: str
    input: str
    seed: int
    executions: int
    accepted: int
    seconds: float
    corpus: int
    coverage: int  # branches, or for pages the edges of the graph
    diversity: float
    findings: list[Finding]
    fixed: list[Finding]
    notices: list[str]
    interrupted: bool
    out: Path
    timeline: list[dict[str, Any]] = field(repr=False)
    graph: dict[str, Any] | None = field(repr=False)
    repeat_seconds: float = field(repr=False)  # spent on hangs and crashes that were already known
    tested: dict[str, Any] = field(default_factory=dict, repr=False)
    ignored: list[Finding] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict, repr=False)  # why each of those is ignored, by id

    @property
    def all_findings(self) -> list[Finding]:
        return [*self.findings, *self.ignored]

    def to_dict(self) -> dict[str, Any]:
        listed = {name: [each.to_dict() for each in getattr(self, name)] for name in ("findings", "fixed")}
        listed["ignored"] = [each.to_dict() | {"ignored_because": self.reasons[each.id]} for each in self.ignored]
        own = {name: value for name, value in vars(self).items() if name != "reasons"}
        return {"command": "run", **own, **listed, "out": str(self.out)}
