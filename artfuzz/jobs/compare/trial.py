"""One trial: one strategy, one seed, and a fresh fork of the loaded target."""

from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

from artfuzz.engine.campaign import Campaign
from artfuzz.engine.events import Executed, Started
from artfuzz.engine.settings.given import Given
from artfuzz.engine.settings.options import Options
from artfuzz.engine.settings.settings import Part, Settings
from artfuzz.execution.host import Host
from artfuzz.formats.files import sha1
from artfuzz.jobs.cluster.context import Context
from artfuzz.jobs.compare.records import Trial
from artfuzz.jobs.mutants.hosts import WithMutants
from artfuzz.jobs.mutants.hunt import Hunt
from artfuzz.jobs.mutants.making.catalogue import Mutant
from artfuzz.worker.messages import FAILED, Instrumentation, LoadOptions
from artfuzz.worker.results.plain import clip

P_TESTS = 50  # The paper's P-measure is the share of the first 50 tests that fail.


@dataclass(frozen=True)
class TrialMaterials(WithMutants):
    """What all the trials of a comparison share. There are mutants only if it goes by those."""

    mutants: list[Mutant]
    given: Given


class TrialTask(NamedTuple):
    label: str
    round: int


def measuring_host(settings: Settings) -> Host:
    """Load the target so that every branch is seen, even if the search may not use them."""
    return Host(settings.recipe(), LoadOptions(coverage=Instrumentation.EXACT, literals=settings.uses(Part.LITERALS)))


def options_of(label: str) -> Options:
    """The options that a label stands for. It is `name` or `name:tokens`, with `#2` added if it is listed twice."""
    name, _, tokens = label.partition("#")[0].partition(":")
    options: Options = {"strategy": None if name == "default" else name}
    if tokens:
        options["tokens"] = tokens
    return options


def run_trial(context: Context[TrialMaterials], task: TrialTask) -> Trial:
    seed = int(sha1(f"{context.settings.seed} {task.label} {task.round}".encode())[:15], 16)
    settings = replace(context.settings, **options_of(task.label), seed=seed, jobs=1, first=False)
    host = context.keep("host", lambda: measuring_host(settings))
    campaign = Campaign.start(settings, host, context.shared.given)
    mutants = context.shared.mutants
    hunt = Hunt(campaign, mutants, context) if mutants else None

    early_verdicts: list[int] = []
    with closing(hunt.events() if hunt else campaign.events()) as events:
        for event in events:
            if isinstance(event, Started):
                campaign.restart_clock()  # Setting up is no strategy's doing.
            elif isinstance(event, Executed):
                early_verdicts += event.verdicts[: P_TESTS - len(early_verdicts)]
                if context.settings.first and len(early_verdicts) == P_TESTS and campaign.figures().findings:
                    break
        figures = campaign.figures()

    findings = campaign.findings()
    if hunt:
        reached = {identifier: kill.first_execution for identifier, kill in hunt.kills.items()}
    else:
        reached = {str(feature): execution for feature, execution in campaign.coverage().first_executions.items()}
    return Trial(
        strategy=task.label,
        index=task.round,
        seed=seed,
        executions=hunt.executions if hunt else figures.executions,
        exhausted=hunt is not None and len(reached) == len(mutants),
        stopped_early=context.settings.first and bool(findings),
        seconds=figures.seconds,
        selection_seconds=figures.selection_seconds,
        execution_seconds=figures.execution_seconds,
        f=min((finding.first_execution for finding in findings), default=None),
        t=min((finding.first_seconds for finding in findings), default=None),
        p=sum(verdict >= FAILED for verdict in early_verdicts) / max(1, len(early_verdicts)),
        findings=[{**finding.to_dict(), "shown": clip(finding.shown, 500)} for finding in findings],
        reached=reached,
        timeline=campaign.timeline(),
    )
