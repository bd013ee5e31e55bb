"""Run a program the quick way for as long as that is faithful, and from then on by really starting it."""

from __future__ import annotations

from contextlib import suppress
from typing import Callable

from ..messages import Comparison, Remark, Topic
from ..protocol.basics import Input, as_bytes
from ..protocol.failures import Signature
from ..results.outcomes import RAISED, RETURNED, Outcome
from .contract import Link, ProgramRunner, Quick
from .servers import ServerError
from .spawning import not_counted
from .streams import Ending

_MAX_RESTARTS = 3
_CHECK_ROUNDS = 3  # so that a program that answers by chance is not taken for one that is run unfaithfully


_CHECK_SPACING = 4  # each routine check comes after this many times as many runs as the last
_SHOWN_INPUT = 60  # bytes


def slow_notice(label: str, why: object) -> str:
    """Tell the user why a program is not forked."""
    return f"{label} is started anew for each input, which is slow and shows no branches: {why}."


class Shortcut(ProgramRunner):
    """Runs a program the quick way, and now and then checks that a real start ends alike.

    Triage confirms each failure by a real start. That a pass is true rests on the checks here.
    """

    def __init__(
        self,
        label: str,
        serve: Callable[[], Quick],
        real: Callable[[bytes], Ending],
        read: Callable[[Ending, bytes], Outcome],
        link: Link,
    ) -> None:
        self._label = label
        self._serve = serve
        self._real = real
        self._read = read
        self._link = link
        self._has_given_up = False
        self._quick: Quick | None = None  # started with the first input, when all the worker's limits are in place
        self._restarts = 0
        self._runs = 0
        self._next_check = 1
        self._last: bytes | None = None
        self._failures: set[Signature] = set()

    def __call__(self, value: Input) -> Outcome:
        data = as_bytes(value)
        if not self._has_given_up:
            try:
                if outcome := self._try(data):
                    return outcome
            except ServerError as error:
                self._drop(error, for_good=self._quick is None)
        return self._read(self._real(data), data)

    def comparisons(self, value: Input) -> list[Comparison]:
        if self._quick:
            with suppress(ServerError):  # The next run meets it too.
                return self._quick.comparisons(as_bytes(value))
        return []

    def stop(self) -> None:
        if self._quick:
            self._quick.stop()
        self._quick = None

    def _try(self, data: bytes) -> Outcome | None:
        """Run an input the quick way, or return None if it needs a real start."""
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
                    self._drop(f"forked, it behaves differently on the input {data[:_SHOWN_INPUT]!r}", for_good=True)
                    return None
        return outcome

    def _is_due_for_a_check(self, outcome: Outcome, data: bytes) -> bool:
        """Whether to check this run. Checks grow ever rarer, but each new way to fail gets one."""
        last, self._last = self._last, data
        if data == last:  # the judge is comparing two runs, which must be of one kind
            return False
        self._runs += 1
        if self._runs == self._next_check:
            self._next_check *= _CHECK_SPACING
            return True
        if outcome.status < RAISED or outcome.signature in self._failures:
            return False
        self._failures.add(outcome.signature)
        return True

    def _is_faithful(self, quick: Quick, outcome: Outcome, data: bytes) -> bool:
        """Whether a real start ends as the quick way did. A program that disagrees with itself proves nothing."""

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
        """End the server. The next input starts another, unless that has failed too often."""
        self.stop()
        self._restarts += 1
        if for_good or self._restarts > _MAX_RESTARTS:
            self._has_given_up = True
            self._link.send(Remark(Topic.SLOW_PROGRAM, slow_notice(self._label, why), about=self._label))
