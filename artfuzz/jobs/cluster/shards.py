"""One fuzzing run on a cluster: short campaigns that start from the shared state and are merged back.

Counts are added, and corpora and findings united. Findings are confirmed and shrunk here.
"""

import random
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from artfuzz.engine.campaign import Campaign, open_host
from artfuzz.engine.events import Event, Executed, Started
from artfuzz.engine.settings.given import Given
from artfuzz.engine.settings.settings import Settings
from artfuzz.qgrams.counts import Counts
from artfuzz.triage.events import Notice
from artfuzz.triage.experiments import symptom_of
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.protocol.basics import Input

if TYPE_CHECKING:
    from artfuzz.jobs.cluster.context import Context

SHARD_SECONDS, SHARD_RUNS = 3.0, 5000
_RETURN_SECONDS = 0.3  # for the last shards to come back, and their findings to be shrunk


@dataclass
class State:
    """What a shard starts from, and also what it adds."""

    corpus: list[Input]
    findings: list[Finding]
    counts: tuple[Any, Any]  # the keys of q-grams, and how often each has run
    executions: int = 0
    accepted: int = 0
    features: tuple[int, ...] = ()
    sample: tuple[Input, ...] = ()
    ran: tuple[Any, ...] = ()  # features, of failing inputs too


def driver_for(settings: Settings) -> Callable[[Campaign], Iterator[Event]]:
    return _on_cluster if settings.cluster else Campaign.events


def run_shard(context: "Context", start: State, seed: int, runs: int | None, seconds: float | None) -> State:
    settings = replace(context.settings, seed=seed, runs=runs, time=seconds, jobs=1)
    host = context.keep("host", lambda: open_host(settings))
    campaign = Campaign(settings, host, given=context.shared, triage=False)
    campaign.resumed, campaign.counts_resumed = start.corpus, False
    selection = campaign.search.chooser.selection
    selection.absorb(*start.counts)
    for finding in start.findings:
        campaign.catalogue.enter(finding)
    sample: list[Input] = []
    for event in campaign.events():
        sample += event.inputs[:1] if isinstance(event, Executed) else []
    before, (keys, counts) = Counts(), selection.counted()
    before.add(*start.counts)
    added = keys, (counts - before.of(keys)).clip(0)
    given = set(start.corpus)
    corpus = [parent.value for parent in campaign.search.corpus.parents if parent.value not in given]
    features = tuple(each for each in campaign.search.features if type(each) is int)
    campaign.catalogue.count()
    sightings = campaign.catalogue.sightings
    findings = [each for each in campaign.catalogue.findings if sightings[symptom_of(each.failure, each.signature)]]
    lines = tuple(campaign.tested.ran)
    return State(corpus, findings, added, campaign.executions, campaign.accepted, features, tuple(sample), lines)


def _on_cluster(campaign: Campaign) -> Iterator[Event]:
    from artfuzz.jobs.cluster.pool import Pool

    with Pool(campaign.settings, Given(entries=campaign.given.entries)) as pool:
        # The seeds, the stored corpus and old findings run here.
        for event in campaign.events(generate=False):
            yield event
            if isinstance(event, Started):
                yield Notice(f"The cluster runs {pool.size} shards at a time.")
        with closing(campaign.triage):
            for added in pool.results(run_shard, _tasks(campaign)):
                yield _merge(campaign, added)
                yield from campaign.drive([])  # triage alone
                if campaign.stopped:
                    return


def _tasks(campaign: Campaign) -> Iterator[tuple[Any, ...]]:
    settings, seeds = campaign.settings, random.Random(campaign.seed)
    planned = campaign.executions
    while not campaign.stopped and (left := campaign.clock.left - _RETURN_SECONDS) > 0.2:
        runs = None if settings.runs is None else min(SHARD_RUNS, settings.runs - planned)
        if runs is not None and runs <= 0:
            return
        planned += runs or 0
        seconds = min(left, SHARD_SECONDS) if runs is None else settings.time and left
        state = State(
            [parent.value for parent in campaign.search.corpus.parents],
            campaign.catalogue.findings,
            campaign.search.chooser.selection.counted(),
        )
        yield state, seeds.getrandbits(63), runs, seconds


def _merge(campaign: Campaign, added: State) -> Executed:
    assert campaign.store is not None
    campaign.search.chooser.selection.absorb(*added.counts)
    campaign.search.adopt(added.corpus)
    campaign.store.update_corpus(added.corpus, [])
    campaign.tested.ran.update(added.ran)
    for finding in added.findings:
        failure = replace(finding.failure, signatures=[finding.signature], differences=[finding.difference])
        campaign.triage.note(
            finding.original_value, failure, campaign.executions + finding.first_execution, campaign.seconds
        )
        campaign.catalogue.sightings[symptom_of(failure, finding.signature)] += finding.count - 1
    campaign.executions += added.executions
    campaign.accepted += added.accepted
    campaign.host.has_answered |= added.executions > 0
    new = set(added.features) - campaign.search.features
    campaign.search.features |= new
    first = campaign.executions - len(added.sample) + 1
    return Executed(list(added.sample), [], first, [(campaign.executions, feature) for feature in new])
