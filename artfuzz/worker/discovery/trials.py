"""Call a function on a few sample texts, to see whether it takes text and how much code it leads to."""

from __future__ import annotations

import functools
import os
import signal
import sys
import time
from typing import Any

from ..loading.specs import load, resolve_exceptions
from ..protocol.basics import WORKER_FOLDER, as_bytes
from ..results.outcomes import RAISED, REFUSED, Outcome, in_stdlib
from ..running.functions import attempt
from .questions import Trial, TryEntry

_FIRST_CALL_SECONDS, _CALL_SECONDS = 5.0, 0.3  # the first may be loading something
_LEAST_SAMPLES, _MOST_SEEDS = 4, 60
_WRONG_TYPE = ("TypeError", "AttributeError", "NotImplementedError")
_WANTS_A_NAME = ("FileNotFoundError", "IsADirectoryError", "NotADirectoryError", "ModuleNotFoundError")
_real_path = functools.cache(os.path.realpath)


class TooSlow(BaseException):
    pass


def try_entry(question: TryEntry) -> Trial:
    function, allowed = load(question.entry.spec), resolve_exceptions(question.allow)[0]
    trials = []
    for kind in question.entry.inputs:
        trials.append(_try_kind(function, allowed, kind, question))
        if trials[-1].problem is None:
            return trials[-1]
    return trials[0]


def _try_kind(function: Any, allowed: tuple[type, ...], kind: str, question: TryEntry) -> Trial:
    def call(sample: str, seconds: float, tracer: Any = None) -> Outcome:
        return _limited(allowed, function, as_bytes(sample) if kind == "bytes" else sample, seconds, tracer)

    outcomes = [call("a", _FIRST_CALL_SECONDS)]
    deadline = time.monotonic() + question.seconds
    lines: set[tuple[str, int]] = set()
    seeds: list[str] = []
    for sample in question.samples:
        ran: set[tuple[str, int]] = set()
        outcomes.append(call(sample, _CALL_SECONDS, _tracer(ran, question.entry.file)))
        ran = {(_real_path(file), line) for file, line in ran}
        is_wanted = len(seeds) < _MOST_SEEDS and not ran.isdisjoint(question.wanted)
        if is_wanted or (not ran <= lines and outcomes[-1].status != REFUSED):
            seeds.append(sample)
        lines |= ran
        is_late = time.monotonic() > deadline
        is_hopeless = len(outcomes) == _LEAST_SAMPLES and all(map(_is_wrong_type, outcomes))
        if is_hopeless or (is_late and (len(outcomes) > _LEAST_SAMPLES or outcomes[-1].error == TooSlow.__name__)):
            break
    return Trial(kind, frozenset(lines), tuple(seeds), _problem(outcomes, question.entry.annotated))


def _problem(outcomes: list[Outcome], annotated: bool) -> str | None:
    if any(each.error in _WANTS_A_NAME for each in outcomes):
        return "a trial call looked for a file or module that is not there"
    wrong = [
        each for each in outcomes if _is_wrong_type(each) and (not annotated or each.error == "NotImplementedError")
    ]
    if 2 * len(wrong) > len(outcomes):
        return f"given text, it {wrong[0]}"
    return f"given any text, it {outcomes[0]}" if _says_it_is_misused(outcomes) else None


def _says_it_is_misused(outcomes: list[Outcome]) -> bool:
    """One `raise` with one message whatever the text, as from an object that is not yet set up."""
    is_deliberate = all(each.status == RAISED and each.reason == "" and not each.allow for each in outcomes)
    return is_deliberate and len({(each.signature, each.value) for each in outcomes}) == 1


def _is_wrong_type(outcome: Outcome) -> bool:
    # A None where a match was expected says that the text was wrong, not its type.
    return outcome.status == RAISED and outcome.error in _WRONG_TYPE and "NoneType" not in outcome.value


def _limited(allowed: tuple[type, ...], function: Any, value: Any, seconds: float, tracer: Any) -> Outcome:
    def give_up(*_: object) -> None:
        raise TooSlow

    def call() -> Any:
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
        return function(value)

    signal.signal(signal.SIGVTALRM, give_up)
    sys.settrace(tracer)
    try:
        return attempt(allowed, call)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        sys.settrace(None)


def _tracer(lines: set[tuple[str, int]], own_file: str) -> Any:
    def on_line(frame: Any, event: str, _: object) -> Any:
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return on_line

    def on_call(frame: Any, event: str, _: object) -> Any:
        file = frame.f_code.co_filename
        is_plumbing = file.startswith((WORKER_FOLDER, "<")) or (in_stdlib(file) and not in_stdlib(own_file))
        return None if is_plumbing else on_line

    return on_call
