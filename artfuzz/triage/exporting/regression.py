"""A finding as a plain test, which fails until the bug is fixed."""

import math
from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.formats.files import write_whole
from artfuzz.inputs.space import Space
from artfuzz.triage.exporting.assertions import keyed_lines, property_lines
from artfuzz.triage.exporting.calling import arguments_left
from artfuzz.triage.exporting.testfile import TestFile
from artfuzz.triage.findings.finding import LIMITS, Finding
from artfuzz.worker.channel import MAX_BATCH
from artfuzz.worker.judging.faults import as_output
from artfuzz.worker.loading.classes import INVARIANT
from artfuzz.worker.loading.specs import is_program
from artfuzz.worker.messages import GetOutcomes, RunAll
from artfuzz.worker.protocol.basics import Input, InputKind, Role
from artfuzz.worker.protocol.failures import FailureKind
from artfuzz.worker.results.outcomes import REFUSED, RETURNED
from artfuzz.worker.running.objects import BROKEN_INVARIANT


def write_regression_test(finding: Finding, host: Host, space: Space, path: Path) -> None:
    if finding.failure.side != Role.TARGET:
        raise UsageError(f"{finding.id} is the {finding.failure.side}'s fault, so it makes no test of the target.")
    file = TestFile(path, host.recipe, space, f"{finding.kind}: {finding.title}")
    got = expected = None
    if finding.kind not in (*LIMITS, "crash"):
        with Worker(host) as worker:
            for start in range(0, len(finding.earlier), MAX_BATCH):
                worker.run(RunAll(finding.earlier[start : start + MAX_BATCH]))
            got, expected = worker.run(GetOutcomes([finding.value])).answer or (None, None)
    if _breaks_a_property(finding):
        lines = property_lines(file, finding.failure, finding.value, got)
    else:
        lines = (_sequence if space.kind.is_sequence else _single)(file, finding, got, expected)
    if finding.kind in LIMITS:
        lines = [
            "def run():",
            *(f"    {line}" for line in lines),
            file.helper("within", str(math.ceil(host.timeout)), "run"),
        ]
    name = finding.id.replace("-", "_")
    file.add(name, [*(line for value in finding.earlier for line in _earlier(file, finding, value, got)), *lines])
    write_whole(path, file.text(f'if __name__ == "__main__":\n    test_{name}()\n').encode())


def _breaks_a_property(finding: Finding) -> bool:
    """One that the options name, as against a class's own invariant."""
    return finding.kind == FailureKind.PROPERTY and not finding.failure.target.startswith(f"raised {BROKEN_INVARIANT}")


def _earlier(file: TestFile, finding: Finding, value: Input, got: Any) -> list[str]:
    """An input that only has to have run, whatever came of it."""
    if _breaks_a_property(finding):
        lines = property_lines(file, finding.failure, value, got)
    elif file.space.kind.is_sequence:
        construction, *calls = file.statements(value)
        calls = [file.raised(call) if file.space.kind == InputKind.CALLS else call for call in calls]
        lines = [construction, file.hook("setup"), *calls, file.hook("teardown")]
    else:
        return [file.raised(file.call(value))]
    return ["def earlier():", *(f"    {line}" for line in lines if line), file.helper("raised", "earlier")]


def _single(file: TestFile, finding: Finding, got: Any, expected: Any) -> list[str]:
    changes_an_argument = finding.title.endswith("after the call")
    recipe, call = file.recipe, file.call(finding.value, bind=changes_an_argument)
    if recipe.key and expected and got.status == expected.status == RETURNED:
        left = [file.expect(*each) for each in arguments_left(call, expected)]
        return [file.helper("finish", call), *left] if left else keyed_lines(file, finding)
    if expected and expected.status == RETURNED:
        if is_program(recipe.target) != is_program(recipe.oracle):
            return [f"assert {file.helper('output', call)} == {as_output(expected.value)!r}"]
        return [file.expect(call, expected)]
    if finding.kind == FailureKind.EXCEPTION and is_program(recipe.target) and got and got.error:
        return [
            "try:",
            f"    {call}",
            "except Exception as exit:",
            f"    assert {got.error.encode()!r} not in exit.stderr",
        ]
    return _rejects_or_returns(file, call, must_reject=finding.kind == FailureKind.MISMATCH)


def _rejects_or_returns(file: TestFile, call: str, must_reject: bool) -> list[str]:
    names = file.allowed + ["CalledProcessError"] * is_program(file.recipe.target)
    if not names:
        return [f"assert {file.raised(call)}" if must_reject else file.helper("finish", call)]
    rejects = f"any(name in errors for name in {names!r})"
    return [
        f"errors = {file.raised(call)}",
        f"assert {rejects}, errors" if must_reject else f"assert not errors or {rejects}, errors",
    ]


def _sequence(file: TestFile, finding: Finding, got: Any, expected: Any) -> list[str]:
    """The oracle's outcomes are the expected ones; without one, the target's own, up to where it failed."""
    known = expected or got or []
    if not expected:
        passed = next((at for at, step in enumerate(known) if step.status > REFUSED), len(known))
        known = known[:passed]
    lines = file.sequence(finding.value, known)
    if got and got[-1].error == BROKEN_INVARIANT:
        name = INVARIANT + finding.signature.family.partition(f".{INVARIANT}")[2].split()[0]
        lines.append(f"assert subject.{name}() is not False")
    return lines
