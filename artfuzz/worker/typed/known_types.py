"""The types that need no more than an entry here to be generated, shrunk, stored, shown and exported.

A `Scalar` is put together from a few numbers. A `Holder` is another container for a list, a dict or text.
Each is stored as {"$tag": content}. Classes go by name, so that none is imported before it is used.
"""

from __future__ import annotations

import importlib
import io
from typing import Any, Callable, NamedTuple

Shape = dict[str, Any]


def name_of(kind: Any) -> str:
    """The package and the class, whichever private module defines it in this release of Python."""
    package = str(getattr(kind, "__module__", "")).partition(".")[0].lstrip("_")
    return f"{package}.{getattr(kind, '__name__', '')}"


def class_named(name: str) -> Any:
    module, _, attribute = name.partition(".")
    return getattr(importlib.import_module(module), attribute)


class Scalar(NamedTuple):
    name: str
    parts: tuple[Shape, ...]
    join: Callable[..., Any]  # from the class and the parts to a value
    split: Callable[[Any], tuple[Any, ...]]
    parse: Callable[[Any, Any], Any] = lambda kind, content: kind(content)
    write: Callable[[Any], Any] = str
    source: Callable[[Any], str] = repr
    special: tuple[Any, ...] = ()  # contents worth trying that parts would seldom or never give

    def value(self, content: Any) -> Any:
        return self.parse(class_named(self.name), content)

    def content(self, parts: Any) -> Any:
        return self.write(self.join(class_named(self.name), *parts))


class Holder(NamedTuple):
    names: tuple[str, ...]  # the annotations that ask for it; the first is the class of what it makes
    holds: str  # "list", "members" (a list without repeats), "dict", "str", "bytes", or "text" for either
    make: Callable[[Any], Any] | None = None  # by default, that class
    source: str = ""  # by default, a call of that class
    content: Callable[[Any], Any] = list  # the way back


def _whole(low: int, high: int) -> Shape:
    return {"type": "int", "low": low, "high": high}


def _date(year: int, month: int, day: int) -> tuple[int, int, int]:
    """Years count from 2000, so that this is where they shrink to. A day past its month's end is the last."""
    import calendar

    return 2000 + year, month, min(day, calendar.monthrange(2000 + year, month)[1])


def _date_parts(value: Any) -> tuple[int, ...]:
    return value.year - 2000, value.month, value.day


def _time_parts(value: Any) -> tuple[int, ...]:
    return value.hour, value.minute, value.second, value.microsecond


def _zone(quarters: int) -> Any:
    return class_named("datetime.timezone")(class_named("datetime.timedelta")(minutes=15 * quarters))


def _from_iso(kind: Any, content: str) -> Any:
    return kind.fromisoformat(content)


def _decimal_parts(value: Any) -> tuple[int, int]:
    sign, digits, exponent = value.as_tuple()
    return int("-" * sign + "".join(map(str, digits))), -exponent


_INT, _FLOAT = {"type": "int"}, {"type": "float"}
_DATE = (_whole(-1999, 7999), _whole(1, 12), _whole(1, 31))
_TIME = (_whole(0, 23), _whole(0, 59), _whole(0, 59), _whole(0, 999_999))

