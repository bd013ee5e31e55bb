"""Order findings so that each is the one least like those before it. A user reads only the first few."""

from collections.abc import Mapping, Set

from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.wording import first_word
from artfuzz.triage.grouping.causes import Example, distance
from artfuzz.worker.messages import Feature
from artfuzz.worker.protocol.failures import Breach

_OTHER_KIND = 3.0  # more than any two of one kind differ
_NOTHING_TO_COMPARE = 9.0
# Two implementations often draw the line of validity in different places. A wrong value is worse.
_GRAVITY_OF_REJECTION = 0.7


def most_different_first(
    first: list[Finding], others: list[Finding], examples: Mapping[str, Example], passing: Set[Feature]
) -> list[Finding]:
    """Order `others` after `first`. Those that look like deliberate rejections come last."""

    def unlikeness(ours: Finding, theirs: Finding) -> float:
        if ours.id in examples and theirs.id in examples:
            return distance(examples[ours.id], examples[theirs.id], passing)
        return _unlikeness_by_looks(ours, theirs)

    order = list(first)
    left = {finding.id: finding for finding in others}
    nearest = {
        finding.id: min((unlikeness(finding, placed) for placed in order), default=_NOTHING_TO_COMPARE)
        for finding in others
    }
    while left:
        best = max(left.values(), key=lambda each: (not each.allow, nearest[each.id] * _gravity(each)))
        order.append(left.pop(best.id))
        for finding in left.values():
            nearest[finding.id] = min(nearest[finding.id], unlikeness(finding, best))
    return order


def _unlikeness_by_looks(first: Finding, second: Finding) -> float:
    if first.kind != second.kind:
        return _OTHER_KIND
    if first.kind.is_wrong_result and not (first.shrunk and second.shrunk):  # Too little is known of it.
        return 0.0 if first.signature.family == second.signature.family else 1.0
    unlikeness = 1.0
    if _innermost_function(first) != _innermost_function(second):
        unlikeness += 1.0
    if first_word(first.title) != first_word(second.title):
        unlikeness += 0.5
    return unlikeness


def _innermost_function(finding: Finding) -> tuple[str, str] | None:
    frames = finding.failure.frames
    return (frames[-1].file, frames[-1].function) if frames else None


def _gravity(finding: Finding) -> float:
    return _GRAVITY_OF_REJECTION if finding.failure.breach is Breach.ONE_SIDE_REJECTS else 1.0
