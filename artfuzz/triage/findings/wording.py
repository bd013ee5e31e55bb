"""Recover the facts that a failure holds only as words. No other part of triage reads our own messages.

`finding.json` keeps what a person would read, and not `Failure.breach`. Released versions wrote such files, so the
phrases below must stay readable here even if the worker comes to say something else.
"""

import re

from artfuzz.worker.protocol.basics import Role
from artfuzz.worker.protocol.failures import Breach, Failure, FailureKind, Signature

_INVARIANT = re.compile(r"\.(invariant\S*)")  # as in "Stack.invariant_size does not hold"
_LINE_NUMBER = re.compile(r"(?<=\S):\d+(?= in )")  # as in "KeyError at parser.py:12 in parse"


def breach_of(stored: Failure) -> Breach | None:
    """Tell from its words which demand a stored failure broke."""
    if stored.kind == FailureKind.MISMATCH:
        is_rejection = any(signature.family.endswith(" rejects") for signature in stored.signatures)
        return Breach.ONE_SIDE_REJECTS if is_rejection else None
    if stored.kind != FailureKind.PROPERTY:
        return None

    outcome = stored.oracle if stored.side == Role.ORACLE else stored.target
    if outcome and outcome.startswith("raised broken invariant"):
        return Breach.INVARIANT
    step_labels = [label for label, _ in stored.steps]
    if "inverse" in step_labels:
        return Breach.ROUND_TRIP
    if step_labels:
        return Breach.IDEMPOTENCE
    return Breach.KEY if stored.side == Role.CHECK else Breach.CHECK


def is_about_an_argument(signature: Signature) -> bool:
    """Whether the two sides differ in the state that they leave an argument in, rather than in what they return."""
    return (signature.detail or signature.family).endswith("after the call")


def is_stack_overflow(signature: Signature) -> bool:
    """Whether the failure is a `RecursionError`."""
    return signature.family.startswith("RecursionError")


def invariant_name(signature: Signature) -> str:
    """Return the name of the method that found a class's invariant broken."""
    match = _INVARIANT.search(signature.family)
    assert match is not None, f"{signature.family!r} names no invariant"
    return match[1]


def first_word(title: str) -> str:
    """Return the word that says roughly what went wrong: the name of an exception or a signal, say."""
    return title.split()[0]


def without_line_numbers(title: str) -> str:
    """Return a title that stays the same when the lines of the target's code move."""
    return _LINE_NUMBER.sub("", title)
