"""The types of argument that need no more than an entry here to be generated, shrunk, stored, shown and exported.

To add a type, add one entry to one of the two tables below. No other code has to change.

If a value is made from one list, dict, str or bytes, add a `Holder` to `HOLDERS`:

    "user_string": Holder("collections.UserString", Holds.STR),

By default a value is built as `UserString(content)`, is written that way in findings and tests, and is taken apart with
`str(value)`. Give `make`, `source` or `unpack` where that does not fit, and `is_mutable=False` if it cannot change.
The types of a list's or a dict's items are those in the annotation's brackets, and anything where those are missing.
So a class that fixes one of them itself, as `Counter[str]` does its counts, needs a case in `reading/annotations.py`.

If a value is put together from a few numbers, add a `Scalar` to `SCALARS`:

    "ipv4_interface": Scalar(
        "ipaddress.IPv4Interface",
        parts=(_whole(0, 2**32 - 1), _whole(0, 32)),
        split=lambda value: (int(value), value.network.prefixlen),
        join=lambda cls, address, prefix: cls((address, prefix)),
    ),

By default it is stored as `str(value)`, read back as `cls(content)` and written in tests as `repr(value)`. Give
`write`, `parse` or `source` where that does not fit. An exported test imports the class by its own name, so the source
must not put the module before it. `entries.py` describes every field of both kinds of entry.

The key of an entry is its tag: a value is stored as {"$tag": content}, so a tag must never change once it is released.
Classes go by name, so that a worker imports none that the target does not use.

`tests/inputs/typed/test_forms.py` tries every entry by itself. Name the new type in the table of types in
`docs/structured.md`, and its tag in `docs/formats.md`.
"""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

from ..protocol.shapes import Carrier, Json, NumberShape
from .entries import Holder, Holds, Scalar, class_named, lookup_key

if TYPE_CHECKING:
    from datetime import date, datetime, time, timedelta, timezone, tzinfo
    from decimal import Decimal

FILE = Carrier.FILE.value

HOLDERS: dict[str, Holder] = {
    "tuple": Holder("builtins.tuple", Holds.LIST),
    "set": Holder("builtins.set", Holds.MEMBERS, also_for=("collections.abc.Set", "collections.abc.MutableSet")),
    "frozenset": Holder("builtins.frozenset", Holds.MEMBERS, is_mutable=False),
    "deque": Holder("collections.deque", Holds.LIST),
    # A call does use up an iterator, but how far it got is no part of its outcome.
    "iterator": Holder("collections.abc.Iterator", Holds.LIST, make=iter, source="iter({})", is_mutable=False),
    "ordered_dict": Holder("collections.OrderedDict", Holds.DICT),
    "bytearray": Holder("builtins.bytearray", Holds.BYTES),
    "memoryview": Holder("builtins.memoryview", Holds.BYTES),
    Carrier.TEXT_STREAM.value: Holder(
        "io.StringIO",
        Holds.STR,
        also_for=("typing.TextIO", "io.TextIOBase"),
        unpack=io.StringIO.getvalue,
    ),
    Carrier.BINARY_STREAM.value: Holder(
        "io.BytesIO",
        Holds.BYTES,
        also_for=("typing.BinaryIO", "io.BufferedIOBase", "io.IOBase"),
        unpack=io.BytesIO.getvalue,
    ),
    # The path of a real file with the content in it. `carriers.Files` makes these, since it has a folder for them.
    FILE: Holder(
        "pathlib.Path",
        Holds.FILE_CONTENT,
        also_for=("pathlib.PosixPath", "pathlib.PurePath", "os.PathLike"),
        unpack=lambda path: path.read_bytes(),
        source="file_with({})",
    ),
}


def _whole(low: int | None = None, high: int | None = None) -> NumberShape:
    """Return the shape of a part that is an integer within these bounds."""
    return NumberShape(is_whole=True, low=low, high=high)


_BASE_YEAR = 2000  # The year of a date is counted from here, so that this is where it shrinks to.
_FLOAT = NumberShape(is_whole=False)
_BYTE = _whole(0, 255)
_MICROSECOND = _whole(0, 999_999)
_DATE = (_whole(1 - _BASE_YEAR, 9999 - _BASE_YEAR), _whole(1, 12), _whole(1, 31))
_TIME = (_whole(0, 23), _whole(0, 59), _whole(0, 59), _MICROSECOND)
_ZONE = _whole(-48, 56)  # in quarters of an hour, from UTC-12 to UTC+14, which covers the zones in use


def _join_date(cls: type[date], years: int, month: int, day: int, *time_of_day: int | tzinfo) -> date:
    """Make a date or a datetime. A day past the end of its month becomes the last."""
    import calendar

    year = _BASE_YEAR + years
    _, days_in_month = calendar.monthrange(year, month)
    return cls(year, month, min(day, days_in_month), *time_of_day)


def _split_date(value: date) -> tuple[int, ...]:
    return value.year - _BASE_YEAR, value.month, value.day


def _split_time(value: time | datetime) -> tuple[int, ...]:
    return value.hour, value.minute, value.second, value.microsecond


def _zone(quarter_hours: int) -> timezone:
    from datetime import timedelta, timezone

    return timezone(timedelta(minutes=15 * quarter_hours))


def _with_zone(parts: tuple[int, ...]) -> list[Any]:
    """Turn the last of the parts of an aware datetime into its time zone."""
    return [*parts[:-1], _zone(parts[-1])]


def _quarter_hours(offset: timedelta) -> int:
    return int(offset.total_seconds() / (15 * 60))


