"""Run a program the quick way for as long as that is faithful, and from then on by really starting it."""

from __future__ import annotations

from contextlib import suppress
from typing import Callable

from ..messages import Comparison, Remark, Topic
from ..protocol.basics import Input, as_bytes
from ..protocol.failures import Signature
from ..results.outcomes import RAISED, RETURNED, Outcome
from .contract import Link, Quick
from .servers import ServerError
from .spawning import not_counted
from .streams import Ending

_MAX_RESTARTS = 3
_CHECK_ROUNDS = 3  # so that a program that answers by chance is not taken for one that is run unfaithfully


def slow_notice(label: str, why: object) -> str:
    return f"{label} is started anew for each input, which is slow and shows no branches: {why}."


class Shortcut:
    """Triage confirms a failure by a real start. That a pass is true rests on the spot checks here."""

    def __init__(
        self,
        label: str,
        serve: Callable[[], Quick],
        real: Callable[[bytes], Ending],
        read: Callable[[Ending, bytes], Outcome],
        link: Link,
    ) -> None:
        self._label, self._serve, self._real, self._read, self._link = label, serve, real, read, link
        self._quick: Quick | None = None  # started with the first input, when all the worker's limits are in place
        self._restarts = 0
        self._runs, self._next_check = 0, 1
        self._last: bytes | None = None
        self._failures: set[Signature] = set()

    def __call__(self, value: Input) -> Outcome:
        data = as_bytes(value)
        if self._restarts <= _MAX_RESTARTS:
            try:
                if outcome := self._try(data):
                    return outcome
            except ServerError as error:
                self._drop(error, for_good=self._quick is None)
        return self._read(self._real(data), data)

    def comparisons(self, value: Input) -> list[Comparison]:
        """What the program compares this input with, where that can be seen."""
        with suppress(ServerError):  # the next run meets it too
            return list(getattr(self._quick, "comparisons", lambda data: ())(as_bytes(value)))
        return []

    def stop(self) -> None:
        if self._quick:
            self._quick.stop()
        self._quick = None

    def _try(self, data: bytes) -> Outcome | None:
        if self._quick is None:
            with not_counted(self._link.state):
                self._quick = self._serve()
        ending = self._quick(data)
        if ending is None:
            return None
        outcome = self._read(ending, data)
        if self._link.is_searching and self._is_due_for_a_check(outcome, data):
            with not_counted(self._link.state):
                if not self._is_faithful(self._quick, outcome, data):
                    self._drop(f"forked, it behaves differently on the input {data[:60]!r}", for_good=True)
                    return None
        return outcome

    def _is_due_for_a_check(self, outcome: Outcome, data: bytes) -> bool:
        """Ever more seldom, and for each new way to fail."""
        last, self._last = self._last, data
        if data == last:  # the judge is comparing two runs, which must be of one kind
            return False
        self._runs += 1
        if self._runs == self._next_check:
            self._next_check *= 4
            return True
        if outcome.status < RAISED or outcome.signature in self._failures:
            return False
        self._failures.add(outcome.signature)
        return True

    def _is_faithful(self, quick: Quick, outcome: Outcome, data: bytes) -> bool:
        def gist(each: Outcome) -> object:
            if not quick.gives_results:
                return each.status >= RAISED
            return each.status, each.value if each.status == RETURNED else each.signature.family

        expected = gist(self._read(self._real(data), data))
        for _ in range(_CHECK_ROUNDS):
            if gist(outcome) == expected or gist(self._read(self._real(data), data)) != expected:
                return True
            if ending := quick(data):
                outcome = self._read(ending, data)
        return False

    def _drop(self, why: object, for_good: bool) -> None:
        self.stop()
        self._restarts += 1 + _MAX_RESTARTS * for_good
        if self._restarts > _MAX_RESTARTS:
            self._link.send(Remark(Topic.SLOW_PROGRAM, slow_notice(self._label, why), about=self._label))
