"""Cut a run into shards for a cluster: short campaigns that start from the run's state and are merged back into it.

Their q-gram counts are added, and their corpora and findings united. Findings are confirmed and shrunk on this machine.
How shards get to a cluster is not the engine's business: it is handed a `Cluster`.
"""

import random
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing
from dataclasses import replace
from typing import NamedTuple, Protocol

from artfuzz.engine.events import Event, Executed, Reached, Started
from artfuzz.engine.loop import Loop
from artfuzz.engine.records.widths import Widths
from artfuzz.engine.settings.given import Given
from artfuzz.engine.settings.settings import Settings
from artfuzz.execution.host import Host
from artfuzz.qgrams.counts import Counts
from artfuzz.qgrams.strategies.strategy import GramCounts
from artfuzz.triage.events import Notice
from artfuzz.triage.findings.finding import Finding, own_failure
from artfuzz.worker.protocol.basics import Input

# A shard is long enough to pay for sending it the corpus, and short enough that the others soon hear of its news.
SHARD_SECONDS = 3.0
SHARD_RUNS = 5000
_SHORTEST_SHARD_SECONDS = 0.2
_RETURN_SECONDS = 0.3  # for the last shards to come back, and their findings to be shrunk


class Shard(NamedTuple):
    """A short campaign, and the state that it starts from."""

    seed: int
    runs: int | None
    seconds: float | None
    corpus: list[Input]
    findings: list[Finding]
    grams: GramCounts


class ShardResult(NamedTuple):
    """What a shard adds to the run."""

    executions: int
    accepted: int
    corpus: list[Input]
    findings: list[Finding]
    grams: GramCounts
    passed: set[int]  # the features of inputs that passed
    ran: set[int]  # those of failing inputs too
    sample: list[Input]  # one input of each batch, for the timeline
    widths: Widths


class Cluster(Protocol):
    @property
    def size(self) -> int:
        """How many shards it runs at a time."""

    def results(self, shards: Iterator[Shard]) -> Iterator[ShardResult]:
        """Have `run_shard` called for each. A shard is drawn only when there is room, so that its state is fresh."""


Connect = Callable[[Settings, Given], AbstractContextManager[Cluster]]


# On a machine of the cluster.


def run_shard(shard: Shard, settings: Settings, host: Host, given: Given) -> ShardResult:
    settings = replace(settings, seed=shard.seed, runs=shard.runs, time=shard.seconds, jobs=1)
    loop = Loop(settings, host, given=given)
    loop.inherited = shard.corpus
    loop.inherited_are_counted = True
    loop.search.chooser.selection.absorb(*shard.grams)
    for finding in shard.findings:
        loop.catalogue.enter(finding)

    sample: list[Input] = []
    with closing(loop):
        for event in _with_start(loop):
            if isinstance(event, Executed) and event.inputs:
                sample.append(event.inputs[0])

    inherited = set(shard.corpus)
    return ShardResult(
        executions=loop.executions,
        accepted=loop.accepted,
        corpus=[value for value in loop.search.corpus.inputs() if value not in inherited],
        findings=_findings_seen(loop),
        grams=_grams_added(loop, since=shard.grams),
        passed=loop.search.code_features(),
        ran=loop.tested.ran,
        sample=sample,
        widths=loop.widths,
    )


def _with_start(loop: Loop, makes_inputs: bool = True) -> Iterator[Event]:
    yield from loop.start()
    yield from loop.drive(makes_inputs)


def _findings_seen(loop: Loop) -> list[Finding]:
    """The findings that failed in this shard, each with how often it did."""
    catalogue = loop.catalogue
    catalogue.count()
    return [each for each in catalogue.findings if catalogue.sightings[each.symptom]]


def _grams_added(loop: Loop, since: GramCounts) -> GramCounts:
    before = Counts()
    before.add(*since)
    keys, counts = loop.search.chooser.selection.counted()
    return GramCounts(keys, (counts - before.of(keys)).clip(0))


# On the user's machine.


def drive_on_cluster(loop: Loop, connect: Connect) -> Generator[Event, None, None]:
    """Run the seeds, the stored corpus and the stored findings here, and all else in shards."""
    with connect(loop.settings, Given(entries=loop.given.entries)) as cluster, closing(loop):
        for event in _with_start(loop, makes_inputs=False):
            yield event
            if isinstance(event, Started):
                yield Notice(f"The cluster runs {cluster.size} shards at a time.")
        loop.dismiss_workers()
        for result in cluster.results(_shards(loop)):
            yield _merge(loop, result)
            yield from loop.drive()  # With no workers for the search, this is triage alone.
            if loop.stopped:
                return


def _shards(loop: Loop) -> Iterator[Shard]:
    """Shards until the budget is handed out. Each starts from the state at the moment when it is drawn."""
    settings = loop.settings
    rng = random.Random(loop.seed)
    planned_runs = loop.executions
    while not loop.stopped:
        seconds_left = loop.clock.left - _RETURN_SECONDS
        if seconds_left <= _SHORTEST_SHARD_SECONDS:
            return
        if settings.runs is None:
            runs = None
            seconds: float | None = min(seconds_left, SHARD_SECONDS)
        else:
            runs = min(SHARD_RUNS, settings.runs - planned_runs)
            if runs <= 0:
                return
            planned_runs += runs
            seconds = seconds_left if settings.time else None
        yield Shard(
            seed=rng.getrandbits(63),
            runs=runs,
            seconds=seconds,
            corpus=loop.search.corpus.inputs(),
            findings=loop.catalogue.findings,
            grams=loop.search.chooser.selection.counted(),
        )


def _merge(loop: Loop, result: ShardResult) -> Executed:
    assert loop.store is not None
    loop.search.chooser.selection.absorb(*result.grams)
    loop.search.adopt(result.corpus)
    loop.store.update_corpus(result.corpus, [])
    loop.tested.ran |= result.ran
    for finding in result.findings:
        _pass_to_triage(loop, finding)
    loop.executions += result.executions
    loop.accepted += result.accepted
    loop.widths.add(result.widths.inputs, result.widths.candidates)
    if result.executions:
        loop.host.has_answered = True

    new_features = result.passed - loop.search.features
    loop.search.features |= new_features
    reached = [Reached(loop.executions, feature) for feature in new_features]
    event = Executed(result.sample, [], loop.executions - len(result.sample) + 1, reached)
    loop.timeline.add(event, loop.clock.seconds)
    return event


def _pass_to_triage(loop: Loop, finding: Finding) -> None:
    """Treat a shard's finding as a failure that happened here, as often as it did there."""
    execution = loop.executions + finding.first_execution
    loop.triage.note(finding.original_value, own_failure(finding), execution, loop.clock.seconds)
    loop.catalogue.sightings[finding.symptom] += finding.count - 1
