"""Call a function on a few sample texts, to see whether it takes text and how much code it leads to."""

from __future__ import annotations

import functools
import os
import signal
import sys
import time
from collections.abc import Callable
from types import FrameType

from ..loading.exceptions import resolve_exceptions
from ..loading.specs import load
from ..protocol.basics import WORKER_FOLDER, Input, InputKind, Place, TraceFunction, as_bytes
from ..results.frames import in_stdlib
from ..results.outcomes import RAISED, REFUSED, Outcome
from ..running.functions import attempt
from .questions import Trial, TryEntry
from .skips import Skip, SkipReason

# These limit the processor time of a call. The first may be loading something, so it gets longer and is not traced.
_FIRST_CALL_SECONDS = 5.0
_CALL_SECONDS = 0.3
_FIRST_TEXT = "a"
_CALLS_TO_JUDGE = 4  # With fewer, one unlucky sample could decide that a function takes no text.
_MOST_SEEDS = 60  # Beyond this, only new lines make a seed: nearly every sample may run a wanted line.

_NOT_IMPLEMENTED = "NotImplementedError"
_WRONG_TYPE_ERRORS = ("TypeError", "AttributeError", _NOT_IMPLEMENTED)
_MISSING_FILE_ERRORS = ("FileNotFoundError", "IsADirectoryError", "NotADirectoryError", "ModuleNotFoundError")
_real_path = functools.cache(os.path.realpath)


class TooSlow(BaseException):
    """Ends a trial call that has used up its time. It is no `Exception`, so that the user's code lets it through."""


def try_entry(question: TryEntry) -> Trial:
    """Try each kind of text that the entry may take, until one suits it. If none does, return the first trial."""
    function = load(question.entry.spec)
    allowed, _unknown_names = resolve_exceptions(question.allow)
    trials = []
    for kind in question.entry.text_kinds:
        trial = _try_samples(_Caller(function, allowed, kind), question)
        if trial.skip is None:
            return trial
        trials.append(trial)
    return trials[0]


class _Caller:
    """Calls a function with one kind of text, under a limit of processor time."""

    def __init__(self, function: Callable[[Input], object], allowed: tuple[type, ...], kind: InputKind) -> None:
        self._function = function
        self._allowed = allowed
        self.kind = kind

    def call(self, sample: str, seconds: float, tracer: TraceFunction | None = None) -> Outcome:
        value = as_bytes(sample) if self.kind is InputKind.BYTES else sample

        def timed_call() -> object:
            # The timer starts in here, so that `attempt` is ready to catch TooSlow.
            signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
            return self._function(value)

        signal.signal(signal.SIGVTALRM, _give_up)
        sys.settrace(tracer)
        try:
            return attempt(self._allowed, timed_call)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            sys.settrace(None)


def _give_up(number: int, frame: FrameType | None) -> None:
    raise TooSlow


def _try_samples(caller: _Caller, question: TryEntry) -> Trial:
    outcomes = [caller.call(_FIRST_TEXT, _FIRST_CALL_SECONDS)]
    deadline = time.monotonic() + question.seconds
    lines: set[Place] = set()
    seeds: list[str] = []
    for sample in question.samples:
        outcome, ran = _traced_call(caller, sample, question.entry.file)
        outcomes.append(outcome)
        is_wanted = len(seeds) < _MOST_SEEDS and not ran.isdisjoint(question.wanted)
        reaches_further = outcome.status != REFUSED and not ran <= lines
        if is_wanted or reaches_further:
            seeds.append(sample)
        lines |= ran
        if _has_seen_enough(outcomes, deadline):
            break
    skip = _objection_to(outcomes, annotated=question.entry.annotated)
    return Trial(caller.kind, frozenset(lines), tuple(seeds), skip)


def _traced_call(caller: _Caller, sample: str, own_file: str) -> tuple[Outcome, set[Place]]:
    """Call with one sample, and note the lines that ran. The standard library's count only if `own_file` is in it."""
    ran: set[tuple[str, int]] = set()  # Plain tuples are quicker to make, and one is made for every line that runs.

    def on_line(frame: FrameType, event: str, argument: object) -> TraceFunction:
        ran.add((frame.f_code.co_filename, frame.f_lineno))
        return on_line

    def on_call(frame: FrameType, event: str, argument: object) -> TraceFunction | None:
        file = frame.f_code.co_filename
        if file.startswith((WORKER_FOLDER, "<")) or (in_stdlib(file) and not in_stdlib(own_file)):
            return None
        return on_line

    outcome = caller.call(sample, _CALL_SECONDS, on_call)
    return outcome, {Place(_real_path(file), number) for file, number in ran}


def _has_seen_enough(outcomes: list[Outcome], deadline: float) -> bool:
    """Whether to stop: the function plainly takes no text, or time is up and there is enough to judge it by."""
    if len(outcomes) == _CALLS_TO_JUDGE and all(map(_is_wrong_type, outcomes)):
        return True
    if time.monotonic() <= deadline:
        return False
    return len(outcomes) > _CALLS_TO_JUDGE or outcomes[-1].error == TooSlow.__name__


def _objection_to(outcomes: list[Outcome], *, annotated: bool) -> Skip | None:
    """Give the reason, if the outcomes show one, why fuzzing the function with such text would find no real bug."""
    if any(outcome.error in _MISSING_FILE_ERRORS for outcome in outcomes):
        return Skip(SkipReason.LOOKS_FOR_A_FILE)
    wrong = [outcome for outcome in outcomes if _is_wrong_type(outcome)]
    if annotated:  # It promises to take text, so a type error is a bug, and only an abstract method is excused.
        wrong = [outcome for outcome in wrong if outcome.error == _NOT_IMPLEMENTED]
    if len(wrong) > len(outcomes) / 2:
        return Skip(SkipReason.WRONG_TYPE, str(wrong[0]))
    if _says_it_is_not_set_up(outcomes):
        return Skip(SkipReason.NOT_SET_UP, str(outcomes[0]))
    return None


def _is_wrong_type(outcome: Outcome) -> bool:
    if outcome.status != RAISED or outcome.error not in _WRONG_TYPE_ERRORS:
        return False
    # A None where a match was expected says that the text was wrong, not its type.
    return "NoneType" not in outcome.value


def _says_it_is_not_set_up(outcomes: list[Outcome]) -> bool:
    """Whether every text led to one `raise` with one message, as it does with an object that is not yet set up."""
    if not all(map(_is_deliberate_error, outcomes)):
        return False
    return len({(outcome.signature, outcome.value) for outcome in outcomes}) == 1


def _is_deliberate_error(outcome: Outcome) -> bool:
    """Whether a `raise` statement raised something that does not look like a rejection of the input."""
    return outcome.status == RAISED and outcome.from_raise and not outcome.allow
