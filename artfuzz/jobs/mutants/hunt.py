"""Fuzz the original, and try what ran, round by round, on the mutants that still live."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import TypeVar

from artfuzz.engine.campaign import Campaign
from artfuzz.engine.events import Event, Executed
from artfuzz.jobs.cluster.pool import Pool
from artfuzz.jobs.mutants.baseline import Baseline, observe
from artfuzz.jobs.mutants.hosts import MutantContext, WithMutants
from artfuzz.jobs.mutants.judging import Hearing, Kill, MutantStatus, first_kills
from artfuzz.jobs.mutants.making.catalogue import Mutant
from artfuzz.triage.events import Notice
from artfuzz.worker.protocol.basics import Input

# A round costs a process for each living mutant, so it is not worth starting for a few inputs. But a kill steers the
# search only once its round is over, so under a time budget rounds are kept short.
MAX_ROUND = 1024
_FIRST_ROUND = 64
_SHORTEST_ROUND = 32
_ROUND_SECONDS = 1.5
_LEAST_JUDGING_SECONDS = 0.2
_JUDGING_SHARE = 0.9  # of --time; the rest is for choosing the fewest inputs
# A pool's processes each get several tasks, so that one with slow mutants does not keep the others waiting.
_TASKS_PER_PROCESS = 4
_MOST_MUTANTS_PER_TASK = 40

Verdict = TypeVar("Verdict")
_Judge = Callable[[MutantContext, Hearing], dict[str, Verdict]]


@dataclass(frozen=True)
class Killed:
    mutant: Mutant
    status: MutantStatus
    value: Input
    first_execution: int
    original: str  # the two outcomes, in words
    outcome: str


@dataclass(frozen=True)
class Survived:
    """A mutant has survived a round. This is only a sign of life, for a display."""


class Hunt:
    """With a `pool`, the mutants are spread over it. Without one, they are judged in `context`."""

    def __init__(
        self, campaign: Campaign, mutants: list[Mutant], context: MutantContext, pool: Pool[WithMutants] | None = None
    ) -> None:
        self.campaign = campaign
        self.mutants = {mutant.id: mutant for mutant in mutants}
        # These three hold the ids of mutants.
        self.kills: dict[str, Killed] = {}
        self.reached: set[str] = set()
        self.unjudged: set[str] = set()  # An input reaches them, but time ran out before it was tried.

        self.executions = 0  # those that the living mutants have been tried on
        self.earlier_executions = 0  # those of the run that this one resumes
        self.unsteady_inputs = 0
        self._context = context
        self._pool = pool
        self._seconds_per_input = 0.0

    def status(self, mutant: Mutant) -> MutantStatus:
        if mutant.id in self.kills:
            return self.kills[mutant.id].status
        return MutantStatus.SURVIVED if mutant.id in self.reached else MutantStatus.UNREACHED

    def events(self) -> Generator[Event | Killed | Survived, None, None]:
        """Hunt until the budget is spent or every mutant is dead. The campaign's own events are passed on."""
        waiting: dict[int, Input] = {}  # by the number of the execution
        with closing(self.campaign.events()) as events:
            for event in events:
                yield event
                if isinstance(event, Executed):
                    for index, value in enumerate(event.inputs):
                        if index not in event.fatal:
                            waiting[event.first_execution + index] = value
                while len(waiting) >= self._round_size() and not self._is_over():
                    yield from self._round(waiting)
                if self._is_over():
                    return
        while waiting and not self._is_over():
            yield from self._round(waiting)

    def seconds_left(self, share: float = 1.0) -> float:
        """What is left of this share of --time."""
        return self.campaign.settings.seconds * share - self.campaign.figures().elapsed

    def observe(self, inputs: dict[int, Input]) -> Baseline:
        return observe(self._context, inputs)

    def judge(self, judge: _Judge[Verdict], hearing: Hearing) -> Iterator[tuple[str, Verdict]]:
        """Run a task of judging.py, and yield each mutant's id with its verdict, in no fixed order."""
        if self._pool is None:
            yield from judge(self._context, hearing).items()
            return
        mutants = hearing.mutants
        size = min(_MOST_MUTANTS_PER_TASK, 1 + len(mutants) // (_TASKS_PER_PROCESS * self._pool.size))
        parts = (hearing._replace(mutants=mutants[start : start + size]) for start in range(0, len(mutants), size))
        for verdicts in self._pool.run(judge, parts):
            yield from verdicts.items()

    def _is_over(self) -> bool:
        is_out_of_time = self.executions > 0 and self.seconds_left(_JUDGING_SHARE) <= 0
        return is_out_of_time or len(self.kills) == len(self.mutants)

    def _round_size(self) -> int:
        if not self.campaign.mutates:
            return _FIRST_ROUND
        size = min(MAX_ROUND, max(_FIRST_ROUND, len(self.campaign.given.seeds), self.executions // 2))
        if self.campaign.settings.is_timed and self._seconds_per_input:
            size = min(size, max(_SHORTEST_ROUND, int(_ROUND_SECONDS / self._seconds_per_input)))
        return size

    def _round(self, waiting: dict[int, Input]) -> Iterator[Notice | Killed | Survived]:
        """Take the first inputs out of `waiting`, and try them on the living mutants that they reach."""
        began = time.monotonic()
        inputs = {execution: waiting.pop(execution) for execution in list(waiting)[: self._round_size()]}
        baseline = self.observe(inputs)
        if baseline.unsteady and not self.unsteady_inputs:
            example = self.campaign.space.show(baseline.unsteady[0])[:100]
            yield Notice(f"The original is not deterministic: two runs differ on {example}. Such inputs are left out.")
        self.unsteady_inputs += len(baseline.unsteady)

        living = [
            each for each in self.mutants.values() if each.id not in self.kills and baseline.inputs_reaching(each)
        ]
        living.sort(key=lambda each: each.id in self.reached)  # Those never tried go first, in case time runs out.
        self.unjudged |= {each.id for each in living} - self.reached
        deadline = time.time() + max(_LEAST_JUDGING_SECONDS, self.seconds_left(_JUDGING_SHARE))
        judged = 0
        for identifier, kill in self.judge(first_kills, Hearing(baseline, living, deadline)):
            judged += 1
            self.reached.add(identifier)
            self.unjudged.discard(identifier)
            yield self._note_kill(identifier, kill, inputs[kill.number]) if kill else Survived()

        # The killers join the corpus in the order of the inputs rather than the verdicts, so --jobs changes nothing.
        killers = sorted({kill.first_execution - self.earlier_executions for kill in self.kills.values()} & set(inputs))
        self.campaign.adopt(inputs[execution] for execution in killers)
        self.executions = max(inputs) if judged == len(living) else max(self.executions, *killers, 1)
        self._seconds_per_input = (time.monotonic() - began) / len(inputs)

    def _note_kill(self, identifier: str, kill: Kill, value: Input) -> Killed:
        execution = self.earlier_executions + kill.number
        killed = Killed(self.mutants[identifier], kill.status, value, execution, kill.original, kill.mutant)
        self.kills[identifier] = killed
        return killed
