"""Ask about the user's code, which the engine itself never imports."""

import io
from dataclasses import replace
from typing import Self

from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.execution.host_process import LOAD_SECONDS
from artfuzz.execution.worker import Worker
from artfuzz.worker.channel import Unpickler
from artfuzz.worker.discovery.answering import AGAIN, sealed
from artfuzz.worker.discovery.questions import ListEntries, Listing, Trial, TryEntry
from artfuzz.worker.discovery.skips import Skip, SkipReason
from artfuzz.worker.messages import GetOutcomes, Refused
from artfuzz.worker.protocol.basics import InputKind
from artfuzz.worker.protocol.recipe import Recipe
from artfuzz.worker.results.outcomes import REFUSED, RETURNED, Outcome

_ANSWERING = "_artfuzz_worker.discovery.answering:answer"  # under the worker package's name beside the target
_TRIAL_SECONDS = 8.0  # on top of a trial's own time, for a call that sleeps or cannot be interrupted
_STOPPED = Skip(SkipReason.TRIAL_STOPPED)


class _Died(Exception):
    """The process died over a question. The message says how."""


class Inspector:
    """A process that imports the user's modules and answers questions about them."""

    def __init__(self, recipe: Recipe) -> None:
        self._host = Host(replace(recipe, target=_ANSWERING, against=None, allow=(), input=InputKind.BYTES))
        self._worker = Worker(self._host)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._host:
            self._worker.stop()

    def entries(self, question: ListEntries) -> Listing:
        """List what the modules offer. Raises `UsageError` if that cannot be done at all."""
        try:
            outcome = self._ask(sealed(question), LOAD_SECONDS)
            if outcome.status == REFUSED:  # The guard stopped one module's import, which spoils no other.
                outcome = self._ask(AGAIN, LOAD_SECONDS)
        except _Died as death:
            raise UsageError(f"While its modules were imported, the process {death}.") from None
        if outcome.status == REFUSED:
            raise UsageError(str(_STOPPED))
        if outcome.status != RETURNED:
            raise UsageError(f"While its modules were imported, the process {outcome}")
        answer = _unpickled(outcome)
        if isinstance(answer, Refused):
            raise UsageError(answer.message)
        assert isinstance(answer, Listing)
        return answer

    def trial(self, question: TryEntry) -> Trial:
        """Call an entry on the samples. Whatever goes wrong is a reason to skip it, except for a hang or a crash."""
        try:
            outcome = self._ask(sealed(question), _TRIAL_SECONDS + question.seconds)
        except _Died:  # If it does so again, that is a finding.
            return Trial(question.entry.text_kinds[0], seeds=tuple(question.samples))
        except UsageError as error:
            return Trial(skip=Skip(SkipReason.CANNOT_RUN, str(error)))
        if outcome.status == REFUSED:
            return Trial(skip=_STOPPED)
        if outcome.status != RETURNED:
            return Trial(skip=Skip(SkipReason.TRIAL_FAILED, str(outcome)))
        answer = _unpickled(outcome)
        if isinstance(answer, Refused):
            return Trial(skip=Skip(SkipReason.CANNOT_RUN, answer.message))
        assert isinstance(answer, Trial)
        return answer

    def _ask(self, question: bytes, seconds: float) -> Outcome:
        report = self._worker.run(GetOutcomes([question]), self._worker.limits(seconds=seconds))
        if report.died:
            failure = report.failures[0]
            raise _Died(f"{failure.target} ({failure.signature.family})")
        assert report.answer and isinstance(report.answer.target, Outcome)
        return report.answer.target


def _unpickled(outcome: Outcome) -> object:
    return Unpickler(io.BytesIO(outcome.value)).load()
