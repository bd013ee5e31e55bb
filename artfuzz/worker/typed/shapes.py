"""Read annotations into shapes: plain descriptions from which the engine generates values.

The shape of a recursive type contains itself.
"""

from __future__ import annotations

import dataclasses
import enum
import math
import types
import typing
from collections.abc import Iterable
from typing import Any

from .bounds import bounded
from .known_types import FILE, HOLDERS, SCALARS, SYNONYMS, TAGS, Shape, name_of
from .namespaces import Names, Unsupported
from .records import NO_ANNOTATION, Field, fields_of, is_pydantic, is_typed_dict

_BASIC = ("builtins.str", "builtins.bytes", "builtins.int", "builtins.float")
_QUALIFIERS = ("Required", "NotRequired", "ReadOnly", "Final")
_NONE: Shape = {"type": "choice", "values": [None]}
_BOOL: Shape = {"type": "choice", "values": [False, True]}


def json_data(nested: bool = True) -> Shape:
    atoms = [_NONE, _BOOL, {"type": "int"}, {"type": "float", "finite": True}, {"type": "str"}]
    data: Shape = {"type": "union", "options": atoms, "any": True}
    if nested:
        atoms += [{"type": "list", "item": data}, {"type": "dict", "key": {"type": "str"}, "item": data}]
    return data


def union_members(annotation: Any) -> tuple[Any, ...]:
    is_union = typing.get_origin(annotation) in (typing.Union, getattr(types, "UnionType", typing.Union))
    return typing.get_args(annotation) if is_union else (annotation,)


def parts_of(shape: Shape) -> list[Shape]:
    single = [shape[key] for key in ("key", "item", "inner") if key in shape]
    return [*single, *shape.get("options", ()), *shape.get("items", ()), *shape.get("fields", {}).values()]


def all_within(shapes: Iterable[Shape]) -> list[Shape]:
    found, seen = list(shapes), set()
    for shape in found:
        if id(shape) not in seen:
            seen.add(id(shape))
            found += parts_of(shape)
    return list({id(shape): shape for shape in found}.values())


def note_depths(root: Shape) -> None:
    """Give each shape the depth of its shallowest value, by which generation finds its way out of a recursion."""
    shapes = all_within([root])
    depths = dict.fromkeys(map(id, shapes), math.inf)
    while True:
        before = dict(depths)
        for shape in reversed(shapes):
            if shape["type"] == "union":
                depths[id(shape)] = min((depths[id(each)] for each in shape["options"]), default=math.inf)
                continue
            needed = [each for name, each in shape.get("fields", {}).items() if name not in shape["optional"]]
            if "fields" not in shape and ("item" not in shape or shape.get("min_length")):
                needed = parts_of(shape)
            depths[id(shape)] = 1 + max((depths[id(each)] for each in needed), default=0)
        if depths == before:
            break
    for shape in shapes:
        if depths[id(shape)] == math.inf and "name" in shape:
            raise Unsupported(f"the type {shape['name']}, which contains itself without end")
        shape["depth"] = depths[id(shape)]
    if math.inf in depths.values():
        raise Unsupported("a type that contains itself without end")


