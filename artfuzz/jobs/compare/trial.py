"""One trial: one strategy, one seed, and a fresh fork of the loaded target."""

import time
from contextlib import closing
from dataclasses import replace
from typing import Any

from artfuzz.engine.campaign import Campaign
from artfuzz.engine.events import Executed, Started
from artfuzz.engine.records.timeline import Timeline
from artfuzz.engine.settings.settings import Settings
from artfuzz.execution.host import Host
from artfuzz.formats.files import sha1
from artfuzz.jobs.cluster.context import Context
from artfuzz.jobs.mutants.hunt import Hunt
from artfuzz.worker.messages import FAILED, Instrumentation, LoadOptions
from artfuzz.worker.results.plain import clip

P_TESTS = 50  # the paper's P-measure is the share of the first 50 tests that fail
Trial = dict[str, Any]


def measuring_host(settings: Settings) -> Host:
    return Host(settings.recipe(), LoadOptions(coverage=Instrumentation.EXACT, literals=settings.uses("literals")))


def strategy_of(label: str) -> dict[str, Any]:
    """A label is `name` or `name:tokens`, with `#2` added when it is listed twice."""
    name, _, tokens = label.partition("#")[0].partition(":")
    return {"strategy": None if name == "default" else name} | ({"tokens": tokens} if tokens else {})


def run_trial(context: Context, label: str, index: int) -> Trial:
    seed = int(sha1(f"{context.settings.seed} {label} {index}".encode())[:15], 16)
    settings = replace(context.settings, **strategy_of(label), seed=seed, jobs=1, first=False)
    host = context.keep("host", lambda: measuring_host(settings))
    campaign = Campaign(settings, host, given=context.shared["given"], triage=False)
    timeline = Timeline(campaign.space, campaign.search.dictionary)
    mutants = context.shared["mutants"]
    hunt = Hunt(campaign, mutants, context) if mutants else None
    early: list[bool] = []
    with closing(hunt.events() if hunt else campaign.events()) as events:
        for event in events:
            if isinstance(event, Started):
                campaign.clock.started = time.monotonic()  # set-up is no strategy's doing
            elif isinstance(event, Executed):
                timeline.add(event, campaign.seconds)
                early += [verdict >= FAILED for verdict in event.verdicts[: P_TESTS - len(early)]]
                if context.settings.first and campaign.catalogue.findings and len(early) == P_TESTS:
                    break
        seconds = campaign.seconds
    campaign.catalogue.count()
    findings = campaign.catalogue.findings
    reached = {key: kill.first_execution for key, kill in hunt.kills.items()} if hunt else timeline.reached
    return {
        "strategy": label,
        "index": index,
        "seed": seed,
        "executions": hunt.executions if hunt else campaign.executions,
        "exhausted": bool(hunt and len(reached) == len(mutants)),  # nothing was left to reach
        "stopped_early": context.settings.first and bool(findings),
        "seconds": seconds,
        "selection_seconds": campaign.search.seconds,
        "execution_seconds": campaign.execution_seconds,
        "f": min((finding.first_execution for finding in findings), default=None),
        "t": min((finding.first_seconds for finding in findings), default=None),
        "p": sum(early) / max(1, len(early)),
        "findings": [finding.to_dict() | {"shown": clip(finding.shown, 500)} for finding in findings],
        "reached": {str(feature): execution for feature, execution in reached.items()},
        "timeline": timeline.points(),
    }
