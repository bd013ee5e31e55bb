"""What to tell the user after a run that may not have tested what they meant it to."""

import re
from collections.abc import Iterator

from artfuzz.engine.campaign import Campaign
from artfuzz.errors import UsageError
from artfuzz.execution.worker import Worker
from artfuzz.worker.judging.guarded_judge import stopped_outcome
from artfuzz.worker.loading.specs import is_program
from artfuzz.worker.messages import GetOutcomes
from artfuzz.worker.protocol.basics import InputKind
from artfuzz.worker.protocol.failures import FailureKind
from artfuzz.worker.results.novelty import kind_of

_WANTS_BYTES = re.compile(r"bytes-like|'str' object has no attribute 'decode'|(must be|expected|requires?) (a )?bytes")
_WANTS_STR = re.compile(r"string pattern on a bytes|'bytes' object has no attribute 'encode'|(must be|expected) str")
_STOPPED = kind_of(stopped_outcome())


def require_a_test(campaign: Campaign) -> None:
    """A run that tested nothing must not look like one that passed."""
    has_tried_stored = campaign.stored and campaign.stored.tried
    if campaign.host.has_answered or campaign.accepted or campaign.catalogue.findings or has_tried_stored:
        return
    if campaign.settings.runs == 0 and not campaign.given.seeds:
        raise UsageError(
            "Nothing was tested: --runs 0 runs only the seeds, and there are none. Name some with --seeds."
        )
    raise UsageError("Nothing was tested: no call came to an end. Give the run more --time.")


def hints(campaign: Campaign) -> Iterator[str]:
    hangs = campaign.triage.hangs
    if hangs.cleared:
        yield f"{hangs.cleared:,} slow or memory-hungry executions did not repeat under a longer limit."
    if hangs.undecided:
        shown = campaign.space.show(min((each.value for each in hangs.undecided), key=len))[:200]
        yield f"The run ended before it could tell whether this slow input hangs: {shown}. Give it more --time."
    yield from filter(None, (campaign.leaks.notice(), _about_the_check(campaign), _about_the_input(campaign)))


def _about_the_check(campaign: Campaign) -> str | None:
    catalogue = campaign.catalogue
    broken = [
        each
        for each in catalogue.findings
        if each.kind == FailureKind.PROPERTY and each.difference.startswith("check(")
    ]
    failures = sum(count for symptom, count in catalogue.sightings.items() if symptom[0] == "property")
    if not broken or failures < max(10, campaign.accepted):
        return None
    form = (
        "all the arguments as one tuple, even if there is only one"
        if campaign.space.kind == InputKind.ARGS
        else "the input"
    )
    return f"The check fails on every input. It is handed {form}, and then the result: {broken[0].difference}"


def _about_the_input(campaign: Campaign) -> str | None:
    outcomes = " ".join(finding.failure.target for finding in campaign.catalogue.findings)
    kind, share = campaign.space.kind, campaign.accepted / max(1, campaign.executions)
    other = {"str": ("bytes", _WANTS_BYTES), "bytes": ("str", _WANTS_STR)}.get(kind)
    if other and share < 0.1 and other[1].search(outcomes):
        return f"The target seems to want {other[0]} but was given {kind}. Pass --input {other[0]}."
    if campaign.stopped:  # by --first, too soon to tell
        return None
    if not campaign.accepted and _STOPPED in campaign.search.features:
        return "No input was accepted, so the code that lies past the guard's stop is untested."
    if is_program(campaign.settings.target) and not campaign.accepted and campaign.executions >= 10:
        with Worker(campaign.host) as worker:
            report = worker.run(GetOutcomes([campaign.space.load(b"")]))
        outcome = report.answer.target if report.answer else "failed"
        return (
            f"The program accepted no input. Given an empty one, it {outcome}\n"
            "Check its command line, which runs without a shell, or give valid examples with --seeds."
        )
    if share < 0.02 and campaign.executions >= 50:
        return (
            f"The target accepted only {campaign.accepted:,} of {campaign.executions:,} inputs. Give valid "
            "examples with --seeds, and name the exceptions that mean bad input with --allow."
        )
    return None
