"""Shrink a confirmed finding, storing each better input on the way."""

from collections.abc import Callable

from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.inputs.space import Space
from artfuzz.triage.agenda import Job
from artfuzz.triage.confirming.history import SequenceReduction
from artfuzz.triage.confirming.stalls import Stall
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.symptom import Sighting
from artfuzz.triage.findings.wording import is_stack_overflow
from artfuzz.triage.shrinking.reduction import Reduced, Reduction, time_for
from artfuzz.worker.messages import Fork

_SHRINK_TIMEOUTS = 5
# Deep nesting needs its length, and its exact depth says little. So an input that still is this long after a brief
# shrink is left at that.
_DEEP_NESTING = 200
_OVERFLOW_TIMEOUTS = 0.5

Save = Callable[[Finding], None]


def refine(host: Host, space: Space, finding: Finding, usual_seconds: float, save: Save) -> Job[None]:
    """Shrink a finding in place, for a limited time. `finding.shrunk` says whether that was enough."""
    if finding.earlier:
        yield from _refine_with_earlier(host, space, finding)
        save(finding)
    elif finding.kind.is_limit:
        stall = Stall(host, space, Sighting(finding.value, finding.failure, finding.signature), usual_seconds)
        yield from stall.shrink()
        _adopt(stall.reduced, finding, save)
    else:
        yield from _refine_alone(host, space, finding, usual_seconds, save)


def _refine_with_earlier(host: Host, space: Space, finding: Finding) -> Job[None]:
    sequence = SequenceReduction(host, space, finding.symptom, [*finding.earlier, finding.value], finding.failure)
    try:
        yield from sequence.finish()
    finally:  # If the run ends first, the finding still gets what was gained.
        *finding.earlier, finding.value = sequence.inputs
        finding.failure = sequence.failure
        finding.shrunk = sequence.is_complete


def _refine_alone(host: Host, space: Space, finding: Finding, usual_seconds: float, save: Save) -> Job[None]:
    reduced = Reduced(finding.value, finding.failure)
    with Worker(host, Fork(hurried=True)) as worker:
        reduction = Reduction(worker, space.passes(), finding.symptom, finding.value, usual_seconds)
        if is_stack_overflow(finding.signature):
            yield from reduction.finish(reduced, time_for(host, _OVERFLOW_TIMEOUTS))
            if len(reduced.value) > _DEEP_NESTING:
                reduced.is_complete = True
            _adopt(reduced, finding, save)
        yield from reduction.finish(reduced, time_for(host, _SHRINK_TIMEOUTS), lambda: _adopt(reduced, finding, save))


def _adopt(reduced: Reduced, finding: Finding, save: Save) -> None:
    if reduced.value != finding.value or reduced.is_complete != finding.shrunk:
        reduced.copy_to(finding)
        save(finding)