SCALARS = {
    "complex": Scalar(
        "builtins.complex", (_FLOAT, _FLOAT), lambda kind, *parts: kind(*parts), lambda value: (value.real, value.imag),
        source=lambda value: f"complex({str(value).strip('()')!r})",
    ),
    "decimal": Scalar(
        "decimal.Decimal", (_INT, _whole(-6, 12)), lambda kind, digits, places: kind(f"{digits}E{-places}"),
        _decimal_parts, special=("-0", "NaN", "Infinity", "-Infinity"),
    ),
    "fraction": Scalar(
        "fractions.Fraction", (_INT, {"type": "int", "low": 1}), lambda kind, *parts: kind(*parts),
        lambda value: (value.numerator, value.denominator),
        lambda kind, content: kind(content.lower().replace("e", "?")),  # 1e999999999 would take for ever
    ),
    "date": Scalar(
        "datetime.date", _DATE, lambda kind, *parts: kind(*_date(*parts)), _date_parts, _from_iso,
        special=("2000-02-29", "1900-02-28", "1969-12-31", "1970-01-01", "2020-12-31", "0001-01-01", "9999-12-31"),
    ),
    "time": Scalar("datetime.time", _TIME, lambda kind, *parts: kind(*parts), _time_parts, _from_iso),
    "datetime": Scalar(
        "datetime.datetime", _DATE + _TIME, lambda kind, *parts: kind(*_date(*parts[:3]), *parts[3:]),
        lambda value: _date_parts(value) + _time_parts(value), _from_iso,
        special=("2000-02-29 00:00:00", "1970-01-01 00:00:00", "2038-01-19 03:14:08", "9999-12-31 23:59:59.999999"),
    ),
    "aware_datetime": Scalar(
        "datetime.datetime", (*_DATE, *_TIME, _whole(-48, 56)),
        lambda kind, *parts: kind(*_date(*parts[:3]), *parts[3:7], _zone(parts[7])),
        lambda value: (*_date_parts(value), *_time_parts(value), int(value.utcoffset().total_seconds() / 900)),
        _from_iso,
    ),
    "timedelta": Scalar(
        "datetime.timedelta", (_whole(-999_999_999, 999_999_999), _whole(0, 86_399), _whole(0, 999_999)),
        lambda kind, *parts: kind(*parts), lambda value: (value.days, value.seconds, value.microseconds),
        lambda kind, content: kind(**content),
        lambda value: {"days": value.days, "seconds": value.seconds, "microseconds": value.microseconds},
    ),
    "timezone": Scalar(
        "datetime.timezone", (_whole(-48, 56),), lambda _, quarters: _zone(quarters),
        lambda value: (int(value.utcoffset(None).total_seconds() / 900),),
        lambda _, content: _from_iso(class_named("datetime.time"), f"00:00{content}").tzinfo,
        lambda value: str(class_named("datetime.time")(tzinfo=value))[8:],
    ),
    "uuid": Scalar(
        "uuid.UUID", (_whole(0, 2**128 - 1),), lambda kind, number: kind(int=number), lambda value: (value.int,)
    ),
    "ipv4": Scalar(
        "ipaddress.IPv4Address", (_whole(0, 255),) * 4, lambda kind, *parts: kind(bytes(parts)),
        lambda value: tuple(value.packed),
    ),
    "ipv6": Scalar(
        "ipaddress.IPv6Address", (_whole(0, 255),) * 16, lambda kind, *parts: kind(bytes(parts)),
        lambda value: tuple(value.packed),
    ),
}  # fmt: skip

FILE = "file"  # made by `Files`, which has a folder for them
HOLDERS = {
    "tuple": Holder(("builtins.tuple",), "list"),
    "set": Holder(("builtins.set", "collections.Set", "collections.MutableSet"), "members"),
    "frozenset": Holder(("builtins.frozenset",), "members"),
    "deque": Holder(("collections.deque",), "list"),
    "iterator": Holder(("collections.Iterator",), "list", iter, "iter({})"),
    "ordered_dict": Holder(("collections.OrderedDict",), "dict", content=dict),
    "bytearray": Holder(("builtins.bytearray",), "bytes", content=bytes),
    "memoryview": Holder(("builtins.memoryview",), "bytes", content=bytes),
    "text_stream": Holder(("io.StringIO", "typing.TextIO", "io.TextIOBase"), "str", content=io.StringIO.getvalue),
    "binary_stream": Holder(
        ("io.BytesIO", "typing.BinaryIO", "io.BufferedIOBase", "io.IOBase"), "bytes", content=io.BytesIO.getvalue
    ),
    FILE: Holder(
        ("pathlib.Path", "pathlib.PosixPath", "pathlib.PurePath", "os.PathLike"), "text", source="file_with({})",
        content=lambda path: path.read_bytes(),
    ),
}  # fmt: skip
CARRIERS = (FILE, "text_stream", "binary_stream")  # the ways in which text reaches a function other than as itself

# Annotations that stand for another. One in a pair depends on whether its argument is str or bytes.
SYNONYMS: dict[str, Any] = {
    **dict.fromkeys(("collections.Sequence", "collections.MutableSequence", "collections.Iterable"), "builtins.list"),
    **dict.fromkeys(("collections.Collection", "collections.Reversible"), "builtins.list"),
    **dict.fromkeys(("collections.Mapping", "collections.MutableMapping"), "builtins.dict"),
    "typing.IO": ("io.StringIO", "io.BytesIO"),
    "datetime.tzinfo": "datetime.timezone",
    "numbers.Integral": "builtins.int",
    "numbers.Rational": "fractions.Fraction",
    "numbers.Real": "builtins.float",
    "pydantic.NaiveDatetime": "datetime.datetime",
}
TAGS = {
    **{entry.name: tag for tag, entry in reversed(SCALARS.items())},
    **{name: tag for tag, holder in HOLDERS.items() for name in holder.names},
    **dict.fromkeys(("pydantic.AwareDatetime", "artfuzz.AwareDatetime"), "aware_datetime"),
}
