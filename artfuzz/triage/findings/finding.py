"""One bug, as it is reported and stored."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from artfuzz.worker.protocol.basics import Input, Place, Role
from artfuzz.worker.protocol.failures import Failure, FailureKind, Frame, Signature

LIMITS: tuple[FailureKind, ...] = (FailureKind.TIMEOUT, FailureKind.MEMORY)
WRONG_RESULTS: tuple[FailureKind, ...] = (FailureKind.MISMATCH, FailureKind.PROPERTY)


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
    id: str
    signature: Signature
    failure: Failure
    value: Input  # shrunk; for arguments and call sequences, their JSON text
    original_value: Input
    first_execution: int
    first_seconds: float
    count: int = 1
    flaky: bool = False
    fixed: bool = False
    shown: str = ""  # the shrunk input as Python source
    folder: Path | None = None
    confirmed: bool = True  # not if the run ended before it could be tried in a fresh process
    shrunk: bool = True  # not if time ran out first
    earlier: list[Input] = field(default_factory=list)  # inputs that must run before it, in the same process
    earlier_shown: list[str] = field(default_factory=list)
    twins: list[Twin] = field(default_factory=list)
    suspects: list[Place] = field(default_factory=list)  # lines that only failing inputs ran
    code: str = ""  # a hash of the target's code when it last failed

    @property
    def kind(self) -> FailureKind:
        return self.failure.kind

    @property
    def input(self) -> Path | None:
        return self.folder and self.folder / "input"

    @property
    def original(self) -> Path | None:
        return self.folder and self.folder / "original"

    @property
    def title(self) -> str:
        return title_of(self.failure, self.signature)

    @property
    def allow(self) -> str | None:
        """If this looks like a deliberate rejection, the exception to allow."""
        return self.failure.allow or None

    @property
    def difference(self) -> str:
        return dict(zip(self.failure.signatures, self.failure.differences, strict=True)).get(self.signature, "")

    def to_dict(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "kind": self.kind.value,
            "title": self.title,
            "status": "fixed" if self.fixed else "open",
            "flaky": self.flaky,
            "input": self.input and str(self.input),
            "original": self.original and str(self.original),
            "shown": self.shown,
            "first_execution": self.first_execution,
            "first_seconds": self.first_seconds,
            "count": self.count,
            "side": self.failure.side.value,
            "signature": list(self.signature),
            "target_outcome": self.failure.target,
            "oracle_outcome": self.failure.oracle,
            "difference": self.difference,
            "traceback": [list(frame) for frame in self.failure.frames],
            "confirmed": self.confirmed,
            "shrunk": self.shrunk,
            "earlier": self._parts("earlier", [{"shown": shown} for shown in self.earlier_shown]),
            "twins": self._parts(
                "twins", [{k: v for k, v in vars(each).items() if k != "value"} for each in self.twins]
            ),
            "suspects": [list(place) for place in self.suspects],
            "reason": self.failure.reason or None,
            "allow": self.allow,
            "steps": [list(step) for step in self.failure.steps],
            "code": self.code,
        }

    def _parts(self, name: str, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
        folder = self.folder and self.folder / name
        return [{"input": folder and str(folder / str(at)), **record} for at, record in enumerate(records, 1)]

    @classmethod
    def from_dict(cls, record: dict[str, Any], value: Input, original: Input, folder: Path | None) -> "Finding":
        signature = Signature(*record["signature"])
        failure = Failure(
            kind=FailureKind(record["kind"]),
            side=Role(record["side"]),
            signatures=[signature],
            differences=[record["difference"]],
            target=record["target_outcome"],
            oracle=record["oracle_outcome"],
            frames=[Frame(*frame) for frame in record["traceback"]],
            reason=record.get("reason") or "",
            allow=record.get("allow") or "",
            steps=[(label, text) for label, text in record.get("steps") or ()],
        )
        facts = {key: record[key] for key in ("first_execution", "first_seconds", "count", "flaky", "shown")}
        facts |= {key: record[key] for key in ("confirmed", "shrunk", "code") if key in record}
        facts |= {
            "fixed": record["status"] == "fixed",
            "earlier_shown": [each["shown"] for each in record.get("earlier", ())],
            "suspects": [(file, line) for file, line in record.get("suspects", ())],
            "twins": [
                Twin("", *(each[key] for key in ("shown", "title", "target_outcome", "oracle_outcome")))
                for each in record.get("twins", ())
            ],
        }
        return cls(record["id"], signature, failure, value, original, **facts, folder=folder)


def title_of(failure: Failure, signature: Signature) -> str:
    family, detail = signature
    title = f"{family}: {detail}" if detail else family
    return title if failure.side == Role.TARGET else f"the {failure.side}'s fault: {title}"
