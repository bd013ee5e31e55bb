"""Read one annotation into a shape."""

from __future__ import annotations

import dataclasses
import enum
import typing
from collections.abc import Hashable, Sequence
from typing import Any, Callable

from ...protocol.shapes import (
    ChoiceShape,
    DictShape,
    HeldShape,
    Home,
    Json,
    ListShape,
    NumberShape,
    RecordShape,
    ScalarShape,
    Shape,
    TextShape,
    TupleShape,
    UnionShape,
    is_any,
)
from ..entries import Holds, key_of
from ..known_types import HOLDERS, SCALARS, SYNONYMS, TAGS
from ..namespaces import Names, Unsupported, union_members
from ..records import NO_ANNOTATION, Field, fields_of, is_pydantic, is_typed_dict, stored_name
from .bounds import bounded

_QUALIFIERS = ("Required", "NotRequired", "ReadOnly", "Final")  # These say nothing about the values.
_NONE = ChoiceShape([None])
_BOOL = ChoiceShape([False, True])


class TypeReader:
    """Reads the annotations of one side, and collects the classes that a `Decoder` needs to build their values."""

    def __init__(self, own_module: str = "") -> None:
        self.classes: dict[str, type] = {}  # by the names under which their values are stored
        self.own_module = own_module  # the target's, which an exported test may import under another name
        self.files_are_binary = False  # whether a path leads to bytes rather than to text
        self._shapes: dict[Hashable, Shape] = {}  # those of the types that may be recursive; see `_read_once`
        self._is_validated = False  # whether we are inside a pydantic model, which checks its own bounds

    def shape(self, annotation: Any, names: Names) -> Shape:
        """Return the shape of an annotation that was written where `names` are visible, or raise `Unsupported`."""
        text = getattr(annotation, "__forward_arg__", annotation)
        if isinstance(text, str):
            key = (text, id(names.scope), names.own_class, *names.arguments.values())
            return self._read_once(key, lambda: self.shape(names.evaluate(annotation), names))
        origin, args = typing.get_origin(annotation), typing.get_args(annotation)
        bare = origin or annotation  # without its brackets
        special_form = getattr(bare, "_name", None) if key_of(bare).startswith("typing") else None
        if origin is typing.Annotated:
            return bounded(self.shape(args[0], names), args[1:], self._is_validated)
        if len(union_members(annotation)) > 1:
            return UnionShape([self.shape(option, names) for option in args])
        if special_form == "Literal":
            return self._choice(args)
        if special_form in _QUALIFIERS and args:
            return self.shape(args[0], names)
        if special_form == "LiteralString":
            return TextShape()
        if special_form == "Self" and names.own_class:
            return self.shape(names.own_class, names)
        if annotation is None or annotation is type(None):
            return _NONE
        if annotation is Any or annotation is object:
            return _json_data()
        if key_of(bare) == "collections.Hashable":
            return _json_atom()
        if isinstance(annotation, dataclasses.InitVar):
            return self.shape(annotation.type, names)
        if hasattr(annotation, "__supertype__"):  # a NewType
            return self.shape(annotation.__supertype__, names)
        if isinstance(annotation, typing.TypeVar):
            # Items of an open type are often compared or added, which integers allow.
            stands_for = annotation.__bound__ or next(iter(annotation.__constraints__), int)
            return names.arguments.get(annotation) or self.shape(stands_for, names)
        if type(bare).__name__ == "TypeAliasType":
            return self._generic(bare, args, names, lambda inner: self.shape(_alias_value(bare), inner))
        shape = self._class_shape(bare, annotation, names) if isinstance(bare, type) else None
        if shape is None:
            raise Unsupported(f"the unsupported type {getattr(bare, '__name__', None) or annotation}")
        return shape

    def _class_shape(self, cls: type, annotation: Any, names: Names) -> Shape | None:
        """Return the shape of a built-in type, an enum, a known type or a record, and None for any other class."""
        args = typing.get_args(annotation)
        key = SYNONYMS.get(key_of(cls), key_of(cls))
        if key == "typing.IO":
            content = self.shape(args[0], names) if args else None
            key = "io.BytesIO" if isinstance(content, TextShape) and content.is_binary else "io.StringIO"
        if key in ("builtins.str", "builtins.bytes"):
            return TextShape(is_binary=key == "builtins.bytes")
        if key in ("builtins.int", "builtins.float"):
            return NumberShape(is_whole=key == "builtins.int")
        if cls is bool:
            return _BOOL
        if issubclass(cls, enum.Enum):
            return self._choice(list(cls)) if len(cls) else None
        if key == "builtins.list":
            return self._content(Holds.LIST, args, names)
        if key == "builtins.dict":
            return self._content(Holds.DICT, args, names)
        tag = TAGS.get(key, "")
        if tag in SCALARS:
            return ScalarShape(tag)
        if cls is tuple and annotation not in (tuple, typing.Tuple) and args[1:] != (...,):  # noqa: UP006
            # Before Python 3.11, the arguments of tuple[()] are ((),).
            return HeldShape(tag, TupleShape([self.shape(item, names) for item in args if item != ()]))
        if tag in HOLDERS:
            return HeldShape(tag, self._content(HOLDERS[tag].holds, args, names))
        fields = fields_of(cls)
        if fields is None:
            return None
        return self._generic(cls, args, names, lambda inner: self._record(cls, fields, inner))

    def _content(self, holds: Holds, args: Sequence[Any], names: Names) -> Shape:
        """Return the shape of a list, a dict or a text, given the types in the annotation's brackets."""
        if holds is Holds.FILE_CONTENT:
            return TextShape(is_binary=self.files_are_binary)
        if holds in (Holds.STR, Holds.BYTES):
            return TextShape(is_binary=holds is Holds.BYTES)
        first = self.shape(args[0], names) if args else _json_data()
        # Keys and members have to be hashable, which JSON-like data is not.
        if holds is Holds.DICT:
            item = self.shape(args[1], names) if len(args) > 1 else _json_data()
            return DictShape(TextShape() if is_any(first) else first, item)
        if holds is Holds.MEMBERS:
            return ListShape(_json_atom() if is_any(first) else first, is_unique=True)
        return ListShape(first)

    def _generic(self, generic: object, args: Sequence[Any], names: Names, read: Callable[[Names], Shape]) -> Shape:
        """Read a class or an alias once for each list of type arguments. `read` gets the names that hold inside it."""
        inner = Names(generic)
        shapes = [self.shape(argument, names) for argument in args]
        inner.arguments = dict(zip(getattr(generic, "__parameters__", ()), shapes))
        return self._read_once((generic, *map(_identity, shapes)), lambda: read(inner))

    def _read_once(self, key: Hashable, read: Callable[[], Shape]) -> Shape:
        """Return the shape that is known under this key, and call `read` if there is none yet.

        While it is being read, a type that refers to itself gets an empty union, which is then given the finished shape
        as its one option.
        """
        key = (key, self._is_validated)
        if key not in self._shapes:
            before = dict(self._shapes)
            self._shapes[key] = itself = UnionShape([])
            try:
                self._shapes[key] = read()
            except Unsupported:
                self._shapes = before  # What was read meanwhile may contain the empty union.
                raise
            itself.options.append(self._shapes[key])
        return self._shapes[key]

    def _record(self, cls: type, fields: list[Field], inner: Names) -> Shape:
        """Read the fields of a class. An optional one that cannot be generated is left to its default."""
        shapes = {}
        optional = []
        for field in fields:
            names = Names(field.home)
            names.arguments = inner.arguments
            try:
                shapes[field.keyword] = self._field_shape(cls, field, names)
            except Unsupported as what:
                if field.is_optional:
                    continue
                raise type(what)(f"{what} in {cls.__name__}.{field.attribute}") from None
            if _is_optional(field, names):
                optional.append(field.keyword)
        if is_typed_dict(cls):
            return RecordShape(cls.__name__, shapes, optional)
        return self.instance_shape(cls, shapes, optional)

    def _field_shape(self, cls: type, field: Field, names: Names) -> Shape:
        if field.annotation is NO_ANNOTATION:
            raise Unsupported("no annotation")
        was_validated = self._is_validated
        self._is_validated = was_validated or is_pydantic(cls)
        try:
            return bounded(self.shape(field.annotation, names), field.marks, is_validated=True)
        finally:
            self._is_validated = was_validated

    def instance_shape(self, cls: type, fields: dict[str, Shape], optional: list[str]) -> RecordShape:
        """Return the shape of the objects that a class builds from these keyword arguments."""
        return RecordShape(self._register(cls), fields, optional, self._home(cls))

    def _choice(self, constants: Sequence[Any]) -> Shape:
        values: list[Json] = []
        homes = {}
        for constant in constants:
            if isinstance(constant, enum.Enum):
                name = self._register(type(constant))
                homes[name] = self._home(type(constant))
                values.append({"$enum": [name, constant.name]})
            elif isinstance(constant, bytes):
                values.append({"$bytes": constant.decode("latin-1")})
            else:
                values.append(constant)
        return ChoiceShape(values, homes)

    def _register(self, cls: type) -> str:
        """Return the name under which a class's values are stored: its own, with underscores if that is taken."""
        name = stored_name(cls)
        while self.classes.setdefault(name, cls) is not cls:
            name += "_"
        return name

    def _home(self, cls: type) -> Home:
        """Return where an exported test finds a class. For pydantic's `Model[int]`, that is where `Model` is."""
        origin = getattr(cls, "__pydantic_generic_metadata__", {}).get("origin") or cls
        module = "" if origin.__module__ == self.own_module else origin.__module__
        return Home(module, origin.__qualname__)


