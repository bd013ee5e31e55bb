"""The statements that assert a check, a round trip, idempotence, or a result as --key sees it."""

import ast
import json
from contextlib import suppress
from typing import Any

from artfuzz.inputs.typed.space import ArgumentSpace
from artfuzz.triage.exporting.calling import call_of, carrying, sources_of
from artfuzz.triage.exporting.testfile import TestFile
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.judging.properties import carrier_of, first_parameter
from artfuzz.worker.loading.specs import is_program
from artfuzz.worker.protocol.basics import Input, InputKind
from artfuzz.worker.protocol.failures import Failure
from artfuzz.worker.results.plain import SHOWN
from artfuzz.worker.typed.known_types import FILE


def property_lines(file: TestFile, failure: Failure, value: Input, got: Any) -> list[str]:
    """For the property that this failure broke. `got` shows whether the target works in place."""
    if file.space.kind.is_sequence:
        return _checked_sequence(file, value)
    if steps := [label for label, _ in failure.steps]:
        is_in_place = bool(got and got.value is None and got.arguments)
        return (_round_trip if "inverse" in steps else _idempotence)(file, value, is_in_place)
    given = (
        f"({', '.join(sources_of(file.space, value).values())},)" if file.space.kind == InputKind.ARGS else repr(value)
    )
    return [_assert_check(file, given, file.helper("finish", file.call(value)))]


def keyed_lines(file: TestFile, finding: Finding) -> list[str]:
    """The finding has the oracle's result as the key left it."""
    got, expected = _keyed(file, file.helper("finish", file.call(finding.value))), str(finding.failure.oracle)
    expected = expected.removeprefix("returned ")
    with suppress(ValueError, SyntaxError, RecursionError):
        if "..." not in expected:  # which is how a long result is cut short
            return [_agreement(file, got, repr(ast.literal_eval(expected)))]
    return [f"assert {file.helper('described', got, str(SHOWN))} == {expected!r}"]


def _keyed(file: TestFile, source: str) -> str:
    return file.helper("finish", f"{file.bring_in(file.recipe.key, 'key')}({source})") if file.recipe.key else source


def _agreement(file: TestFile, ours: str, theirs: str) -> str:
    tolerance = [repr(file.recipe.tolerance)] * bool(file.recipe.tolerance)
    return f"assert {file.helper('alike', ours, theirs, *tolerance)}"


def _assert_check(file: TestFile, given: str, result: str) -> str:
    assert file.recipe.check is not None
    check = file.bring_in(file.recipe.check, "check")
    return f"assert {file.helper('finish', f'{check}({given}, {result})')} != False"


def _first(file: TestFile) -> tuple[str, str]:
    """The name of the parameter that the property is about, and the way in which text reaches it."""
    if isinstance(file.space, ArgumentSpace):
        parameter = first_parameter(file.space.shape)
        return parameter["name"], carrier_of(parameter)
    return FILE, file.space.calling["target"].carrier


def _result(file: TestFile, variable: str, sources: dict[str, str], is_in_place: bool) -> list[str]:
    name, carrier = _first(file)
    if is_in_place:
        call = file.helper("finish", call_of(file.space, file.target, sources | {name: variable}))
        return [f"{variable} = {sources[name]}", call, *[f"{variable} = content_of({variable})"] * bool(carrier)]
    call = file.helper("finish", call_of(file.space, file.target, sources))
    return [f"{variable} = {f'content_of({call})' if carrier else call}"]


def _round_trip(file: TestFile, value: Input, is_in_place: bool) -> list[str]:
    assert file.recipe.inverse is not None
    calling, sources = file.space.calling["inverse"], sources_of(file.space, value)
    shared = {name: sources[name] for name in calling.shared if name in sources}
    passed = [shared["self"]] if "self" in shared else []
    passed += [
        carrying(calling.carrier, "result"),
        *(f"{n}={source}" for n, source in shared.items() if n != "self"),
    ]
    originals = [source for name, source in sources.items() if name not in (*shared, "self")] or [sources["self"]]
    lines = _result(file, "result", sources, is_in_place)
    inverse = file.bring_in(file.recipe.inverse, "inverse")
    lines.append(f"back = {file.helper('finish', inverse + '(' + ', '.join(passed) + ')')}")
    is_text = _first(file)[1] or is_program(file.recipe.target)
    lines.append(f"wanted = {f'spelt_like(content_of({originals[0]}), back)' if is_text else originals[0]}")
    if len(originals) > 1:
        lines += ["if type(back) is tuple and not isinstance(wanted, tuple):", f"    wanted = ({', '.join(originals)})"]
    return [*lines, _agreement(file, _keyed(file, "back"), _keyed(file, "wanted"))]


def _idempotence(file: TestFile, value: Input, is_in_place: bool) -> list[str]:
    sources, (name, carrier) = sources_of(file.space, value), _first(file)
    lines = _result(file, "once", sources, is_in_place)
    lines += _result(file, "twice", sources, is_in_place)  # again, since the next call may change its argument
    lines += _result(file, "twice", sources | {name: carrying(carrier, "twice")}, is_in_place)
    return [*lines, _agreement(file, _keyed(file, "twice"), _keyed(file, "once"))]


def _checked_sequence(file: TestFile, value: Input) -> list[str]:
    construction, *calls = file.statements(value)
    lines = [construction, file.hook("setup"), "results = [None]"]
    for call in calls:
        if file.space.kind == InputKind.PAGES:
            lines += [call, "results.append(type(subject).__name__)"]
        else:
            lines.append(f"results.append({file.helper('step', f'lambda: {call}', file.target, repr(file.allowed))})")
    lines += [file.hook("teardown"), "import json", _assert_check(file, f"json.loads({_compact(value)!r})", "results")]
    return list(filter(None, lines))


def _compact(value: Input) -> str:
    return json.dumps(json.loads(value))
