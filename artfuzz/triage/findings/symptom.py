"""How a failure looks, and the executions in which it was seen."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from artfuzz.worker.protocol.basics import Input, Role
from artfuzz.worker.protocol.failures import Failure, FailureKind, Signature


class Symptom(NamedTuple):
    """How a failure looks, whatever its input was.

    A wrong result has one symptom for each way in which it is wrong. The symptom of an exception, a hang or a crash
    names a place in the code, so it is taken for the cause. Many causes of wrong results can share one symptom.
    """

    kind: FailureKind
    side: Role  # whose fault it is
    signature: Signature
    reason: str  # why one side rejected the input, or "" if the signature says it all


def symptom_of(failure: Failure, signature: Signature) -> Symptom:
    """Return the symptom that a failure has under one of its signatures."""
    return Symptom(failure.kind, failure.side, signature, failure.reason)


@dataclass
class Sighting:
    """One failing execution, seen under one of its failure's signatures."""

    value: Input
    failure: Failure
    signature: Signature
    execution: int = 0  # its number in the run
    seconds: float = 0.0  # since the run began
    history: Sequence[Input] = field(default=(), repr=False)  # what its worker had run before

    @property
    def symptom(self) -> Symptom:
        return symptom_of(self.failure, self.signature)
