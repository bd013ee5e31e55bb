"""Narrow a shape by the marks of annotated-types, pydantic and attrs, which are known by their attributes.

Bounds add up. One that values cannot be made to obey is refused, unless the class itself will check it.
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Iterable, Iterator
from typing import Any

from .known_types import SCALARS, Shape, class_named
from .namespaces import Unsupported

MAX_LEAST_LENGTH = 10_000
COMPARISONS = {"ge": operator.ge, "gt": operator.gt, "le": operator.le, "lt": operator.lt}
_LENGTHS = ("min_length", "max_length")
_PLAIN = (*COMPARISONS, *_LENGTHS, "multiple_of", "pattern", "uuid_version")
_ATTRS = {">=": "ge", ">": "gt", "<=": "le", "<": "lt"}
Bound = tuple[str, Any]


class _Empty(Unsupported):
    def __init__(self) -> None:
        super().__init__("a range that holds no value")


def bounded(shape: Shape, marks: Iterable[Any], is_validated: bool) -> Shape:
    for name, limit in _bounds(marks):
        narrowed = _narrowed(shape, name, limit)
        if narrowed is None and not is_validated:
            what = f"a {limit}" if name == "code" else f"the bound {name}={limit!r}"
            raise Unsupported(f"{what}, from which no values can be generated")
        shape = narrowed or shape
    return shape


def _bounds(marks: Iterable[Any]) -> Iterator[Bound]:
    for mark in marks:
        kind = type(mark).__name__
        if isinstance(mark, (str, type)):
            continue
        if getattr(mark, "__is_annotated_types_grouped_metadata__", False):
            yield from _bounds(mark)
        elif kind == "FieldInfo":
            yield from _bounds(getattr(mark, "metadata", ()))
        elif kind in ("_AndValidator", "_OptionalValidator"):
            yield from _bounds(getattr(mark, "_validators", None) or [mark.validator])
        elif kind == "_NumberValidator":
            yield _ATTRS[mark.compare_op], mark.bound
        elif kind == "_InValidator":
            yield "options", mark.options
        elif kind == "Timezone":
            yield "tz", mark.tz
        elif callable(getattr(mark, "func", None)) and "Serializer" not in kind:
            yield "code", kind
        else:
            yield from ((name, getattr(mark, name)) for name in _PLAIN if getattr(mark, name, None) is not None)
            yield from _digits(getattr(mark, "max_digits", None), getattr(mark, "decimal_places", None))
            if getattr(mark, "allow_inf_nan", None) is False:
                yield "finite", True


def _digits(most: int | None, places: int | None) -> Iterator[Bound]:
    if most is not None:
        places = most // 2 if places is None else places
        yield from (("gt", -(10 ** (most - places))), ("lt", 10 ** (most - places)))
    if places is not None:
        yield "multiple_of", class_named("decimal.Decimal")(1).scaleb(-places)


def _narrowed(shape: Shape, name: str, limit: Any) -> Shape | None:
    """None if this bound cannot be put on this shape."""
    kind = shape["type"]
    try:
        if name == "options":
            listed = sorted(limit, key=repr) if isinstance(limit, (set, frozenset)) else list(limit)
            is_plain = not isinstance(limit, str) and all(type(each) in (str, int, bool, type(None)) for each in listed)
            return {"type": "choice", "values": listed} if is_plain else None
        if kind == "union":
            return _union(shape, name, limit)
        if kind == "held":
            inner = _narrowed(shape["inner"], name, limit)
            return inner and {**shape, "inner": inner}
        if kind == "choice":
            return _choice(shape, name, limit)
        if kind == "scalar":
            return _scalar(shape, name, limit)
        if kind in ("int", "float"):
            return _number(dict(shape), name, limit)
        if name == "pattern" and kind == "str":
            pattern = re.compile(limit)
            return {**shape, "patterns": [*shape.get("patterns", ()), (pattern.pattern, pattern.flags)]}
        if name in _LENGTHS and kind in ("str", "bytes", "list", "dict", "tuple"):
            return _length(shape, name, limit)
    except (TypeError, ValueError, ArithmeticError, AttributeError, re.error):
        pass
    return None


def _union(shape: Shape, name: str, limit: Any) -> Shape | None:
    options, is_used = [], False
    for option in shape["options"]:
        try:
            narrowed = _narrowed(option, name, limit)
        except _Empty:
            is_used = True
            continue
        is_used |= narrowed is not None and option.get("values") != [None]
        options.append(narrowed or option)
    if is_used and not options:
        raise _Empty
    return {"type": "union", "options": options} if is_used else None


def _choice(shape: Shape, name: str, limit: Any) -> Shape | None:
    tests: dict[str, Any] = {
        **COMPARISONS,
        "min_length": lambda value, least: len(value) >= least,
        "max_length": lambda value, most: len(value) <= most,
        "multiple_of": lambda value, step: value % step == 0,
    }
    if name not in tests or any(isinstance(each, dict) for each in shape["values"]):
        return None
    values = [each for each in shape["values"] if each is None or tests[name](each, limit)]
    if not values:
        raise _Empty
    return {**shape, "values": values}


def _length(shape: Shape, name: str, limit: int) -> Shape:
    if shape["type"] == "tuple":
        shape = {**shape, **dict.fromkeys(_LENGTHS, len(shape["items"]))}
    shape = {**shape, name: (max if name == "min_length" else min)(limit, shape.get(name, limit))}
    if shape.get("min_length", 0) > shape.get("max_length", math.inf):
        raise _Empty
    if shape.get("min_length", 0) > MAX_LEAST_LENGTH:
        raise Unsupported(f"a least length over {MAX_LEAST_LENGTH:,}")
    return shape


def _number(shape: Shape, name: str, limit: Any) -> Shape | None:
    whole = shape["type"] == "int"
    if name in COMPARISONS:
        side, tighter, inward = ("low", max, 1) if name[0] == "g" else ("high", min, -1)
        if whole and limit == -inward * math.inf:
            return shape
        edge = math.floor(limit) if whole else float(limit)
        if not COMPARISONS[name](edge, limit):
            edge = edge + inward if whole else math.nextafter(edge, inward * math.inf)
        shape[side] = tighter(edge, shape.get(side, edge))
    elif name == "multiple_of":
        above, below = abs(limit).as_integer_ratio()
        if not above or below > 1024:  # a float holds no exact multiples of 0.1
            return None
        own_above, own_below = shape.get("step", 1 if whole else above / below).as_integer_ratio()
        above, below = math.lcm(above, own_above), math.gcd(below, own_below)
        shape["step"] = above if whole else above / below
    elif name == "finite":
        shape["finite"] = True
    else:
        return None
    for side, inward in (("low", 1), ("high", -1)):
        if "step" in shape and abs(shape.get(side, math.inf)) < math.inf:
            shape[side] = -inward * (-inward * shape[side] // shape["step"]) * shape["step"]
    if shape.get("low", -math.inf) > shape.get("high", math.inf):
        raise _Empty
    return shape


def _scalar(shape: Shape, name: str, limit: Any) -> Shape | None:
    tag = shape["tag"]
    entry, is_number = SCALARS[tag], tag in ("decimal", "fraction")
    if name == "tz" and tag.endswith("datetime") and limit in (None, ...):
        return {**shape, "tag": "aware_datetime" if limit else "datetime"}
    if name == "finite" and is_number:
        return (
            {**shape, "limits": [*shape.get("limits", ()), ("gt", "-Inf"), ("lt", "Inf")]}
            if tag == "decimal"
            else shape
        )
    if not (name in COMPARISONS or (name == "multiple_of" and is_number and limit)):
        return None
    if tag == "datetime" and getattr(limit, "tzinfo", None):
        shape = {**shape, "tag": "aware_datetime"}
    content = entry.write(limit)
    if not entry.value(content) <= entry.value(content):  # which raises for a type without an order
        return None
    limits = [*shape.get("limits", ()), (name, content)]
    for above, low in limits:
        for below, high in limits:
            if above[0] == "g" and below[0] == "l":
                least, most = entry.value(low), entry.value(high)
                if not (COMPARISONS[above](most, least) and COMPARISONS[below](least, most)):
                    raise _Empty
    return {**shape, "limits": limits}