def _write_zone(zone: timezone) -> str:
    """Write a time zone as its offset, such as "+05:30"."""
    midnight = class_named("datetime.time")(tzinfo=zone)
    return str(midnight).removeprefix("00:00:00")


def _parse_zone(_: type[timezone], offset: Json) -> tzinfo | None:
    from datetime import time

    return time.fromisoformat(f"00:00{offset}").tzinfo


def _parse_iso(cls: type[date] | type[time], content: str) -> date | time:
    return cls.fromisoformat(content)


def _split_decimal(value: Decimal) -> tuple[int, int]:
    """Return the digits as an integer, and the number of decimal places. NaN and the infinities raise."""
    is_negative, digits, exponent = value.as_tuple()
    magnitude = int("".join(map(str, digits)))
    return -magnitude if is_negative else magnitude, -int(exponent)


SCALARS: dict[str, Scalar] = {
    "complex": Scalar(
        "builtins.complex",
        parts=(_FLOAT, _FLOAT),
        split=lambda value: (value.real, value.imag),
        source=lambda value: f"complex({str(value).strip('()')!r})",  # Its repr would lose NaN and the sign of zero.
    ),
    "decimal": Scalar(
        "decimal.Decimal",
        parts=(_whole(), _whole(-6, 12)),
        split=_split_decimal,
        join=lambda cls, digits, places: cls(f"{digits}E{-places}"),
        special=("-0", "NaN", "Infinity", "-Infinity"),
    ),
    "fraction": Scalar(
        "fractions.Fraction",
        parts=(_whole(), _whole(low=1)),
        split=lambda value: (value.numerator, value.denominator),
        # An exponent is made unreadable, because working out 1e999999999 would take for ever.
        parse=lambda cls, content: cls(content.lower().replace("e", "?")),
    ),
    "date": Scalar(
        "datetime.date",
        parts=_DATE,
        split=_split_date,
        join=_join_date,
        parse=_parse_iso,
        special=("2000-02-29", "1900-02-28", "1969-12-31", "1970-01-01", "2020-12-31", "0001-01-01", "9999-12-31"),
    ),
    "time": Scalar("datetime.time", parts=_TIME, split=_split_time, parse=_parse_iso),
    "datetime": Scalar(
        "datetime.datetime",
        parts=(*_DATE, *_TIME),
        split=lambda value: (*_split_date(value), *_split_time(value)),
        join=_join_date,
        parse=_parse_iso,
        special=("2000-02-29 00:00:00", "1970-01-01 00:00:00", "2038-01-19 03:14:08", "9999-12-31 23:59:59.999999"),
    ),
    "aware_datetime": Scalar(
        "datetime.datetime",
        parts=(*_DATE, *_TIME, _ZONE),
        split=lambda value: (*_split_date(value), *_split_time(value), _quarter_hours(value.utcoffset())),
        join=lambda cls, *parts: _join_date(cls, *_with_zone(parts)),
        parse=_parse_iso,
    ),
    "timedelta": Scalar(
        "datetime.timedelta",
        parts=(_whole(-999_999_999, 999_999_999), _whole(0, 86_399), _MICROSECOND),
        split=lambda value: (value.days, value.seconds, value.microseconds),
        write=lambda value: {"days": value.days, "seconds": value.seconds, "microseconds": value.microseconds},
        parse=lambda cls, content: cls(**content),
    ),
    "timezone": Scalar(
        "datetime.timezone",
        parts=(_ZONE,),
        split=lambda value: (_quarter_hours(value.utcoffset(None)),),
        join=lambda _, quarter_hours: _zone(quarter_hours),
        write=_write_zone,
        parse=_parse_zone,
    ),
    "uuid": Scalar(
        "uuid.UUID",
        parts=(_whole(0, 2**128 - 1),),
        split=lambda value: (value.int,),
        join=lambda cls, number: cls(int=number),
    ),
    "ipv4": Scalar(
        "ipaddress.IPv4Address",
        parts=(_BYTE,) * 4,
        split=lambda value: tuple(value.packed),
        join=lambda cls, *parts: cls(bytes(parts)),
    ),
    "ipv6": Scalar(
        "ipaddress.IPv6Address",
        parts=(_BYTE,) * 16,
        split=lambda value: tuple(value.packed),
        join=lambda cls, *parts: cls(bytes(parts)),
    ),
}

# Annotations that get the values of a built-in type or a scalar. Both sides are written as by `lookup_key`.
SYNONYMS = {
    "collections.Sequence": "builtins.list",
    "collections.MutableSequence": "builtins.list",
    "collections.Iterable": "builtins.list",
    "collections.Collection": "builtins.list",
    "collections.Reversible": "builtins.list",
    "collections.Mapping": "builtins.dict",
    "collections.MutableMapping": "builtins.dict",
    "datetime.tzinfo": "datetime.timezone",
    "numbers.Integral": "builtins.int",
    "numbers.Rational": "fractions.Fraction",
    "numbers.Real": "builtins.float",
    "pydantic.NaiveDatetime": "datetime.datetime",
}


def _tags() -> dict[str, str]:
    """Index the tables by class. Of two scalars with one class, the first is the one that the class asks for."""
    # The second is the stand-in that `namespaces.recorded_names` makes for the datetimes with a zone that tests pass.
    tags = {"pydantic.AwareDatetime": "aware_datetime", "artfuzz.AwareDatetime": "aware_datetime"}
    for tag, scalar in SCALARS.items():
        tags.setdefault(lookup_key(scalar.name), tag)
    for tag, holder in HOLDERS.items():
        for name in (holder.name, *holder.also_for):
            tags[lookup_key(name)] = tag
    return tags


TAGS = _tags()  # the tag for each class, by its `lookup_key`
