"""Whether a function's one parameter takes text, and in what form: as it is, in a file, or in a stream."""

from __future__ import annotations

import inspect
import typing
from typing import Any, NamedTuple

from ..protocol.basics import InputKind
from .known_types import CARRIERS, FILE, Shape
from .namespaces import Names, Unresolved, Unsupported, recorded_names
from .shapes import union_members
from .signatures import ShapeReader, names_in

_BYTES = ("bytes", "bytearray", "memoryview")


class Takes(NamedTuple):
    kind: InputKind | None  # None if str and bytes may both do
    carrier: str = ""
    has_others: bool = False  # whether the annotation also allows something that is not text
    is_open: bool = False  # whether it allows anything


def what_it_takes(parameter: inspect.Parameter, function: Any, reader: ShapeReader, face_value: bool) -> Takes:
    """Raises `Unresolved`, since text must never be guessed. At `face_value`, only the annotation itself counts."""
    annotation, names = parameter.annotation, names_in(function)
    if annotation is parameter.empty:
        if parameter.name not in reader.types:
            return Takes(None)
        annotation, names = reader.types[parameter.name], recorded_names(function)
    elif face_value and (takes := _at_face_value(annotation, names_in(function, for_type_checkers=False))):
        return takes
    members = _members(annotation, names)
    shapes, unresolved = [], []
    for member in members:
        try:
            shapes += _options(reader.shape(member, names))
        except Unsupported as what:
            unresolved += [what] * isinstance(what, Unresolved)
            shapes.append({"type": ""})
    forms = [_text_form(shape) for shape in shapes]
    has_others = "" in forms
    if FILE in forms:  # beside a Path, a str is the name of a file
        return Takes(InputKind.BYTES if reads_bytes(function) else None, FILE, has_others)
    if "str" in forms or "bytes" in forms:
        kind: InputKind | None = InputKind.BYTES if "str" not in forms else None if "bytes" in forms else InputKind.STR
        return Takes(InputKind.ARGS) if face_value else Takes(kind, "", has_others)
    for carrier in sorted(set(CARRIERS) & set(forms), reverse=True):
        return Takes(InputKind.STR if carrier == "text_stream" else InputKind.BYTES, carrier, has_others)
    if unresolved:
        raise unresolved[0]
    if any(member is object or isinstance(member, typing.TypeVar) for member in members):
        return Takes(None)
    return Takes(None, is_open=True) if Any in members else Takes(InputKind.ARGS)


def _at_face_value(annotation: Any, names: Names) -> Takes | None:
    try:
        members = _members(annotation, names, strict=True)
    except Unresolved:
        return Takes(None)
    takes_bytes = any(member in (bytes, bytearray, memoryview) for member in members)
    if str in members or takes_bytes:
        return Takes(InputKind.BYTES if str not in members else None if takes_bytes else InputKind.STR)
    return Takes(None) if Any in members else None


def _members(annotation: Any, names: Names, strict: bool = False) -> list[Any]:
    members = list(union_members(names.evaluate(annotation)))
    return list(map(names.evaluate, members)) if strict else members


def _options(shape: Shape) -> list[Shape]:
    is_union = shape["type"] == "union" and not shape.get("any")
    return [each for option in shape["options"] for each in _options(option)] if is_union else [shape]


def _text_form(shape: Shape) -> str:
    """Text with bounds is none: only generated arguments obey them."""
    if shape.get("inner", shape).keys() & {"min_length", "max_length", "patterns"}:
        return ""
    name = shape.get("tag", shape["type"])
    return "bytes" if name in _BYTES else name if name in ("str", *CARRIERS) else ""


def reads_bytes(function: Any) -> bool:
    """A path does not say what its file holds, but the code that opens it does."""
    code = getattr(inspect.unwrap(getattr(function, "func", function)), "__code__", None)
    return bool(code and ("read_bytes" in code.co_names or {"rb", "r+b", "rb+"} & set(map(str, code.co_consts))))
