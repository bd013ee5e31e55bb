"""Read bounds from the marks of annotated-types, pydantic and attrs.

A mark is an item of `Annotated[...]`, a pydantic field or an attrs validator. None of the three libraries is imported:
a mark is recognised by the name of its class and by its attributes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ...protocol.shapes import BoundKind
from ..entries import class_named

# A mark states each of these in an attribute of the same name.
_NAMED_BOUNDS = (
    BoundKind.GE,
    BoundKind.GT,
    BoundKind.LE,
    BoundKind.LT,
    BoundKind.MIN_LENGTH,
    BoundKind.MAX_LENGTH,
    BoundKind.MULTIPLE_OF,
    BoundKind.PATTERN,
    BoundKind.UUID_VERSION,
)
_ATTRS_OPERATORS = {">=": BoundKind.GE, ">": BoundKind.GT, "<=": BoundKind.LE, "<": BoundKind.LT}


class Bound(NamedTuple):
    """One demand on a value, such as that it is at least 3."""

    kind: BoundKind
    limit: Any  # as the user gave it; for `CODE`, the name of the mark's class

    def __str__(self) -> str:
        if self.kind is BoundKind.CODE:
            return f"a {self.limit}"
        return f"the bound {self.kind}={self.limit!r}"


def bounds_in(marks: Iterable[Any]) -> Iterator[Bound]:
    """Yield the bounds that these marks state. A mark that states none, such as documentation, is passed over."""
    for mark in marks:
        if isinstance(mark, (str, type)):
            continue
        class_name = type(mark).__name__
        if getattr(mark, "__is_annotated_types_grouped_metadata__", False):
            yield from bounds_in(mark)
        elif class_name == "FieldInfo":
            yield from bounds_in(getattr(mark, "metadata", ()))
        elif class_name in ("_AndValidator", "_OptionalValidator"):
            yield from bounds_in(getattr(mark, "_validators", None) or [mark.validator])
        elif class_name == "_NumberValidator":
            yield Bound(_ATTRS_OPERATORS[mark.compare_op], mark.bound)
        elif class_name == "_InValidator":
            yield Bound(BoundKind.OPTIONS, mark.options)
        elif class_name == "Timezone":
            yield Bound(BoundKind.TIMEZONE, mark.tz)
        elif callable(getattr(mark, "func", None)) and "Serializer" not in class_name:
            yield Bound(BoundKind.CODE, class_name)
        else:
            for kind in _NAMED_BOUNDS:
                limit = getattr(mark, kind.value, None)
                if limit is not None:
                    yield Bound(kind, limit)
            yield from _digit_bounds(getattr(mark, "max_digits", None), getattr(mark, "decimal_places", None))
            if getattr(mark, "allow_inf_nan", None) is False:
                yield Bound(BoundKind.FINITE, True)


def _digit_bounds(max_digits: int | None, decimal_places: int | None) -> Iterator[Bound]:
    """Turn limits on the digits of a decimal into a range and a step."""
    if max_digits is not None:
        if decimal_places is None:
            decimal_places = max_digits // 2
        too_large = 10 ** (max_digits - decimal_places)
        yield Bound(BoundKind.GT, -too_large)
        yield Bound(BoundKind.LT, too_large)
    if decimal_places is not None:
        one = class_named("decimal.Decimal")(1)
        yield Bound(BoundKind.MULTIPLE_OF, one.scaleb(-decimal_places))
