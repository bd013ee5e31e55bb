"""Fuzz the original, and try what ran on the mutants that still live."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from artfuzz.engine.campaign import Campaign
from artfuzz.engine.events import Event, Executed
from artfuzz.jobs.cluster.context import Context
from artfuzz.jobs.cluster.pool import Pool
from artfuzz.jobs.mutants.judging import Baseline, first_kills, observe
from artfuzz.jobs.mutants.making.catalogue import Mutant
from artfuzz.triage.events import Notice
from artfuzz.worker.protocol.basics import Input

MAX_ROUND = 1024
_ROUND_SECONDS = 1.5
_JUDGING_SHARE = 0.9  # of --time; the rest is for choosing the fewest inputs


@dataclass(frozen=True)
class Killed:
    mutant: Mutant
    status: str
    value: Input
    first_execution: int
    original: str  # the two outcomes
    outcome: str


class Hunt:
    """`runner` is a pool to spread the mutants over, or the context of a task that judges them itself."""

    def __init__(self, campaign: Campaign, mutants: list[Mutant], runner: Pool | Context) -> None:
        self.campaign = campaign
        self.mutants = {mutant.id: mutant for mutant in mutants}
        self.runner = runner
        self.kills: dict[str, Killed] = {}
        self.reached: set[str] = set()
        self.executions = 0  # those that the living mutants have been tried on
        self.earlier = 0  # those of the run that this one resumes
        self.unsteady = 0
        self.unjudged: set[str] = set()  # reached, but time ran out before any input was tried on them
        self._seconds_each = 0.0

    def status(self, mutant: Mutant) -> str:
        kill = self.kills.get(mutant.id)
        return kill.status if kill else "survived" if mutant.id in self.reached else "unreached"

    def events(self) -> Generator[Event | Killed | None, None, None]:
        """None is a sign of life during a long round."""
        waiting: dict[int, Input] = {}
        with closing(self.campaign.events()) as events:
            for event in events:
                yield event
                if isinstance(event, Executed):
                    numbered = enumerate(event.inputs)
                    waiting.update(
                        (event.first_execution + at, value) for at, value in numbered if at not in event.fatal
                    )
                # A round costs a process for each living mutant, so it is not worth starting for a few inputs.
                while len(waiting) >= self._round_size() and not self._is_over():
                    yield from self._round(waiting)
                if self._is_over():
                    return
        while waiting and not self._is_over():
            yield from self._round(waiting)

    def seconds_left(self, share: float = 1.0) -> float:
        return self.campaign.clock.budget * share - self.campaign.clock.elapsed

    def _is_over(self) -> bool:
        out_of_time = bool(self.executions) and self.seconds_left(_JUDGING_SHARE) <= 0
        return out_of_time or len(self.kills) == len(self.mutants)

    def _round_size(self) -> int:
        if not self.campaign.search.chooser.mutates:
            return 64
        size = min(MAX_ROUND, max(64, len(self.campaign.given.seeds), self.executions // 2))
        if self.campaign.settings.runs is None and self._seconds_each:
            size = min(size, max(32, int(_ROUND_SECONDS / self._seconds_each)))
        return size

    def _round(self, waiting: dict[int, Input]) -> Iterator[Event | Killed | None]:
        began = time.monotonic()
        inputs = {execution: waiting.pop(execution) for execution in list(waiting)[: self._round_size()]}
        baseline = self.observe(inputs)
        if baseline.unsteady and not self.unsteady:
            example = self.campaign.space.show(baseline.unsteady[0])[:100]
            yield Notice(f"The original is not deterministic: two runs differ on {example}. Such inputs are left out.")
        self.unsteady += len(baseline.unsteady)
        living = [each for each in self.mutants.values() if each.id not in self.kills and baseline.indices_for(each)]
        living.sort(key=lambda each: each.id in self.reached)  # those never tried go first, in case time runs out
        self.unjudged |= {each.id for each in living} - self.reached
        baseline.until, judged = time.time() + max(0.2, self.seconds_left(_JUDGING_SHARE)), 0
        for judged, (identifier, kill) in enumerate(self.spread(first_kills, baseline, living), 1):  # noqa: B007
            self.reached.add(identifier)
            self.unjudged.discard(identifier)
            if kill:
                mutant, value = self.mutants[identifier], inputs[kill.at]
                self.kills[identifier] = Killed(
                    mutant, kill.status, value, self.earlier + kill.at, kill.original, kill.mutant
                )
            yield self.kills.get(identifier)
        # In the inputs' order rather than the verdicts', so that --jobs changes nothing.
        killers = sorted({kill.first_execution - self.earlier for kill in self.kills.values()} & inputs.keys())
        self.campaign.search.adopt(inputs[execution] for execution in killers)
        self.executions = max(inputs) if judged == len(living) else max(self.executions, *killers, 1)
        self._seconds_each = (time.monotonic() - began) / len(inputs)

    def observe(self, inputs: dict[int, Input]) -> Baseline:
        return observe(self.runner.local if isinstance(self.runner, Pool) else self.runner, inputs)

    def spread(self, judge: Callable[..., Any], baseline: Baseline, mutants: list[Mutant]) -> Iterator[Any]:
        if isinstance(self.runner, Context):
            yield from judge(self.runner, baseline, mutants)
            return
        size = min(40, 1 + len(mutants) // (4 * self.runner.size))
        for results in self.runner.results(
            judge, ((baseline, mutants[at : at + size]) for at in range(0, len(mutants), size))
        ):
            yield from results
