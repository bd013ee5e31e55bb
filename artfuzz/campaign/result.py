"""What a run found."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from artfuzz.findings.finding import Finding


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

    def to_dict(self) -> dict[str, Any]:
        listed = {name: [each.to_dict() for each in getattr(self, name)] for name in ("findings", "fixed")}
        return {"command": "run", **vars(self), **listed, "out": str(self.out)}
