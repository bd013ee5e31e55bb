"""Narrow a shape by bounds, so that only values which obey them are generated.

A shape may be shared, so each function here returns a new one, or None if the bound cannot be put on that shape.
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any, Callable

from ...protocol.shapes import (
    BoundKind,
    ChoiceShape,
    DictShape,
    HeldShape,
    Limit,
    ListShape,
    NumberShape,
    Pattern,
    ScalarShape,
    Shape,
    TextShape,
    TupleShape,
    UnionShape,
    is_none,
)
from ..entries import Scalar
from ..known_types import SCALARS
from ..namespaces import Unsupported
from .marks import Bound, bounds_in

MAX_LEAST_LENGTH = 10_000  # Every input would be this long, so a much larger minimum would stall the search.
_MAX_STEP_DENOMINATOR = 1024  # A step such as 0.1 has a huge one as a float, and its multiples are not exact.

LOWER_BOUNDS = (BoundKind.GE, BoundKind.GT)
UPPER_BOUNDS = (BoundKind.LE, BoundKind.LT)
COMPARISONS = LOWER_BOUNDS + UPPER_BOUNDS

# For each bound that a value can be tested against: whether a value, the first argument, obeys a limit.
OBEYS: dict[BoundKind, Callable[[Any, Any], bool]] = {
    BoundKind.GE: operator.ge,
    BoundKind.GT: operator.gt,
    BoundKind.LE: operator.le,
    BoundKind.LT: operator.lt,
    BoundKind.MIN_LENGTH: lambda value, least: len(value) >= least,
    BoundKind.MAX_LENGTH: lambda value, most: len(value) <= most,
    BoundKind.MULTIPLE_OF: lambda value, step: value % step == 0,
}


class _Empty(Unsupported):
    """The bounds contradict each other."""

    def __init__(self) -> None:
        super().__init__("a range that holds no value")


def bounded(shape: Shape, marks: Iterable[Any], is_validated: bool) -> Shape:
    """Narrow a shape by all the bounds that these marks state.

    A bound that values cannot be made to obey is refused, unless `is_validated` says that a class will check it.
    """
    for bound in bounds_in(marks):
        narrowed = _narrowed(shape, bound)
        if narrowed is not None:
            shape = narrowed
        elif not is_validated:
            raise Unsupported(f"{bound}, from which no values can be generated")
    return shape


def _narrowed(shape: Shape, bound: Bound) -> Shape | None:
    try:
        if bound.kind is BoundKind.OPTIONS:
            return _listed_options(bound)
        if isinstance(shape, UnionShape):
            return _narrowed_union(shape, bound)
        if isinstance(shape, HeldShape):
            inner = _narrowed(shape.inner, bound)
            return None if inner is None else replace(shape, inner=inner)
        if isinstance(shape, ChoiceShape):
            return _narrowed_choice(shape, bound)
        if isinstance(shape, ScalarShape):
            return _narrowed_scalar(shape, bound)
        if isinstance(shape, NumberShape):
            return _narrowed_number(shape, bound)
        if bound.kind is BoundKind.PATTERN and isinstance(shape, TextShape) and not shape.is_binary:
            compiled = re.compile(bound.limit)
            return replace(shape, patterns=(*shape.patterns, Pattern(compiled.pattern, compiled.flags)))
        if bound.kind in (BoundKind.MIN_LENGTH, BoundKind.MAX_LENGTH):
            return _narrowed_length(shape, bound)
    except (TypeError, ValueError, ArithmeticError, AttributeError, re.error):
        pass  # The limit is of a type that does not suit the shape.
    return None


def _listed_options(bound: Bound) -> Shape | None:
    """Make a choice among the values that a validator lists, if JSON can hold them as they are."""
    options = bound.limit
    if isinstance(options, str):
        return None
    # A set has no order that holds from one process to the next.
    values = sorted(options, key=repr) if isinstance(options, (set, frozenset)) else list(options)
    if all(type(value) in (str, int, bool, type(None)) for value in values):
        return ChoiceShape(values)
    return None


def _narrowed_union(shape: UnionShape, bound: Bound) -> Shape | None:
    """Narrow the options that the bound suits, and drop those that it empties. It must suit one other than None."""
    options = []
    is_used = False
    for option in shape.options:
        try:
            narrowed = _narrowed(option, bound)
        except _Empty:
            is_used = True
            continue
        if narrowed is not None and not is_none(option):
            is_used = True
        options.append(narrowed or option)
    if not is_used:
        return None
    if not options:
        raise _Empty
    return UnionShape(options)


def _narrowed_choice(shape: ChoiceShape, bound: Bound) -> Shape | None:
    """Keep the constants that obey the bound. Members of enums and bytes are stored tagged, and cannot be tested."""
    if bound.kind not in OBEYS or any(isinstance(value, dict) for value in shape.values):
        return None
    values = [value for value in shape.values if value is None or OBEYS[bound.kind](value, bound.limit)]
    if not values:
        raise _Empty
    return replace(shape, values=list(values))


def _narrowed_length(shape: Shape, bound: Bound) -> Shape | None:
    if isinstance(shape, TupleShape):
        _tightened_lengths(len(shape.items), len(shape.items), bound)  # Its length is fixed, so this only checks it.
        return shape
    if isinstance(shape, (TextShape, ListShape, DictShape)):
        least, most = _tightened_lengths(shape.min_length, shape.max_length, bound)
        return replace(shape, min_length=least, max_length=most)
    return None


def _tightened_lengths(least: int | None, most: int | None, bound: Bound) -> tuple[int | None, int | None]:
    """Return the least and the greatest length once this bound is added."""
    if bound.kind is BoundKind.MIN_LENGTH:
        least = max(bound.limit, bound.limit if least is None else least)
    else:
        most = min(bound.limit, bound.limit if most is None else most)
    if most is not None and (least or 0) > most:
        raise _Empty
    if (least or 0) > MAX_LEAST_LENGTH:
        raise Unsupported(f"a least length over {MAX_LEAST_LENGTH:,}")
    return least, most


def _narrowed_number(shape: NumberShape, bound: Bound) -> Shape | None:
    shape = replace(shape)
    if bound.kind in LOWER_BOUNDS:
        if shape.is_whole and bound.limit == -math.inf:
            return shape
        edge = _inclusive_edge(shape, bound, inward=1)
        shape.low = edge if shape.low is None else max(edge, shape.low)
    elif bound.kind in UPPER_BOUNDS:
        if shape.is_whole and bound.limit == math.inf:
            return shape
        edge = _inclusive_edge(shape, bound, inward=-1)
        shape.high = edge if shape.high is None else min(edge, shape.high)
    elif bound.kind is BoundKind.MULTIPLE_OF:
        shape.step = _common_step(shape, bound.limit)
        if shape.step is None:
            return None
    elif bound.kind is BoundKind.FINITE:
        shape.is_finite = True
    else:
        return None
    _move_edges_onto_steps(shape)
    if shape.low is not None and shape.high is not None and shape.low > shape.high:
        raise _Empty
    return shape


def _inclusive_edge(shape: NumberShape, bound: Bound, inward: int) -> float:
    """Return the number nearest to the limit that obeys it. `inward` is 1 for a lower bound and -1 for an upper."""
    edge: float = math.floor(bound.limit) if shape.is_whole else float(bound.limit)
    if OBEYS[bound.kind](edge, bound.limit):
        return edge
    return edge + inward if shape.is_whole else math.nextafter(edge, inward * math.inf)


def _common_step(shape: NumberShape, step: float) -> float | None:
    """Return the least common multiple of this step and the shape's own, or None if floats cannot hold it."""
    numerator, denominator = abs(step).as_integer_ratio()
    if not numerator or denominator > _MAX_STEP_DENOMINATOR:
        return None
    own_step = shape.step
    if own_step is None:
        own_step = 1 if shape.is_whole else numerator / denominator
    own_numerator, own_denominator = own_step.as_integer_ratio()
    multiple = math.lcm(numerator, own_numerator)
    return multiple if shape.is_whole else multiple / math.gcd(denominator, own_denominator)


