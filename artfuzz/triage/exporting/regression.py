"""A finding as a plain test, which fails until the bug is fixed."""

import math
from itertools import takewhile
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.formats.files import write_whole
from artfuzz.inputs.space import Space
from artfuzz.triage.exporting.calling import arguments_left, call_to, finished, indented, raised_by
from artfuzz.triage.exporting.properties import keyed_lines, property_lines
from artfuzz.triage.exporting.testfile import TestFile
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.wording import invariant_name, is_about_an_argument
from artfuzz.worker.channel import MAX_BATCH
from artfuzz.worker.judging.faults import as_output
from artfuzz.worker.loading.specs import is_program
from artfuzz.worker.messages import BothOutcomes, GetOutcomes, RunAll
from artfuzz.worker.protocol.basics import Input, Role
from artfuzz.worker.protocol.failures import Breach, FailureKind
from artfuzz.worker.results.outcomes import REFUSED, RETURNED, Cause, Outcome, Outcomes, steps_of


def write_regression_test(finding: Finding, host: Host, space: Space, path: Path) -> None:
    """Write the test. The input is run once more, to get today's outcomes as values."""
    if finding.failure.side != Role.TARGET:
        raise UsageError(f"{finding.id} is the {finding.failure.side}'s fault, so it makes no test of the target.")
    file = TestFile(path, host.recipe, space, f"{finding.kind}: {finding.title}")
    got, expected = _outcomes_of(finding, host) or (None, None)

    if _breaks_a_property(finding):
        lines = property_lines(file, finding.failure, finding.value, got)
    elif isinstance(got, list) or isinstance(expected, list) or space.is_sequence:
        lines = _sequence(file, finding, steps_of(got or []), steps_of(expected or []))
    else:
        lines = _single(file, finding, got, expected)
    if finding.kind.is_limit:
        lines = ["def run():", *indented(lines), call_to("within", str(math.ceil(host.timeout)), "run")]

    prelude = [line for value in finding.earlier for line in _earlier(file, finding, value, got)]
    name = finding.id.replace("-", "_")
    file.add(name, [*prelude, *lines])
    write_whole(path, file.text(f'if __name__ == "__main__":\n    test_{name}()\n').encode())


def _outcomes_of(finding: Finding, host: Host) -> BothOutcomes | None:
    if finding.kind.is_fatal:
        return None
    with Worker(host) as worker:
        for start in range(0, len(finding.earlier), MAX_BATCH):
            worker.run(RunAll(finding.earlier[start : start + MAX_BATCH]))
        return worker.run(GetOutcomes([finding.value])).answer


def _breaks_a_property(finding: Finding) -> bool:
    """Whether it breaks one that the options name, as against a class's own invariant."""
    return finding.kind is FailureKind.PROPERTY and finding.failure.breach is not Breach.INVARIANT


def _earlier(file: TestFile, finding: Finding, value: Input, got: Outcomes | None) -> list[str]:
    """Run an input that only has to have run, whatever came of it."""
    if _breaks_a_property(finding):
        lines = property_lines(file, finding.failure, value, got)
    elif file.space.is_sequence:
        construction, *calls = file.statements(value)
        if not file.space.graph:  # A walk ends at an exception, and other sequences go on.
            calls = [raised_by(call) for call in calls]
        lines = [construction, *file.hook("setup"), *calls, *file.hook("teardown")]
    else:
        return [raised_by(file.call(value))]
    return ["def earlier():", *indented(lines), call_to("raised", "earlier")]


def _single(file: TestFile, finding: Finding, got: Outcome | None, expected: Outcome | None) -> list[str]:
    """Assert the oracle's result if there is one, and otherwise that the failure is gone."""
    recipe = file.recipe
    call = file.call(finding.value, bind=is_about_an_argument(finding.signature))
    if expected and expected.status == RETURNED:
        if recipe.key and got and got.status == RETURNED:
            left = [file.expect(*each) for each in arguments_left(call, expected).items()]
            return [finished(call), *left] if left else keyed_lines(file, finding)
        if is_program(recipe.target) != is_program(recipe.oracle):
            return [f"assert {call_to('output', call)} == {as_output(expected.value)!r}"]
        return [file.expect(call, expected)]
    if finding.kind is FailureKind.EXCEPTION and is_program(recipe.target) and got and got.error:
        return [
            "try:",
            f"    {call}",
            "except Exception as exit:",
            f"    assert {got.error.encode()!r} not in exit.stderr",
        ]
    return _rejects_or_returns(file, call, must_reject=finding.kind is FailureKind.MISMATCH)


def _rejects_or_returns(file: TestFile, call: str, must_reject: bool) -> list[str]:
    rejections = [*file.allowed, "CalledProcessError"] if is_program(file.recipe.target) else file.allowed
    if not rejections:
        return [f"assert {raised_by(call)}" if must_reject else finished(call)]
    rejects = f"any(name in errors for name in {rejections!r})"
    condition = rejects if must_reject else f"not errors or {rejects}"
    return [f"errors = {raised_by(call)}", f"assert {condition}, errors"]


def _sequence(file: TestFile, finding: Finding, got: list[Outcome], expected: list[Outcome]) -> list[str]:
    """Assert the oracle's outcomes. Without an oracle, assert the target's own, up to where it failed."""
    known = expected or list(takewhile(lambda step: step.status <= REFUSED, got))
    lines = file.sequence(finding.value, known)
    if got and got[-1].cause is Cause.BROKEN_INVARIANT:
        lines.append(f"assert subject.{invariant_name(finding.signature)}() is not False")
    return lines