def _json_atom() -> UnionShape:
    """Return the shape for an annotation that allows anything hashable."""
    numbers = [NumberShape(is_whole=True), NumberShape(is_whole=False, is_finite=True)]
    return UnionShape([_NONE, _BOOL, *numbers, TextShape()], is_any=True)


def _json_data() -> UnionShape:
    """Return the shape for an annotation that allows anything: the data that JSON can hold."""
    data = _json_atom()
    data.options += [ListShape(data), DictShape(TextShape(), data)]
    return data


def _identity(shape: Shape) -> Hashable:
    """Return what tells one type argument from another.

    Each mention of `int` makes a new shape. Were those told apart, reading a `Node[int]` that contains a `Node[int]`
    would never end.
    """
    if isinstance(shape, (NumberShape, TextShape)) and not shape.is_bounded:
        return shape.type_name
    return shape


def _is_optional(field: Field, names: Names) -> bool:
    """Say whether a value may lack this field. A TypedDict cannot see the qualifiers in annotations that are text."""
    qualifier = getattr(typing.get_origin(names.evaluate(field.annotation)), "_name", None)
    return qualifier == "NotRequired" or (field.is_optional and qualifier != "Required")


def _alias_value(alias: Any) -> Any:
    """Return what a `type` statement stands for, which Python evaluates only now."""
    try:
        return alias.__value__
    except NameError as error:
        raise Unsupported(f"the type {alias.__name__}, which cannot be resolved ({error})") from None
