"""Mutants as they stand in JSON. docs/formats.md describes the fields."""

from typing import TypedDict

from artfuzz.jobs.mutants.making.catalogue import Mutant


class MutantRecord(TypedDict):
    id: str
    file: str
    line: int
    operator: str
    before: str
    after: str
    status: str


class JudgedRecord(MutantRecord):
    original_outcome: str | None  # on the input that killed it, if any did
    mutant_outcome: str | None


class TableRow(JudgedRecord):
    killed_by: str | None  # the path of the input
    first_execution: int | None


class ReplayRecord(JudgedRecord):
    shown: str  # the input


class Additions(TypedDict, total=False):
    """The fields that a table gains after the hunt, unless it is interrupted first."""

    judging_seconds: float
    minimal_inputs: int
    matrix: str


class TableDocument(Additions):
    command: str
    target: str
    score: float
    counts: dict[str, int]  # by status
    executions: int
    seconds: float
    seed: int
    nondeterministic_inputs: int
    unjudged: int
    interrupted: bool
    fingerprint: str
    out: str
    mutants: list[TableRow]


def mutant_record(mutant: Mutant, status: str) -> MutantRecord:
    return MutantRecord(
        id=mutant.id,
        file=mutant.file,
        line=mutant.line,
        operator=mutant.operator,
        before=mutant.before,
        after=mutant.after,
        status=status,
    )
