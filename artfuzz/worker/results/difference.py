"""Compare two results by content, and find the first difference of each kind."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..protocol.basics import Input
from ..protocol.failures import Signature
from .contrasts import (
    AGAINST_ORACLE,
    Contrast,
    Unlike,
    Voice,
    common_prefix_length,
    contrast_numbers,
    contrast_sizes,
    contrast_texts,
    contrast_types,
)
from .outcomes import REFUSED, RETURNED, Outcome, Outcomes, steps_of
from .paths import WHOLE_RESULT, PathStep, ValuePath, Via, name_from_code, place_of
from .plain import DERIVED, Plain, PlainObject, as_object, clip, plain, show

MAX_KINDS = 8  # for one input; results that differ everywhere would otherwise give a finding for every field
_MAX_NAME_IN_SIGNATURE = 80
_SHOWN_PART = 100  # characters of each side
_TEXT_CONTEXT = 20  # characters that are shown before the first one that differs


class Difference(NamedTuple):
    """One place where two results differ, with what each has there."""

    path: ValuePath
    contrast: Contrast
    got: Plain
    expected: Plain


def differences(
    got: object, expected: object, tolerance: float, source: Input, voice: Voice = AGAINST_ORACLE
) -> dict[Signature, Difference]:
    """The first difference of each kind between two results of the input `source`. It is empty if they agree."""
    try:
        if (got == expected) is True:
            return {}
    except Exception:
        pass  # Arrays, and objects whose __eq__ raises, are compared by content below.
    found: dict[Signature, Difference] = {}
    for difference in _Walker(tolerance, voice).walk(plain(got), plain(expected), ()):
        unlike, detail = difference.contrast
        if name := name_from_code(difference.path, source):
            detail = f"{detail} in {clip(name, _MAX_NAME_IN_SIGNATURE)}".strip()
        found.setdefault(Signature(unlike.value, detail), difference)
        if len(found) == MAX_KINDS:
            break
    return found


def outcome_differences(
    got: Outcome, expected: Outcome, tolerance: float, source: Input
) -> dict[Signature, Difference]:
    """The differences between two calls that returned: in their results, and in the arguments as they left them."""
    found = differences(got.value, expected.value, tolerance, source)
    if not got.arguments or not expected.arguments:
        return found
    for name, argument in got.arguments.items():
        if name not in expected.arguments:
            continue
        for signature, difference in differences(argument, expected.arguments[name], tolerance, source).items():
            detail = f"{signature.detail} in {name} after the call".strip()
            path = (PathStep(Via.ARGUMENT, name), *difference.path)
            found[Signature(signature.family, detail)] = difference._replace(path=path)
    return found


def same_outcome(got: Outcomes, expected: Outcomes, tolerance: float) -> bool:
    """Whether two runs of one input ended alike. Any two rejections do, and any two exceptions of one class."""
    got_steps, expected_steps = steps_of(got), steps_of(expected)
    if len(got_steps) != len(expected_steps):
        return False
    for ours, theirs in zip(got_steps, expected_steps):
        if ours.status != theirs.status:
            return False
        if ours.status == RETURNED:
            if outcome_differences(ours, theirs, tolerance, ""):
                return False
        elif ours.status != REFUSED and ours.error != theirs.error:
            return False
    return True


def explain(difference: Difference) -> str:
    """Say where a difference lies, and show both sides there. It is "" if that would only repeat the whole results."""
    where = place_of(difference.path)
    got, expected = difference.got, difference.expected
    if isinstance(got, (str, bytes)) and isinstance(expected, (str, bytes)) and type(got) is type(expected):
        start = common_prefix_length(_as_text(got), _as_text(expected)) - _TEXT_CONTEXT
        if start > 0:
            where = f"{where}[{start}:]"
            got, expected = got[start:], expected[start:]
    if where == WHOLE_RESULT:
        return ""
    return f"at {where}: {show(got, _SHOWN_PART)} against {show(expected, _SHOWN_PART)}"


class _Walker:
    """Goes through two plain values side by side."""

    def __init__(self, tolerance: float, voice: Voice) -> None:
        self._tolerance = tolerance
        self._voice = voice

    def walk(self, got: Plain, expected: Plain, path: ValuePath) -> Iterator[Difference]:
        """Every difference at or below `path`, in the order of `got`."""
        if isinstance(got, (int, float)) and isinstance(expected, (int, float)):
            if contrast := contrast_numbers(got, expected, self._tolerance, self._voice):
                yield Difference(path, contrast, got, expected)
            return
        got_object, expected_object = as_object(got), as_object(expected)
        if _type_name(got, got_object) != _type_name(expected, expected_object):
            yield Difference(path, contrast_types(got, expected, self._voice), got, expected)
        elif got == expected:
            return
        elif got_object and expected_object:
            ours, theirs = got_object.content, expected_object.content
            if isinstance(ours, dict) and isinstance(theirs, dict):
                yield from self._walk_mappings(_comparable(ours, theirs), _comparable(theirs, ours), path, Via.FIELD)
            else:
                yield Difference(path, Contrast(Unlike.VALUES, _type_name(got, got_object)), got, expected)
        elif isinstance(got, dict) and isinstance(expected, dict):
            yield from self._walk_mappings(got, expected, path, Via.KEY)
        elif isinstance(got, (list, tuple)) and isinstance(expected, (list, tuple)) and len(got) == len(expected):
            by_index = Via.INDEX
            for index, item in enumerate(got):
                yield from self.walk(item, expected[index], (*path, PathStep(by_index, index)))
        elif isinstance(got, (list, tuple, frozenset)) and isinstance(expected, (list, tuple, frozenset)):
            yield Difference(path, contrast_sizes(Unlike.ITEMS, got, expected, self._voice), got, expected)
        elif isinstance(got, (str, bytes)) and isinstance(expected, (str, bytes)):
            yield Difference(path, contrast_texts(_as_text(got), _as_text(expected), self._voice), got, expected)
        elif isinstance(got, complex) and isinstance(expected, complex):
            yield from self.walk((got.real, got.imag), (expected.real, expected.imag), path)

    def _walk_mappings(
        self, got: dict[Plain, Plain], expected: dict[Plain, Plain], path: ValuePath, via: Via
    ) -> Iterator[Difference]:
        if got.keys() != expected.keys():
            unlike = Unlike.FIELDS if via is Via.FIELD else Unlike.KEYS
            yield Difference(path, contrast_sizes(unlike, got, expected, self._voice), list(got), list(expected))
        for key, item in got.items():
            if key in expected:
                yield from self.walk(item, expected[key], (*path, PathStep(via, key)))


def _type_name(value: Plain, parts: PlainObject | None) -> str:
    """The name of a plain value's type, or of the class that it stands for if it has an object's `parts`."""
    return f"{clip(parts.class_name, _MAX_NAME_IN_SIGNATURE)} object" if parts else type(value).__name__


def _comparable(fields: dict[Plain, Plain], others: dict[Plain, Plain]) -> dict[Plain, Plain]:
    """An object's fields, less the derived ones that the other object lacks.

    A property or private field that only one side has is a difference of design, not of result.
    """
    derived = fields.get(DERIVED)
    one_sided = [name for name in derived if name not in others] if isinstance(derived, tuple) else []
    return {name: value for name, value in fields.items() if name != DERIVED and name not in one_sided}


def _as_text(value: str | bytes) -> str:
    """Text as it is, and bytes as one character each."""
    return value if isinstance(value, str) else value.decode("latin-1")