def _move_edges_onto_steps(shape: NumberShape) -> None:
    """Round the finite edges of a range inwards, to multiples of its step."""
    if shape.step is None:
        return
    if shape.low is not None and abs(shape.low) < math.inf:
        shape.low = -(-shape.low // shape.step) * shape.step
    if shape.high is not None and abs(shape.high) < math.inf:
        shape.high = shape.high // shape.step * shape.step


def _narrowed_scalar(shape: ScalarShape, bound: Bound) -> Shape | None:
    kind, limit = bound
    scalar = SCALARS[shape.tag]
    if kind is BoundKind.TIMEZONE and shape.tag in ("datetime", "aware_datetime") and limit in (None, ...):
        # Timezone(None) asks for no zone, and Timezone(...) for any.
        return replace(shape, tag="datetime" if limit is None else "aware_datetime")
    if kind is BoundKind.FINITE and shape.tag == "fraction":
        return shape
    if kind is BoundKind.FINITE and shape.tag == "decimal":
        return replace(shape, limits=(*shape.limits, Limit(BoundKind.GT, "-Inf"), Limit(BoundKind.LT, "Inf")))
    is_step = kind is BoundKind.MULTIPLE_OF and shape.tag in ("decimal", "fraction") and bool(limit)
    if kind not in COMPARISONS and not is_step:
        return None
    if shape.tag == "datetime" and getattr(limit, "tzinfo", None):
        shape = replace(shape, tag="aware_datetime")  # Only a datetime with a zone can be compared with this limit.
    content = scalar.write(limit)
    # This is false for NaN, and raises for a type without an order.
    if not scalar.value_of(content) <= scalar.value_of(content):
        return None
    limits = (*shape.limits, Limit(kind, content))
    _require_a_value_within(limits, scalar)
    return replace(shape, limits=limits)


def _require_a_value_within(limits: tuple[Limit, ...], scalar: Scalar) -> None:
    """Raise `_Empty` if some lower limit and some upper limit leave no room between them."""
    for lower, upper in product(limits, limits):
        if lower.kind in LOWER_BOUNDS and upper.kind in UPPER_BOUNDS:
            least, most = scalar.value_of(lower.content), scalar.value_of(upper.content)
            if not (OBEYS[lower.kind](most, least) and OBEYS[upper.kind](least, most)):
                raise _Empty
