"""What to tell the user after a run that may not have tested what they meant it to."""

import re
from collections.abc import Iterator

from artfuzz.engine.loop import Loop
from artfuzz.errors import UsageError
from artfuzz.execution.worker import Worker
from artfuzz.worker.loading.specs import is_program
from artfuzz.worker.messages import GetOutcomes
from artfuzz.worker.protocol.basics import InputKind
from artfuzz.worker.protocol.failures import Breach, FailureKind
from artfuzz.worker.results.novelty import kind_of
from artfuzz.worker.results.outcomes import stopped_outcome

# What Python and its libraries say when they are handed the other kind of text.
_WANTS_BYTES = re.compile(r"bytes-like|'str' object has no attribute 'decode'|(must be|expected|requires?) (a )?bytes")
_WANTS_STR = re.compile(r"string pattern on a bytes|'bytes' object has no attribute 'encode'|(must be|expected) str")
_STOPPED_BY_GUARD = kind_of(stopped_outcome())

# A hint that comes up on healthy runs is soon not read, so each needs clear evidence. A strict parser accepts a few in
# a hundred edited inputs. A target that wants the other kind of text may still accept some, such as the empty one.
_LOW_ACCEPTANCE = 0.02
_ACCEPTANCE_OF_THE_WRONG_KIND = 0.1
_INPUTS_TO_JUDGE_A_SHARE = 50
_INPUTS_TO_SAY_EVERY = 10


def require_a_test(loop: Loop) -> None:
    """Raise `UsageError` if the run tested nothing, so that it does not look like one that passed."""
    has_tried_stored = loop.stored is not None and loop.stored.tried > 0
    if loop.host.has_answered or loop.accepted or loop.catalogue.findings or has_tried_stored:
        return
    if loop.settings.runs == 0 and not loop.given.seeds:
        raise UsageError(
            "Nothing was tested: --runs 0 runs only the seeds, and there are none. Name some with --seeds."
        )
    raise UsageError("Nothing was tested: no call came to an end. Give the run more --time.")


def hints(loop: Loop) -> Iterator[str]:
    """The notices that end a run."""
    yield from _about_slow_inputs(loop)
    for hint in (loop.leaks.notice(), _about_the_check(loop), _about_the_inputs(loop)):
        if hint:
            yield hint


def _about_slow_inputs(loop: Loop) -> Iterator[str]:
    hangs = loop.triage.hangs
    if hangs.cleared:
        yield f"{hangs.cleared:,} slow or memory-hungry executions did not repeat under a longer limit."
    if hangs.undecided:
        shortest = min((sighting.value for sighting in hangs.undecided), key=len)
        shown = loop.space.show(shortest)[:200]
        yield f"The run ended before it could tell whether this slow input hangs: {shown}. Give it more --time."


def _about_the_check(loop: Loop) -> str | None:
    """A check that always fails has most likely mistaken what it is handed."""
    broken_checks = [finding for finding in loop.catalogue.findings if finding.failure.breach is Breach.CHECK]
    sightings = loop.catalogue.sightings
    failures = sum(count for symptom, count in sightings.items() if symptom.kind is FailureKind.PROPERTY)
    if not broken_checks or failures < max(_INPUTS_TO_SAY_EVERY, loop.accepted):
        return None
    handed = loop.space.handed_to_check
    return f"The check fails on every input. It is handed {handed}, and then the result: {broken_checks[0].difference}"


def _about_the_inputs(loop: Loop) -> str | None:
    """The likeliest reason why the target accepted few inputs, if it did."""
    acceptance = loop.accepted / max(1, loop.executions)
    wanted = _kind_that_findings_ask_for(loop)
    if wanted and acceptance < _ACCEPTANCE_OF_THE_WRONG_KIND:
        return f"The target seems to want {wanted} but was given {loop.space.kind}. Pass --input {wanted}."
    if loop.stopped:
        return None  # The run was cut short, as by --first, so it is too soon to tell.
    if not loop.accepted and _STOPPED_BY_GUARD in loop.search.features:
        return "No input was accepted, so the code that lies past the guard's stop is untested."
    if not loop.accepted and is_program(loop.settings.target) and loop.executions >= _INPUTS_TO_SAY_EVERY:
        return _about_a_program_that_accepts_nothing(loop)
    if acceptance < _LOW_ACCEPTANCE and loop.executions >= _INPUTS_TO_JUDGE_A_SHARE:
        remedy = "Give valid examples with --seeds"
        if not loop.settings.allow:
            remedy += ", and name the exceptions that mean bad input with --allow"
        return f"The target accepted only {loop.accepted:,} of {loop.executions:,} inputs. {remedy}."
    return None


def _kind_that_findings_ask_for(loop: Loop) -> InputKind | None:
    errors = " ".join(finding.failure.target for finding in loop.catalogue.findings)
    if loop.space.kind == InputKind.STR and _WANTS_BYTES.search(errors):
        return InputKind.BYTES
    if loop.space.kind == InputKind.BYTES and _WANTS_STR.search(errors):
        return InputKind.STR
    return None


def _about_a_program_that_accepts_nothing(loop: Loop) -> str:
    with Worker(loop.host) as worker:
        report = worker.run(GetOutcomes([loop.space.load(b"")]))
    outcome = report.answer.target if report.answer else "failed"
    return (
        f"The program accepted no input. Given an empty one, it {outcome}\n"
        "Check its command line, which runs without a shell, or give valid examples with --seeds."
    )
