"""Ask about the user's code, which the engine itself never imports."""

import io
from dataclasses import replace
from typing import Any, Self

from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.execution.host_process import LOAD_SECONDS
from artfuzz.execution.reports import Answered
from artfuzz.execution.worker import Worker
from artfuzz.worker.channel import Unpickler
from artfuzz.worker.discovery.answering import AGAIN, sealed
from artfuzz.worker.discovery.questions import ListEntries, Listing, Trial, TryEntry
from artfuzz.worker.messages import BothOutcomes, GetOutcomes, Refused
from artfuzz.worker.protocol.basics import InputKind
from artfuzz.worker.protocol.recipe import Recipe
from artfuzz.worker.results.outcomes import REFUSED, RETURNED, Outcome

_ANSWERING = "_artfuzz_worker.discovery.answering:answer"  # the worker package's name beside the target
_TRIAL_SECONDS = 8.0  # for one that sleeps or cannot be interrupted


class Inspector:
    def __init__(self, recipe: Recipe) -> None:
        self._host = Host(replace(recipe, target=_ANSWERING, against=None, allow=(), input=InputKind.BYTES))
        self._worker = Worker(self._host)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._host:
            self._worker.stop()

    def entries(self, question: ListEntries) -> Listing:
        listing: Listing = self._ask(question, LOAD_SECONDS, "While its modules were imported, the process")
        return listing

    def trial(self, question: TryEntry) -> Trial:
        try:
            trial: Trial = self._ask(question, _TRIAL_SECONDS + question.seconds, "in a trial call, it")
        except _Died:  # if it does so again, that is a finding
            return Trial(question.entry.inputs[0], seeds=tuple(question.samples))
        except UsageError as error:
            return Trial(problem=str(error))
        return trial

    def _ask(self, question: ListEntries | TryEntry, seconds: float, who: str) -> Any:
        report = self._worker.run(GetOutcomes([sealed(question)]), self._worker.limits(seconds=seconds))
        if report.died:
            failure = report.failures[0]
            raise _Died(f"{who} {failure.target} ({failure.signatures[0][0]}).")
        outcome = _outcome_in(report)
        if outcome.status == REFUSED and isinstance(question, ListEntries):  # one module's import spoils no other
            outcome = _outcome_in(self._worker.run(GetOutcomes([AGAIN])))
        if outcome.status == REFUSED:
            raise UsageError("the guard stopped a trial call from changing a file or using the network")
        if outcome.status != RETURNED:
            raise UsageError(f"{who} {outcome}")
        answer = Unpickler(io.BytesIO(outcome.value)).load()
        if isinstance(answer, Refused):
            raise UsageError(answer.message)
        return answer


def _outcome_in(report: Answered[BothOutcomes]) -> Outcome:
    assert report.answer and isinstance(report.answer.target, Outcome)
    return report.answer.target


class _Died(UsageError):
    pass
