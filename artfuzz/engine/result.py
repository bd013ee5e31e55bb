"""What a run found, as an object and as the JSON document of `artfuzz run`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NotRequired, TypedDict

from artfuzz.engine.records.areas import area, early
from artfuzz.engine.records.graph import EdgeRecord, GraphRecord, graph_record
from artfuzz.engine.records.tested import TestedRecord
from artfuzz.engine.records.timeline import Point
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.record import FindingRecord

__all__ = [
    "EdgeRecord",
    "GraphRecord",
    "Point",
    "Result",
    "RunDocument",
    "TestedRecord",
    "area",
    "early",
    "graph_record",
]


class IgnoredRecord(FindingRecord):
    ignored_because: str


class RunDocument(TypedDict):
    """What --json prints and run.json holds. Fields that are not required are missing from older files."""

    command: str
    target: str
    oracle: str | None
    strategy: str
    input: str
    seed: int
    executions: int
    accepted: int
    seconds: float
    corpus: int
    coverage: int
    diversity: float
    findings: list[FindingRecord]
    fixed: list[FindingRecord]
    notices: list[str]
    interrupted: bool
    out: str
    timeline: list[Point]
    graph: GraphRecord | None
    repeat_seconds: float
    tested: NotRequired[TestedRecord]
    ignored: NotRequired[list[IgnoredRecord]]
    candidates: NotRequired[float]


@dataclass(frozen=True)
class Result:
    """What `artfuzz.fuzz` returns. docs/formats.md describes the fields."""

    target: str
    oracle: str | None
    strategy: str
    input: str  # the kind of input
    seed: int
    executions: int
    accepted: int
    seconds: float
    corpus: int
    coverage: int  # branches, or for pages the edges of the graph
    diversity: float  # in bits
    findings: list[Finding]
    fixed: list[Finding]  # stored findings that no longer fail
    notices: list[str]
    interrupted: bool
    out: Path
    timeline: list[Point] = field(repr=False)
    graph: GraphRecord | None = field(repr=False)
    repeat_seconds: float = field(repr=False)  # spent on hangs and crashes that were already known
    tested: TestedRecord = field(default_factory=TestedRecord, repr=False)
    ignored: list[Finding] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict, repr=False)  # why each of those is ignored, by id
    candidates: float = 1.0  # the mean W: from how many an executed input was chosen

    @property
    def all_findings(self) -> list[Finding]:
        return [*self.findings, *self.ignored]

    def to_dict(self) -> RunDocument:
        return RunDocument(
            command="run",
            target=self.target,
            oracle=self.oracle,
            strategy=self.strategy,
            candidates=self.candidates,
            input=self.input,
            seed=self.seed,
            executions=self.executions,
            accepted=self.accepted,
            seconds=self.seconds,
            corpus=self.corpus,
            coverage=self.coverage,
            diversity=self.diversity,
            findings=[finding.to_dict() for finding in self.findings],
            fixed=[finding.to_dict() for finding in self.fixed],
            notices=self.notices,
            interrupted=self.interrupted,
            out=str(self.out),
            timeline=self.timeline,
            graph=self.graph,
            repeat_seconds=self.repeat_seconds,
            tested=self.tested,
            ignored=[{**finding.to_dict(), "ignored_because": self.reasons[finding.id]} for finding in self.ignored],
        )
