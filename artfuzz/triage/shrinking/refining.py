"""Shrink a confirmed finding, storing each better input on the way."""

from collections.abc import Callable

from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.inputs.space import Space
from artfuzz.triage.agenda import Job
from artfuzz.triage.confirming.history import SequenceReduction
from artfuzz.triage.confirming.stalls import Stall
from artfuzz.triage.experiments import Sighting, symptom_of
from artfuzz.triage.findings.finding import LIMITS, Finding
from artfuzz.triage.shrinking.reduction import Reduced, Reduction, time_for
from artfuzz.worker.messages import Fork

_DEEP_NESTING = 200  # characters


def refine(
    host: Host, space: Space, finding: Finding, usual_seconds: float, save: Callable[[Finding], None]
) -> Job[None]:
    symptom = symptom_of(finding.failure, finding.signature)
    reduced = Reduced(finding.value, finding.failure)

    def adopt() -> None:
        if (finding.value, finding.shrunk) != (reduced.value, reduced.is_complete):
            finding.value, finding.failure, finding.shrunk = reduced.value, reduced.failure, reduced.is_complete
            save(finding)

    if finding.earlier:
        sequence = SequenceReduction(host, space, symptom, [*finding.earlier, finding.value], finding.failure)
        try:
            yield from sequence.finish()
        finally:
            *finding.earlier, finding.value = sequence.inputs
            finding.failure, finding.shrunk = sequence.failure, sequence.is_complete
        save(finding)
    elif finding.kind in LIMITS:
        stall = Stall(host, space, Sighting(finding.value, finding.failure, finding.signature), usual_seconds)
        yield from stall.shrink()
        reduced = stall.reduced
        adopt()
    else:
        with Worker(host, Fork(hurried=True)) as worker:
            reduction = Reduction(worker, space.passes(), symptom, finding.value, usual_seconds)
            if finding.signature.family.startswith("RecursionError"):
                # Deep nesting needs its length, and its exact depth says little.
                yield from reduction.finish(reduced, time_for(host, 0.5))
                reduced.is_complete |= len(reduced.value) > _DEEP_NESTING
                adopt()
            yield from reduction.finish(reduced, time_for(host, 5), adopt)