class TypeReader:
    def __init__(self, own_module: str = "") -> None:
        self.classes: dict[str, Any] = {}  # by the names under which their values are stored
        self.own_module = own_module
        self.file_holds = "str"
        self._read: dict[Any, Shape] = {}
        self._is_validated = False

    def shape(self, annotation: Any, names: Names) -> Shape:
        text = getattr(annotation, "__forward_arg__", annotation)
        if isinstance(text, str):
            key = (text, id(names.scope), names.own_class, *map(id, names.arguments.values()))
            return self._once(key, lambda: self.shape(names.evaluate(annotation), names))
        origin, args = typing.get_origin(annotation), typing.get_args(annotation)
        kind: Any = origin or annotation
        special = getattr(kind, "_name", None) if name_of(kind).startswith("typing") else None
        if origin is typing.Annotated:
            return bounded(self.shape(args[0], names), args[1:], self._is_validated)
        if len(union_members(annotation)) > 1:
            return {"type": "union", "options": [self.shape(option, names) for option in args]}
        if special == "Literal":
            return self._choice(args)
        if special in _QUALIFIERS and args:
            return self.shape(args[0], names)
        if special == "LiteralString":
            return {"type": "str"}
        if special == "Self" and names.own_class:
            return self.shape(names.own_class, names)
        if annotation is None or annotation is type(None):
            return _NONE
        if annotation is Any or annotation is object or name_of(kind) == "collections.Hashable":
            return json_data(nested=annotation in (Any, object))
        if isinstance(annotation, dataclasses.InitVar):
            return self.shape(annotation.type, names)
        if hasattr(annotation, "__supertype__"):
            return self.shape(annotation.__supertype__, names)
        if isinstance(annotation, typing.TypeVar):
            # Items of an open type are often compared or added, which integers allow.
            stands_for = annotation.__bound__ or next(iter(annotation.__constraints__), int)
            return names.arguments.get(annotation) or self.shape(stands_for, names)
        if type(kind).__name__ == "TypeAliasType":
            return self._generic(kind, args, names, lambda inner: self.shape(_alias_value(kind), inner))
        known = self._known(kind, annotation, names) if isinstance(kind, type) else None
        if known is None:
            raise Unsupported(f"the unsupported type {getattr(kind, '__name__', None) or annotation}")
        return known

    def _known(self, kind: Any, annotation: Any, names: Names) -> Shape | None:
        args = typing.get_args(annotation)
        name = SYNONYMS.get(name_of(kind), name_of(kind))
        if isinstance(name, tuple):
            name = name[bool(args) and self.shape(args[0], names)["type"] == "bytes"]
        tag = TAGS.get(name, "")
        if name in _BASIC:
            return {"type": name.partition(".")[2]}
        if kind is bool:
            return _BOOL
        if issubclass(kind, enum.Enum):
            return self._choice(list(kind)) if len(kind) else None
        if tag in SCALARS:
            return {"type": "scalar", "tag": tag}
        if kind is tuple and annotation not in (tuple, typing.Tuple) and args[1:] != (...,):  # noqa: UP006
            items = [self.shape(item, names) for item in args if item != ()]
            return {"type": "held", "tag": tag, "inner": {"type": "tuple", "items": items}}
        if tag:
            return {"type": "held", "tag": tag, "inner": self._content(HOLDERS[tag].holds, args, names)}
        if name in ("builtins.list", "builtins.dict"):
            return self._content(name.partition(".")[2], args, names)
        fields = fields_of(kind)
        if fields is None:
            return None
        return self._generic(kind, args, names, lambda inner: self.record(kind, fields, inner.arguments))

    def _content(self, holds: str, args: tuple[Any, ...], names: Names) -> Shape:
        if holds in ("str", "bytes", "text"):
            return {"type": self.file_holds if holds == HOLDERS[FILE].holds else holds}
        first = self.shape(args[0] if args else Any, names)
        if holds == "dict":
            key = {"type": "str"} if first.get("any") else first
            return {"type": "dict", "key": key, "item": self.shape(args[1] if args[1:] else Any, names)}
        if holds == "members":
            return {"type": "list", "item": json_data(nested=False) if first.get("any") else first, "unique": True}
        return {"type": "list", "item": first}

    def _generic(self, kind: Any, args: tuple[Any, ...], names: Names, read: Any) -> Shape:
        inner, shapes = Names(kind), [self.shape(each, names) for each in args]
        inner.arguments = dict(zip(getattr(kind, "__parameters__", ()), shapes))
        identities = [each["type"] if len(each) == 1 else id(each) for each in shapes]
        self._read[object()] = {"keeps their ids taken": shapes}
        return self._once((kind, *identities), lambda: read(inner))

    def _once(self, key: Any, read: Any) -> Shape:
        key = (key, self._is_validated)
        if key not in self._read:
            before = dict(self._read)
            itself = self._read[key] = {"type": "union", "options": []}
            try:
                self._read[key] = read()
            except Unsupported:
                self._read = before  # what was read meanwhile may contain this
                raise
            itself["options"].append(self._read[key])
        return self._read[key]

    def record(self, kind: Any, fields: list[Field], arguments: dict[Any, Shape]) -> Shape:
        shapes, optional = {}, []
        outer = self._is_validated
        for field in fields:
            names = Names(field.home)
            names.arguments = arguments
            self._is_validated = outer or is_pydantic(kind)
            try:
                if field.annotation is NO_ANNOTATION:
                    raise Unsupported("no annotation")
                shapes[field.keyword] = bounded(self.shape(field.annotation, names), field.marks, is_validated=True)
            except Unsupported as what:
                if not field.is_optional:
                    raise type(what)(f"{what} in {kind.__name__}.{field.attribute}") from None
                continue
            finally:
                self._is_validated = outer
            optional += [field.keyword] * _is_optional(field, names)
        if is_typed_dict(kind):
            return {"type": "typed_dict", "name": kind.__name__, "fields": shapes, "optional": optional}
        return self.instance(kind, shapes, optional)

    def instance(self, kind: type, shapes: dict[str, Shape], optional: list[str]) -> Shape:
        name = self._name(kind)
        return {"type": "class", "name": name, "fields": shapes, "optional": optional, "homes": self._homes([kind])}

    def _choice(self, values: Any) -> Shape:
        def constant(value: Any) -> Any:
            if isinstance(value, enum.Enum):
                return {"$enum": [self._name(type(value)), value.name]}
            return {"$bytes": value.decode("latin-1")} if isinstance(value, bytes) else value

        enums = [type(value) for value in values if isinstance(value, enum.Enum)]
        return {"type": "choice", "values": list(map(constant, values)), "homes": self._homes(enums)}

    def _name(self, kind: type) -> str:
        name = stored_name(kind)
        while self.classes.setdefault(name, kind) is not kind:
            name += "_"
        return name

    def _homes(self, kinds: list[Any]) -> dict[str, tuple[str, str]]:
        """Where an exported test finds each class. No module means the target's."""
        origins = {
            self._name(kind): getattr(kind, "__pydantic_generic_metadata__", {}).get("origin") or kind for kind in kinds
        }
        return {
            name: ("" if kind.__module__ == self.own_module else kind.__module__, kind.__qualname__)
            for name, kind in origins.items()
        }


def stored_name(kind: type) -> str:
    return kind.__name__.partition("[")[0]


def _is_optional(field: Field, names: Names) -> bool:
    """A TypedDict cannot see its own qualifiers in annotations that are text."""
    qualifier = getattr(typing.get_origin(names.evaluate(field.annotation)), "_name", None)
    return qualifier == "NotRequired" or (field.is_optional and qualifier != "Required")


def _alias_value(alias: Any) -> Any:
    try:
        return alias.__value__
    except NameError as error:
        raise Unsupported(f"the type {alias.__name__}, which cannot be resolved ({error})") from None
