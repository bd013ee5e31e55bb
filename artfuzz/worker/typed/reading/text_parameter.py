"""Decide whether a function's one parameter takes text, and in what form: as it is, in a file, or in a stream."""

from __future__ import annotations

import inspect
import typing
from typing import Any, NamedTuple

from ...protocol.basics import InputKind
from ...protocol.shapes import Carrier, HeldShape, Shape, TextShape, UnionShape, carrier_in
from ..namespaces import Names, Unresolved, Unsupported, recorded_names, union_members
from ..signatures import names_in
from .parameters import ShapeReader

_TAGS_LIKE_BYTES = ("bytearray", "memoryview")
_BINARY_MODES = frozenset({"rb", "r+b", "rb+"})


class Takes(NamedTuple):
    """What the annotation of a function's one parameter says about the input."""

    kind: InputKind | None  # None if str and bytes may both do
    carrier: Carrier | None = None
    has_others: bool = False  # whether the annotation also allows something that is not text
    is_open: bool = False  # whether it allows anything


def what_it_takes(parameter: inspect.Parameter, function: Any, reader: ShapeReader, face_value: bool) -> Takes:
    """Say which kind of input suits a parameter.

    Raises `Unresolved` rather than guess that it is text. For `face_value`, see the field of that name in `Recipe`.
    """
    annotation, names = parameter.annotation, names_in(function)
    if annotation is parameter.empty:
        if parameter.name not in reader.types:
            return Takes(None)
        annotation, names = reader.types[parameter.name], recorded_names(function)
    elif face_value:
        takes = _at_face_value(parameter, names_in(function, for_type_checkers=False))
        if takes is not None:
            return takes

    members = union_members(names.evaluate(annotation))
    forms: set[InputKind | Carrier | None] = set()  # None stands for whatever is not text
    unresolved = []
    for member in members:
        try:
            forms.update(map(_text_form, _options(reader.shape(member, names))))
        except Unsupported as what:
            forms.add(None)
            if isinstance(what, Unresolved):
                unresolved.append(what)

    has_others = None in forms
    if Carrier.FILE in forms:  # Beside a Path, a str is the name of a file.
        return Takes(InputKind.BYTES if reads_bytes(function) else None, Carrier.FILE, has_others)
    if InputKind.STR in forms or InputKind.BYTES in forms:
        if face_value:  # The text is behind an alias or the like, or `_at_face_value` would have seen it.
            return Takes(InputKind.ARGS)
        return Takes(_kind_of_text(InputKind.STR in forms, InputKind.BYTES in forms), None, has_others)
    if Carrier.TEXT_STREAM in forms:
        return Takes(InputKind.STR, Carrier.TEXT_STREAM, has_others)
    if Carrier.BINARY_STREAM in forms:
        return Takes(InputKind.BYTES, Carrier.BINARY_STREAM, has_others)
    if unresolved:
        raise unresolved[0]
    if any(member is object or isinstance(member, typing.TypeVar) for member in members):
        return Takes(None)
    return Takes(None, is_open=True) if Any in members else Takes(InputKind.ARGS)


def _at_face_value(parameter: inspect.Parameter, names: Names) -> Takes | None:
    """Say what a parameter takes if its annotation names text outright, allows anything, or cannot be resolved."""
    try:
        members = [names.evaluate(member) for member in union_members(names.evaluate(parameter.annotation))]
    except Unresolved:
        return Takes(None)
    takes_str = str in members
    takes_bytes = any(member in (bytes, bytearray, memoryview) for member in members)
    if takes_str or takes_bytes:
        return Takes(_kind_of_text(takes_str, takes_bytes))
    return Takes(None) if Any in members else None


def _kind_of_text(takes_str: bool, takes_bytes: bool) -> InputKind | None:
    if takes_str and takes_bytes:
        return None
    return InputKind.STR if takes_str else InputKind.BYTES


def _options(shape: Shape) -> list[Shape]:
    """Flatten nested unions. The union that stands for any value stays whole, since it does not ask for text."""
    if not isinstance(shape, UnionShape) or shape.is_any:
        return [shape]
    return [inner for option in shape.options for inner in _options(option)]


def _text_form(shape: Shape) -> InputKind | Carrier | None:
    """Return the form in which a shape takes text. Text with bounds has none: only generated arguments obey them."""
    content = shape.inner if isinstance(shape, HeldShape) else shape
    if not isinstance(content, TextShape) or content.is_bounded:
        return None
    if isinstance(shape, HeldShape) and shape.tag not in _TAGS_LIKE_BYTES:
        return carrier_in(shape)
    return InputKind.BYTES if content.is_binary else InputKind.STR


def reads_bytes(function: Any) -> bool:
    """Say whether a function's own code opens a file as bytes. The annotation of a path does not tell."""
    underlying = inspect.unwrap(getattr(function, "func", function))
    code = getattr(underlying, "__code__", None)
    if code is None:
        return False
    return "read_bytes" in code.co_names or not _BINARY_MODES.isdisjoint(map(str, code.co_consts))
