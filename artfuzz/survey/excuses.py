"""Failures of a changed function that say nothing about the change."""

import os
from dataclasses import replace

from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.findings.finding import LIMITS, Finding
from artfuzz.worker.protocol import RunAll
from artfuzz.worker.results.plain import clip

_DEEP = 60  # an input this long may fill the stack by nesting; a shorter one shows a recursion without end
_MARGIN = 4  # the side that passed a limit must be so many times as slow as the other


def excuse_for(finding: Finding, host: Host) -> str | None:
    failure, shown = finding.failure, clip(finding.shown, 60)
    outcomes = (failure["target"], failure["oracle"] or "")
    if len(finding.value) > _DEEP and any(each.startswith("raised RecursionError") for each in outcomes):
        return f"only one version runs out of stack on {shown}, which is not counted: any rewrite moves that limit."
    # When the new version hangs or crashes, the old one is never asked.
    if finding.kind in (*LIMITS, "crash") and failure["side"] == "target" and _failed_before(finding, host):
        return f"an older bug, since both versions fail on {shown}: {finding.title}. It is in {finding.folder}"
    return None


def _failed_before(finding: Finding, host: Host) -> bool:
    if not host.description["earlier"]:
        return False
    spec, folders = host.description["earlier"]
    pythonpath = os.pathsep.join(filter(None, [*folders, host.recipe.pythonpath]))
    recipe = replace(host.recipe, target=spec, against=None, cwd=folders[0], pythonpath=pythonpath)
    try:
        with Host(recipe) as old, Worker(old) as worker:
            report = worker.run(RunAll([finding.value]), worker.limits(seconds=host.timeout / _MARGIN))
    except UsageError:
        return False
    return report.died or any(each["kind"] in LIMITS for each in report.failures.values())
