"""A finding as plain data: in `finding.json`, in `--json` output and from `Finding.to_dict`.

Released versions wrote these fields and programs read them, so none may be renamed or dropped.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, NotRequired, TypedDict

from artfuzz.triage.findings.wording import breach_of
from artfuzz.worker.protocol.basics import Role
from artfuzz.worker.protocol.failures import Failure, FailureKind, Frame, Signature


class EarlierRecord(TypedDict):
    """An input that must run before the failing one."""

    input: str | None  # the path of its file, once it is stored
    shown: str


class TwinRecord(TypedDict):
    """Another input that seems to show the same bug."""

    input: str | None  # the path of its file, once it is stored
    shown: str
    title: str
    target_outcome: str
    oracle_outcome: str | None


class FindingRecord(TypedDict):
    """A finding without its inputs, which have files of their own. `docs/formats.md` explains the fields."""

    id: str
    kind: str
    title: str
    status: Literal["open", "fixed"]
    flaky: bool
    input: str | None
    original: str | None
    shown: str
    first_execution: int
    first_seconds: float
    count: int
    side: str
    signature: list[str]  # family and detail
    target_outcome: str
    oracle_outcome: str | None
    difference: str
    traceback: list[list[str | int]]  # each with file, line and function
    # The first release did not write the rest.
    confirmed: NotRequired[bool]
    shrunk: NotRequired[bool]
    earlier: NotRequired[list[EarlierRecord]]
    twins: NotRequired[list[TwinRecord]]
    suspects: NotRequired[list[list[str | int]]]  # each with file and line
    reason: NotRequired[str | None]
    allow: NotRequired[str | None]
    steps: NotRequired[list[list[str]]]  # each with label and value
    code: NotRequired[str]


def failure_in(record: FindingRecord) -> Failure:
    """Rebuild a finding's failure. Of its signatures, only the finding's own was stored."""
    family, detail = record["signature"]
    failure = Failure(
        kind=FailureKind(record["kind"]),
        side=Role(record["side"]),
        signatures=[Signature(family, detail)],
        differences=[record["difference"]],
        target=record["target_outcome"],
        oracle=record["oracle_outcome"],
        frames=[Frame._make(frame) for frame in record["traceback"]],
        reason=record.get("reason") or "",
        allow=record.get("allow") or "",
        steps=[(label, text) for label, text in record.get("steps") or ()],
    )
    return replace(failure, breach=breach_of(failure))


def failure_from_dict(fields: Mapping[str, Any]) -> Failure:
    """Convert the plain dict that a user's program may give as `Finding.failure`."""
    failure = Failure(
        kind=FailureKind(fields["kind"]),
        side=Role(fields["side"]),
        signatures=[Signature._make(signature) for signature in fields["signatures"]],
        differences=list(fields["differences"]),
        target=fields["target"],
        oracle=fields["oracle"],
        frames=[Frame._make(frame) for frame in fields["frames"]],
        reason=fields.get("reason") or "",
        allow=fields.get("allow") or "",
        steps=[(label, text) for label, text in fields.get("steps") or ()],
    )
    return replace(failure, breach=breach_of(failure))
