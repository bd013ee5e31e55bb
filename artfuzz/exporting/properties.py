"""The statements of a test that hold the target to a check, a round trip, idempotence or a key."""

import json
from contextlib import chdir

from artfuzz.errors import UsageError
from artfuzz.exporting.testfile import TestFile
from artfuzz.worker.loading.isolation import oracle_folders
from artfuzz.worker.protocol import Failure, Input
from artfuzz.worker.results.outcomes import Outcome


def property_lines(file: TestFile, failure: Failure, value: Input) -> list[str]:
    """For the property that this failure broke."""
    recipe, labels = file.recipe, [label for label, _ in failure.get("steps", ())]
    if file.space.kind in ("calls", "pages"):
        return _checked_sequence(file, value)
    result = file.helper("finish", file.call(value))
    given = file.helper("given", file.arguments(value)) if file.space.kind == "args" else f"[{value!r}]"
    if "twice" in labels:
        twice = f"{file.helper('again', file.target, result)}({file.arguments(value)})"
        return [_assert_alike(file, twice, result)]
    if "inverse" in labels:
        assert recipe.inverse is not None
        lines = [f"back = {file.helper('finish', f'{file.bring_in(recipe.inverse)}({result})')}"]
        if file.space.kind != "args":
            return [*lines, _assert_alike(file, "back", repr(value))]
        gives_all = "len(arguments) > 1 and type(back) is tuple and type(arguments[0]) is not tuple"
        lines += [f"arguments = {given}", f"wanted = arguments if {gives_all} else arguments[0]"]
        return [*lines, _assert_alike(file, "back", "wanted")]
    return [_assert_check(file, given if file.space.kind == "args" else repr(value), result)]


def keyed_lines(file: TestFile, value: Input, expected: Outcome) -> list[str]:
    """The key needs the oracle's result itself. What cannot be written down must come from the oracle."""
    recipe, wanted = file.recipe, file.literal(expected)
    assert recipe.oracle is not None
    if wanted is None:
        with chdir(recipe.cwd):
            if oracle_folders(recipe) is not None:
                raise UsageError(
                    "The test would have to import the oracle to apply --key to its result, but the oracle needs "
                    "modules or an interpreter of its own. Use `artfuzz replay` as the regression test."
                )
        wanted = file.helper("finish", f"{file.bring_in(recipe.oracle)}({file.arguments(value)})")
    return [_assert_alike(file, file.helper("finish", file.call(value)), wanted)]


def _assert_alike(file: TestFile, *results: str) -> str:
    if file.recipe.key:
        results = tuple(f"{file.bring_in(file.recipe.key)}({file.helper('finish', each)})" for each in results)
    return f"assert {file.helper('alike', *results, *[repr(file.recipe.tolerance)] * bool(file.recipe.tolerance))}"


def _assert_check(file: TestFile, given: str, result: str) -> str:
    assert file.recipe.check is not None
    return f"assert {file.helper('finish', f'{file.bring_in(file.recipe.check)}({given}, {result})')} != False"


def _checked_sequence(file: TestFile, value: Input) -> list[str]:
    construction, *calls = file.statements(value)
    lines = [construction, file.hook("setup"), "results = [None]"]
    for call in calls:
        if file.space.kind == "pages":
            lines += [call, "results.append(type(subject).__name__)"]
        else:
            lines.append(f"results.append({file.helper('step', f'lambda: {call}', file.target, repr(file.allowed))})")
    lines += [file.hook("teardown"), "import json", _assert_check(file, f"json.loads({_compact(value)!r})", "results")]
    return list(filter(None, lines))


def _compact(value: Input) -> str:
    return json.dumps(json.loads(value))
