"""How two results differ, in terms coarse enough that one wrong branch gives few kinds."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from typing import Any

from ..protocol.basics import Input, as_bytes
from ..protocol.failures import Signature
from .outcomes import Outcome
from .plain import DERIVED, clip, is_object, plain, show

MAX_KINDS = 8
_NUMBERS = (bool, int, float)
_Step = tuple[str, Any]  # "key", "index", "field" or "argument", and which
Leaf = tuple[tuple[_Step, ...], str, str, Any, Any]  # path, family, detail, target's part, oracle's part


def differences(got: Any, expected: Any, tolerance: float, source: Input) -> dict[Signature, Leaf]:
    """The first difference of each kind; none if the results agree."""
    try:
        if (got == expected) is True:
            return {}
    except Exception:
        pass  # arrays and hostile __eq__ methods are compared by content below
    found: dict[Signature, Leaf] = {}
    for leaf in _walk(plain(got), plain(expected), (), tolerance):
        path, family, detail, _, _ = leaf
        field = clip(_field(path, source), 80)
        found.setdefault(Signature(family, f"{detail} in {field}".strip() if field else detail), leaf)
        if len(found) == MAX_KINDS:
            break
    return found


def outcome_differences(got: Outcome, expected: Outcome, tolerance: float, source: Input) -> dict[Signature, Leaf]:
    """Those of the results, and of the arguments as the calls left them."""
    found = differences(got.value, expected.value, tolerance, source)
    for name in got.arguments or ():
        if got.arguments and expected.arguments and name in expected.arguments:
            changed = differences(got.arguments[name], expected.arguments[name], tolerance, source)
            for (family, detail), (path, *rest) in changed.items():
                leaf: Any = ((("argument", name), *path), *rest)
                found[Signature(family, f"{detail} in {name} after the call".strip())] = leaf
    return found


def place_of(path: tuple[_Step, ...]) -> str:
    """Such as result['size'], or items[0] for an argument."""
    root, steps = (path[0][1], path[1:]) if path and path[0][0] == "argument" else ("result", path)
    return clip(root + "".join(f".{at}" if step == "field" else f"[{show(at, 40)}]" for step, at in steps), 200)


def explain(leaf: Leaf) -> str:
    """Where a difference lies, with both sides cut down to its surroundings."""
    path, _, _, got, expected = leaf
    where = place_of(path)
    if type(got) is type(expected) and isinstance(got, (str, bytes)):
        start = max(0, _common_prefix(got, expected) - 20)
        if start:
            where, got, expected = f"{where}[{start}:]", got[start:], expected[start:]
    return f"at {where}: {show(got, 100)} against {show(expected, 100)}" if where != "result" else ""


def _field(path: tuple[_Step, ...], source: Input) -> str:
    """The innermost name on the path that comes from the code rather than from the input."""
    for step, which in reversed(path):
        if step == "field":
            return str(which)
        named = step == "key" and isinstance(which, str) and which.isidentifier() and len(which) > 1
        if named and as_bytes(which).lower() not in as_bytes(source).lower():
            return str(which)
    return ""


def _walk(got: Any, expected: Any, path: tuple[_Step, ...], tolerance: float) -> Iterator[Leaf]:
    kind = _kind(got)
    how: tuple[str, str] | None = None
    if type(got) in _NUMBERS and type(expected) in _NUMBERS:
        how = _numbers(got, expected, tolerance)
    elif kind != _kind(expected):
        absent = "the target" if got is None else "the oracle" if expected is None else ""
        how = ("types differ", f"{absent} gives None" if absent else "")
    elif got == expected:
        return
    elif is_object(got) and isinstance(got[2], dict) and isinstance(expected[2], dict):
        yield from _mappings(
            _comparable(got[2], expected[2]), _comparable(expected[2], got[2]), path, tolerance, "field"
        )
    elif kind == "dict":
        yield from _mappings(got, expected, path, tolerance, "key")
    elif kind in ("list", "tuple") and len(got) == len(expected):
        for index, pair in enumerate(zip(got, expected)):
            yield from _walk(pair[0], pair[1], (*path, ("index", index)), tolerance)
    elif kind in ("list", "tuple", "frozenset"):
        how = ("items differ", _sizes(got, expected))
    elif kind in ("str", "bytes"):
        how = ("text differs", _texts(got, expected))
    elif kind == "complex":
        yield from _walk((got.real, got.imag), (expected.real, expected.imag), path, tolerance)
    else:
        how = ("values differ", kind)
    if how:
        yield path, *how, got, expected


def _comparable(fields: dict[str, Any], others: dict[str, Any]) -> dict[str, Any]:
    """A property or private field that only one side has is a difference of design, not of result."""
    derived = fields.get(DERIVED, ())
    return {
        name: value for name, value in fields.items() if name != DERIVED and (name in others or name not in derived)
    }


def _kind(value: Any) -> str:
    return f"{clip(value[1], 80)} object" if is_object(value) else type(value).__name__


def _mappings(got: Any, expected: Any, path: tuple[_Step, ...], tolerance: float, step: str) -> Iterator[Leaf]:
    if got.keys() != expected.keys():
        yield path, f"{step}s differ", _sizes(got, expected), list(got), list(expected)
    for key in got:
        if key in expected:
            yield from _walk(got[key], expected[key], (*path, (step, key)), tolerance)


def _sizes(got: Any, expected: Any) -> str:
    if len(got) == len(expected):
        return ""
    return f"the target has {'more' if len(got) > len(expected) else 'fewer'}"


def _numbers(got: Any, expected: Any, tolerance: float) -> tuple[str, str] | None:
    if got == expected or (got != got and expected != expected):
        return None
    if isinstance(got, bool) and isinstance(expected, bool):
        return "answers differ", f"the target says {got}"
    if any(isinstance(side, float) and not math.isfinite(side) for side in (got, expected)):
        return "numbers differ", "one is not finite"
    if isinstance(got, int) and isinstance(expected, int):
        if abs(got - expected) == 1:
            return "integers differ", f"the target's is one too {'high' if got > expected else 'low'}"
        family = "integers differ"
    else:
        family = "numbers differ"
        if max(abs(got), abs(expected)) < 1e308:
            if tolerance and math.isclose(got, expected, rel_tol=tolerance, abs_tol=tolerance):
                return None
            if math.isclose(got, expected, rel_tol=1e-9):
                return family, "in the last digits"
    if (got < 0) != (expected < 0):
        return family, "in sign"
    return family, f"the target's is too {'large' if abs(got) > abs(expected) else 'small'}"


def _texts(got: Any, expected: Any) -> str:
    if isinstance(got, bytes):
        got, expected = got.decode("latin-1"), expected.decode("latin-1")
    at = _common_prefix(got, expected)
    if len(got) == len(expected):
        if got.lower() == expected.lower():
            return "in case"
        changed = {_class_of(theirs) for ours, theirs in zip(got, expected) if ours != theirs}
        return f"the target changes {changed.pop()}" if len(changed) == 1 else ""
    shorter, longer = sorted((got, expected), key=len)
    rest = iter(longer[at:])
    if not all(character in rest for character in shorter[at:]):
        return ""
    return f"the target {'adds' if longer is got else 'drops'} {_class_of(longer[at])}"


def _common_prefix(first: Any, second: Any) -> int:
    return len(os.path.commonprefix([first, second]))


def _class_of(character: str) -> str:
    if not character.isascii():
        return "a non-ASCII character"
    if character.isalnum():
        return "a letter or digit"
    return "punctuation" if "!" <= character <= "~" else "a space or control character"
