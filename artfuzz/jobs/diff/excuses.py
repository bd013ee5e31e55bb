"""Failures of a changed function that say nothing about the change."""

import os
from dataclasses import replace

from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.messages import RunAll
from artfuzz.worker.protocol.basics import Role
from artfuzz.worker.protocol.failures import FailureKind
from artfuzz.worker.protocol.recipe import Recipe
from artfuzz.worker.results.plain import clip

_DEEP = 60  # An input this long may fill the stack by nesting. A shorter one shows a recursion without end.
_MARGIN = 4  # The side that passed a limit must be so many times as slow as the other.


def excuse_for(finding: Finding, host: Host) -> str | None:
    """Say why a finding is not the change's doing, if it is not."""
    failure = finding.failure
    shown = clip(finding.shown, 60)
    outcomes = (failure.target, failure.oracle or "")
    # A stored finding has its outcomes only as words.
    if len(finding.value) > _DEEP and any(each.startswith("raised RecursionError") for each in outcomes):
        return f"only one version runs out of stack on {shown}, which is not counted: any rewrite moves that limit."
    # When the new version hangs or crashes, the old one is never asked; and either may be just past the limit.
    if failure.kind.is_fatal and _fails_too(_other_version(finding, host), finding, host.timeout):
        return f"an older bug, since both versions fail or are slow on {shown}: {finding.title}, in {finding.folder}"
    return None


def _other_version(finding: Finding, host: Host) -> Recipe:
    """A recipe for the version that was not at fault, by itself."""
    alone = replace(host.recipe, against=None)
    if finding.failure.side != Role.TARGET:
        return alone
    assert host.description.earlier is not None
    spec, folders = host.description.earlier
    pythonpath = os.pathsep.join(filter(None, [*folders, alone.pythonpath]))
    return replace(alone, target=spec, cwd=folders[0], pythonpath=pythonpath)


def _fails_too(recipe: Recipe, finding: Finding, timeout: float) -> bool:
    try:
        with Host(recipe) as host, Worker(host) as worker:
            limits = worker.limits(seconds=timeout / _MARGIN)
            report = worker.run(RunAll([finding.value]), limits)
            if report.died and report.failures[0].kind is FailureKind.TIMEOUT:
                # Its first call may have been loading something, so it gets another chance after an empty input.
                worker.run(RunAll([finding.value[:0]]))
                report = worker.run(RunAll([finding.value]), limits)
    except UsageError:
        return False
    return report.died or any(each.kind.is_limit for each in report.failures.values())
