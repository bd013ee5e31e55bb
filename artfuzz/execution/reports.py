"""What came of a request to a worker."""

from dataclasses import dataclass, field
from typing import Generic

from artfuzz.worker.messages import ACCEPTED, Answer, NewCode, Novel, Remark
from artfuzz.worker.protocol.failures import Failure


@dataclass
class Report:
    """All that a worker found out during one request. It may have stopped before the last of the inputs."""

    verdicts: list[int] = field(default_factory=list)  # one for each input that was run, in order
    failures: dict[int, Failure] = field(default_factory=dict)  # by the index of the input
    novelties: list[Novel] = field(default_factory=list)
    new_code: list[NewCode] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)

    seconds: float = 0.0  # from the request to the report, with the start of a process if one was needed
    busy_seconds: float = 0.0  # of those, the worker's own: it may have been done before anyone looked
    slowest: float = 0.0  # the own time of the longest call, if that was long enough to be watched
    lost_seconds: float = 0.0  # spent on the input that cost the worker its life, and on replacing the worker
    died: bool = False  # whether the process crashed, or was ended for passing a limit
    pid: int = 0
    peak_memory: int = 0

    def were_accepted(self) -> list[bool]:
        """For each input that was run, whether the target accepted it. It did so too if it gave a wrong result."""
        accepted = [verdict == ACCEPTED for verdict in self.verdicts]
        for index, failure in self.failures.items():
            accepted[index] = failure.kind.is_wrong_result
        return accepted


@dataclass
class Answered(Report, Generic[Answer]):
    """A report, with the answer that its kind of request asks for."""

    answer: Answer | None = None  # None if the worker died first
