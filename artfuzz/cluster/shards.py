"""One fuzzing run on a cluster: short campaigns that start from the shared state and are merged back.

Counts are added, and corpora and findings united. Findings are confirmed and shrunk here.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from artfuzz.campaign.events import Event, Executed, Found, Notice, Started
from artfuzz.campaign.loop import Campaign, open_host
from artfuzz.findings.finding import Finding
from artfuzz.selection.counts import Counts
from artfuzz.settings.given import Material
from artfuzz.settings.settings import Settings
from artfuzz.worker.protocol import Input

if TYPE_CHECKING:
    from artfuzz.cluster.pool import Context

SHARD_SECONDS, SHARD_RUNS = 3.0, 5000


@dataclass
class State:
    """What a shard starts from, and also what it adds."""

    corpus: list[Input]
    findings: list[Finding]
    counts: dict[str, Any]  # by lane
    executions: int = 0
    accepted: int = 0
    features: tuple[int, ...] = ()
    sample: tuple[Input, ...] = ()


def driver_for(settings: Settings) -> Callable[[Campaign], Iterator[Event]]:
    return _on_cluster if settings.cluster else Campaign.events


def run_shard(context: "Context", start: State, seed: int, runs: int | None, seconds: float | None) -> State:
    settings = replace(context.settings, seed=seed, runs=runs, time=seconds, jobs=1)
    host = context.keep("host", lambda: open_host(settings))
    campaign = Campaign(settings, host, material=context.shared, triage=False)
    campaign.resumed, campaign.counts_resumed = start.corpus, False
    for name, lane in campaign.search.lanes.items():
        lane.absorb(*start.counts[name])
    for finding in start.findings:
        campaign.recorder.ledger.enter(finding)
    sample: list[Input] = []
    for event in campaign.events():
        sample += event.inputs[:1] if isinstance(event, Executed) else []
    added = {}
    for name, lane in campaign.search.lanes.items():
        before, (keys, counts) = Counts(), lane.counted()
        before.add(*start.counts[name])
        added[name] = keys, (counts - before.of(keys)).clip(0)
    given = set(start.corpus)
    corpus = [parent.value for parent in campaign.search.corpus.parents if parent.value not in given]
    features = tuple(each for each in campaign.search.features if type(each) is int)
    findings = campaign.recorder.ledger.findings
    return State(corpus, findings, added, campaign.executions, campaign.accepted, features, tuple(sample))


def _on_cluster(campaign: Campaign) -> Iterator[Event]:
    from artfuzz.cluster.pool import Pool

    with Pool(campaign.settings, Material(entries=campaign.material.entries)) as pool:
        # The seeds, the stored corpus and old findings run here.
        for event in campaign.events(generate=False):
            yield event
            if isinstance(event, Started):
                yield Notice(f"The cluster runs {pool.size} shards at a time.")
        for added in pool.results(run_shard, _tasks(campaign)):
            yield from _merge(campaign, added)
            if campaign.stopped:
                return


def _tasks(campaign: Campaign) -> Iterator[tuple[Any, ...]]:
    settings, seeds = campaign.settings, random.Random(campaign.seed)
    planned = campaign.executions
    while not campaign.stopped and (left := settings.seconds - campaign.seconds) > 0.2:
        runs = None if settings.runs is None else min(SHARD_RUNS, settings.runs - planned)
        if runs is not None and runs <= 0:
            return
        planned += runs or 0
        seconds = min(left, SHARD_SECONDS) if runs is None else settings.time and left
        state = State(
            [parent.value for parent in campaign.search.corpus.parents],
            [replace(finding, count=0) for finding in campaign.recorder.ledger.findings],
            {name: lane.counted() for name, lane in campaign.search.lanes.items()},
        )
        yield state, seeds.getrandbits(63), runs, seconds


def _merge(campaign: Campaign, added: State) -> Iterator[Event]:
    assert campaign.store is not None
    before, ledger = campaign.executions, campaign.recorder.ledger
    campaign.executions += added.executions
    campaign.accepted += added.accepted
    for name, lane in campaign.search.lanes.items():
        lane.absorb(*added.counts[name])
    for value in added.corpus:
        campaign.search.corpus.add(value)
        campaign.store.keep(value)
    for finding in added.findings:
        failure, unrecorded = finding.failure, finding.count
        if unrecorded and not ledger.lookup(failure, finding.signature):
            failure = failure | {"signatures": [finding.signature], "differences": [finding.difference]}
            execution = before + finding.first_execution
            for event in campaign.recorder.record(failure, finding.original_value, execution, campaign.seconds, 0):
                campaign.stopped |= campaign.settings.first and isinstance(event, Found)
                yield event
            unrecorded -= 1
        if known := ledger.lookup(failure, finding.signature):
            known.count += unrecorded
    new = set(added.features) - campaign.search.features
    campaign.search.features |= new
    first = campaign.executions - len(added.sample) + 1
    yield Executed(list(added.sample), [], first, [(campaign.executions, feature) for feature in new])
