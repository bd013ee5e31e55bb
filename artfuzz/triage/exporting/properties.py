"""The statements that assert a check, a round trip, idempotence, or a result as --key sees it."""

import ast
import json
from contextlib import suppress
from typing import NamedTuple

from artfuzz.inputs.typed.space import ArgumentSpace
from artfuzz.triage.exporting.calling import TEXT_PARAMETER, Sources, call_of, call_to, carrying, finished, sources_of
from artfuzz.triage.exporting.testfile import TestFile
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.loading.specs import is_program
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Breach, Failure
from artfuzz.worker.protocol.interface import RECEIVER, first_parameter
from artfuzz.worker.protocol.shapes import Carrier
from artfuzz.worker.results.outcomes import Outcome, Outcomes
from artfuzz.worker.results.plain import SHOWN


class _Subject(NamedTuple):
    """The parameter that a property is about."""

    name: str
    carrier: Carrier | None


def property_lines(file: TestFile, failure: Failure, value: Input, got: Outcomes | None) -> list[str]:
    """Assert the property that this failure broke. `got` shows whether the target works in place."""
    if file.space.is_sequence:
        return _checked_sequence(file, value)
    is_in_place = isinstance(got, Outcome) and got.value is None and bool(got.arguments)
    if failure.breach is Breach.ROUND_TRIP:
        return _round_trip(file, value, is_in_place)
    if failure.breach is Breach.IDEMPOTENCE:
        return _idempotence(file, value, is_in_place)
    given = repr(value) if file.space.is_text else f"({', '.join(sources_of(file.space, value).values())},)"
    return [_assert_check(file, given, finished(file.call(value)))]


def keyed_lines(file: TestFile, finding: Finding) -> list[str]:
    """Assert the oracle's result as the key left it, which only the finding's words hold."""
    got = _keyed(file, finished(file.call(finding.value)))
    expected = str(finding.failure.oracle).removeprefix("returned ")
    is_cut_short = "..." in expected
    if not is_cut_short:
        with suppress(ValueError, SyntaxError, RecursionError):
            return [_agreement(file, got, repr(ast.literal_eval(expected)))]
    return [f"assert {call_to('described', got, str(SHOWN))} == {expected!r}"]


def _keyed(file: TestFile, source: str) -> str:
    if file.recipe.key is None:
        return source
    return finished(call_to(file.imports.bring_in(file.recipe.key, "key"), source))


def _agreement(file: TestFile, ours: str, theirs: str) -> str:
    if file.recipe.tolerance:
        return f"assert {call_to('alike', ours, theirs, repr(file.recipe.tolerance))}"
    return f"assert {call_to('alike', ours, theirs)}"


def _assert_check(file: TestFile, given: str, result: str) -> str:
    assert file.recipe.check is not None
    check = file.imports.bring_in(file.recipe.check, "check")
    return f"assert {finished(call_to(check, given, result))} != False"


def _subject_of(file: TestFile) -> _Subject:
    if isinstance(file.space, ArgumentSpace):
        parameter = first_parameter(file.space.parameters)
        return _Subject(parameter.name, parameter.carrier)
    return _Subject(TEXT_PARAMETER, file.space.calling["target"].carrier)


def _assign_result(file: TestFile, variable: str, sources: Sources, is_in_place: bool) -> list[str]:
    """Call the target, and put its result in a variable. In place, the result is its argument."""
    name, carrier = _subject_of(file)
    if not is_in_place:
        call = finished(call_of(file.space, file.target, sources))
        return [f"{variable} = {call_to('content_of', call) if carrier else call}"]
    lines = [f"{variable} = {sources[name]}", finished(call_of(file.space, file.target, sources | {name: variable}))]
    if carrier:
        lines.append(f"{variable} = content_of({variable})")
    return lines


def _round_trip(file: TestFile, value: Input, is_in_place: bool) -> list[str]:
    assert file.recipe.inverse is not None
    calling = file.space.calling["inverse"]
    sources = sources_of(file.space, value)
    # The inverse is handed the arguments that it shares with the target, and must give back the others.
    shared = {name: sources[name] for name in calling.shared if name in sources}
    passed = [shared[RECEIVER]] if RECEIVER in shared else []
    passed.append(carrying(calling.carrier, "result"))
    passed += [f"{name}={source}" for name, source in shared.items() if name != RECEIVER]
    originals = [source for name, source in sources.items() if name not in (*shared, RECEIVER)] or [sources[RECEIVER]]

    lines = _assign_result(file, "result", sources, is_in_place)
    lines.append(f"back = {finished(call_to(file.imports.bring_in(file.recipe.inverse, 'inverse'), *passed))}")
    if _subject_of(file).carrier or is_program(file.recipe.target):
        lines.append(f"wanted = spelt_like(content_of({originals[0]}), back)")
    else:
        lines.append(f"wanted = {originals[0]}")
    if len(originals) > 1:
        lines += ["if type(back) is tuple and not isinstance(wanted, tuple):", f"    wanted = ({', '.join(originals)})"]
    return [*lines, _agreement(file, _keyed(file, "back"), _keyed(file, "wanted"))]


def _idempotence(file: TestFile, value: Input, is_in_place: bool) -> list[str]:
    sources = sources_of(file.space, value)
    name, carrier = _subject_of(file)
    lines = _assign_result(file, "once", sources, is_in_place)
    lines += _assign_result(file, "twice", sources, is_in_place)  # A copy, since the next call may change its argument.
    lines += _assign_result(file, "twice", sources | {name: carrying(carrier, "twice")}, is_in_place)
    return [*lines, _agreement(file, _keyed(file, "twice"), _keyed(file, "once"))]


def _checked_sequence(file: TestFile, value: Input) -> list[str]:
    construction, *calls = file.statements(value)
    lines = [construction, *file.hook("setup"), "results = [None]"]
    for call in calls:
        if file.space.graph:
            lines += [call, "results.append(type(subject).__name__)"]
        else:
            lines.append(f"results.append({call_to('step', f'lambda: {call}', file.target, repr(file.allowed))})")
    one_line = json.dumps(json.loads(value))
    return [*lines, *file.hook("teardown"), "import json", _assert_check(file, f"json.loads({one_line!r})", "results")]
