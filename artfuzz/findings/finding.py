"""One bug, and the ledger that keeps each bug to one finding."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from artfuzz.formats.files import sha1
from artfuzz.worker.protocol import Failure, Input, Signature, as_bytes

LIMITS = ("timeout", "memory")
MAX_PER_FAMILY = 6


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

    @property
    def kind(self) -> str:
        return self.failure["kind"]

    @property
    def input(self) -> Path | None:
        return self.folder and self.folder / "input"

    @property
    def original(self) -> Path | None:
        return self.folder and self.folder / "original"

    @property
    def title(self) -> str:
        family, detail = self.signature
        title = f"{family}: {detail}" if detail else family
        return title if self.failure["side"] == "target" else f"the {self.failure['side']}'s fault: {title}"

    @property
    def difference(self) -> str:
        return dict(zip(self.failure["signatures"], self.failure["differences"], strict=True)).get(self.signature, "")

    def to_dict(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "kind": self.kind,
            "title": self.title,
            "status": "fixed" if self.fixed else "open",
            "flaky": self.flaky,
            "input": self.input and str(self.input),
            "original": self.original and str(self.original),
            "shown": self.shown,
            "first_execution": self.first_execution,
            "first_seconds": self.first_seconds,
            "count": self.count,
            "side": self.failure["side"],
            "signature": list(self.signature),
            "target_outcome": self.failure["target"],
            "oracle_outcome": self.failure["oracle"],
            "difference": self.difference,
            "traceback": [list(frame) for frame in self.failure["frames"]],
        }

    @classmethod
    def from_dict(cls, record: dict[str, Any], value: Input, original: Input, folder: Path | None) -> "Finding":
        family, detail = record["signature"]
        failure: Failure = {
            "kind": record["kind"],
            "side": record["side"],
            "signatures": [(family, detail)],
            "differences": [record["difference"]],
            "target": record["target_outcome"],
            "oracle": record["oracle_outcome"],
            "frames": [(file, line, function) for file, line, function in record["traceback"]],
        }
        facts = {key: record[key] for key in ("first_execution", "first_seconds", "count", "flaky", "shown")}
        fixed = record["status"] == "fixed"
        return cls(record["id"], (family, detail), failure, value, original, **facts, fixed=fixed, folder=folder)


class Ledger:
    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self.taken_ids: set[str] = set()
        self._families: dict[tuple[str, str, str], dict[str, Finding]] = {}

    def _family(self, failure: Failure, signature: Signature) -> dict[str, Finding]:
        return self._families.setdefault((failure["kind"], failure["side"], signature[0]), {})

    def lookup(self, failure: Failure, signature: Signature) -> Finding | None:
        """Once a family is full, its further variants count toward its first finding."""
        family = self._family(failure, signature)
        overflow = next(iter(family.values())) if len(family) >= MAX_PER_FAMILY else None
        return family.get(signature[1], overflow)

    def record(self, failure: Failure, value: Input, execution: int, seconds: float) -> Iterator[Finding]:
        """Count the failure toward the findings that it shows, and yield drafts for what is new in it."""
        for signature in failure["signatures"]:
            known = self.lookup(failure, signature)
            if known:
                known.count += 1
            else:
                yield Finding(self._new_id(failure, signature), signature, failure, value, value, execution, seconds)

    def enter(self, finding: Finding) -> None:
        self.findings.append(finding)
        self.taken_ids.add(finding.id)
        self.alias(finding.failure, finding.signature, finding)

    def alias(self, failure: Failure, signature: Signature, finding: Finding) -> None:
        self._family(failure, signature).setdefault(signature[1], finding)

    def known_stalls(self) -> set[str]:
        return {family for (kind, _, family), members in self._families.items() if kind in LIMITS and members}

    def _new_id(self, failure: Failure, signature: Signature) -> str:
        name = f"{failure['side']} {signature}"
        while (identifier := f"{failure['kind']}-{sha1(as_bytes(name))[:8]}") in self.taken_ids:
            name += "'"
        return identifier
