"""One bug, as it is reported and stored."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from artfuzz.triage.findings.record import (
    EarlierRecord,
    FindingRecord,
    TwinRecord,
    failure_from_dict,
    failure_in,
)
from artfuzz.triage.findings.symptom import Symptom, symptom_of
from artfuzz.worker.protocol.basics import Input, Place, Role
from artfuzz.worker.protocol.failures import Failure, FailureKind, Signature

# The folders, inside a finding's own, that hold its other inputs. Their files are numbered from 1.
EARLIER_FOLDER = "earlier"
TWINS_FOLDER = "twins"


@dataclass
class Twin:
    """Another shrunk input that seems to show the same bug."""

    value: Input
    shown: str
    title: str
    target_outcome: str
    oracle_outcome: str | None


@dataclass
class Finding:
    """All the failures that seem to have one cause, and the simplest input that shows it."""

    id: str
    signature: Signature  # the one of the failure's signatures that this finding is about
    failure: Failure
    value: Input  # the shrunk input; for arguments and call sequences, their JSON text
    original_value: Input  # the input as it was first found
    first_execution: int
    first_seconds: float
    count: int = 1  # how many executions of the latest run failed like this
    flaky: bool = False  # whether it failed once, and then not in a fresh process
    fixed: bool = False
    shown: str = ""  # the shrunk input as Python source
    folder: Path | None = None  # None until it is stored
    confirmed: bool = True  # false if the run ended before it could be tried in a fresh process
    shrunk: bool = True  # false if time ran out first
    earlier: list[Input] = field(default_factory=list)  # inputs that must run before it, in the same process
    earlier_shown: list[str] = field(default_factory=list)
    twins: list[Twin] = field(default_factory=list)
    suspects: list[Place] = field(default_factory=list)  # lines that only failing inputs ran
    code: str = ""  # a hash of the target's code when it last failed

    def __post_init__(self) -> None:
        # This class is public, and programs may build one from a plain tuple and a plain dict.
        if not isinstance(self.signature, Signature):
            self.signature = Signature._make(self.signature)
        if not isinstance(self.failure, Failure):
            self.failure = failure_from_dict(self.failure)

    @property
    def kind(self) -> FailureKind:
        return self.failure.kind

    @property
    def symptom(self) -> Symptom:
        return symptom_of(self.failure, self.signature)

    @property
    def title(self) -> str:
        return title_of(self.failure, self.signature)

    @property
    def input(self) -> Path | None:
        """The file that holds the shrunk input, once the finding is stored."""
        return self.folder / "input" if self.folder else None

    @property
    def original(self) -> Path | None:
        """The file that holds the input as it was first found, once the finding is stored."""
        return self.folder / "original" if self.folder else None

    @property
    def allow(self) -> str | None:
        """The exception to name with --allow, if this looks like a deliberate rejection."""
        return self.failure.allow or None

    @property
    def difference(self) -> str:
        """Where the two results differ, in words. It is empty if there is nothing to add to the outcomes."""
        differences = dict(zip(self.failure.signatures, self.failure.differences, strict=True))
        return differences.get(self.signature, "")

    def to_dict(self) -> FindingRecord:
        """Return the finding as JSON data. Its inputs appear as source code and as the paths of their files."""
        return {
            "id": self.id,
            "kind": self.kind.value,
            "title": self.title,
            "status": "fixed" if self.fixed else "open",
            "flaky": self.flaky,
            "input": self._path_to("input"),
            "original": self._path_to("original"),
            "shown": self.shown,
            "first_execution": self.first_execution,
            "first_seconds": self.first_seconds,
            "count": self.count,
            "side": self.failure.side.value,
            "signature": list(self.signature),
            "target_outcome": self.failure.target,
            "oracle_outcome": self.failure.oracle,
            "difference": self.difference,
            "traceback": [[file, line, function] for file, line, function in self.failure.frames],
            "confirmed": self.confirmed,
            "shrunk": self.shrunk,
            "earlier": self._earlier_records(),
            "twins": self._twin_records(),
            "suspects": [[file, line] for file, line in self.suspects],
            "reason": self.failure.reason or None,
            "allow": self.allow,
            "steps": [list(step) for step in self.failure.steps],
            "code": self.code,
        }

    def _path_to(self, file: str) -> str | None:
        return str(self.folder / file) if self.folder else None

    def _earlier_records(self) -> list[EarlierRecord]:
        return [
            EarlierRecord(input=self._path_to(f"{EARLIER_FOLDER}/{number}"), shown=shown)
            for number, shown in enumerate(self.earlier_shown, 1)
        ]

    def _twin_records(self) -> list[TwinRecord]:
        return [
            TwinRecord(
                input=self._path_to(f"{TWINS_FOLDER}/{number}"),
                shown=twin.shown,
                title=twin.title,
                target_outcome=twin.target_outcome,
                oracle_outcome=twin.oracle_outcome,
            )
            for number, twin in enumerate(self.twins, 1)
        ]

    @classmethod
    def from_dict(cls, record: FindingRecord, value: Input, original: Input, folder: Path | None) -> "Finding":
        """Rebuild a finding from what `to_dict` returned.

        A record holds no inputs, so `earlier` and the value of each twin are left empty.
        """
        failure = failure_in(record)
        return cls(
            id=record["id"],
            signature=failure.signature,
            failure=failure,
            value=value,
            original_value=original,
            first_execution=record["first_execution"],
            first_seconds=record["first_seconds"],
            count=record["count"],
            flaky=record["flaky"],
            shown=record["shown"],
            fixed=record["status"] == "fixed",
            folder=folder,
            confirmed=record.get("confirmed", True),
            shrunk=record.get("shrunk", True),
            earlier_shown=[earlier["shown"] for earlier in record.get("earlier", ())],
            suspects=[Place._make(suspect) for suspect in record.get("suspects", ())],
            twins=[_twin_in(twin) for twin in record.get("twins", ())],
            code=record.get("code", ""),
        )


def _twin_in(record: TwinRecord) -> Twin:
    return Twin(
        value="",
        shown=record["shown"],
        title=record["title"],
        target_outcome=record["target_outcome"],
        oracle_outcome=record["oracle_outcome"],
    )


def own_failure(finding: Finding) -> Failure:
    """Return a finding's failure without its other signatures, which may belong to other findings."""
    return replace(finding.failure, signatures=[finding.signature], differences=[finding.difference])


def title_of(failure: Failure, signature: Signature) -> str:
    """Name a failure in one line."""
    title = f"{signature.family}: {signature.detail}" if signature.detail else signature.family
    if failure.side == Role.TARGET:
        return title
    return f"the {failure.side}'s fault: {title}"
