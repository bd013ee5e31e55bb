"""The fields of dataclasses, named tuples, typed dicts, and pydantic and attrs models. Neither library is imported."""

from __future__ import annotations

import dataclasses
import inspect
import sys
from importlib import import_module
from typing import Any, NamedTuple

NO_ANNOTATION = inspect.Parameter.empty


class Field(NamedTuple):
    keyword: str  # what the constructor calls it
    attribute: str
    annotation: Any
    is_optional: bool
    home: Any  # the class in which the annotation was written
    marks: tuple[Any, ...] = ()


def fields_of(kind: Any) -> list[Field] | None:
    """None for any other class."""
    if is_typed_dict(kind):
        optional = getattr(kind, "__optional_keys__", ())
        return [Field(name, name, each, name in optional, kind) for name, each in annotations_of(kind).items()]
    if is_pydantic(kind):
        return _pydantic(kind)
    if hasattr(kind, "__attrs_attrs__"):
        return [_attrs(kind, each) for each in kind.__attrs_attrs__ if each.init]
    if dataclasses.is_dataclass(kind):
        declared: Any = kind.__dataclass_fields__.values()  # unlike fields(), it has the InitVars
        return [_dataclass(kind, each) for each in declared if each.init and "CLASSVAR" not in repr(each._field_type)]
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        home: Any = next(base for base in kind.__mro__ if "_fields" in vars(base))
        types, defaults = annotations_of(home), getattr(home, "_field_defaults", ())
        return [Field(name, name, types.get(name, NO_ANNOTATION), name in defaults, home) for name in home._fields]
    return None


def is_typed_dict(kind: Any) -> bool:
    return issubclass(kind, dict) and hasattr(kind, "__total__")


def is_pydantic(kind: Any) -> bool:
    return hasattr(kind, "__pydantic_validator__") or hasattr(kind, "__pydantic_complete__")


def annotations_of(owner: Any) -> dict[str, Any]:
    """From Python 3.14 they are evaluated when read, and may name what only a type checker imports."""
    try:
        return dict(getattr(owner, "__annotations__", {}))
    except Exception:
        if sys.version_info < (3, 14):
            raise
        lazy = import_module("annotationlib")
        return dict(lazy.get_annotations(owner, format=lazy.Format.STRING))


def _pydantic(kind: Any) -> list[Field]:
    if not getattr(kind, "__pydantic_complete__", True) and hasattr(kind, "model_rebuild"):
        kind.model_rebuild(raise_errors=False)
    fields = []
    for name, info in (getattr(kind, "__pydantic_fields__", None) or getattr(kind, "model_fields", {})).items():
        aliases = [info.validation_alias, *getattr(info.validation_alias, "choices", ()), name]
        keyword = next(each for each in aliases if isinstance(each, str))
        if getattr(info, "init", None) is not False:
            fields.append(Field(keyword, name, info.annotation, not info.is_required(), kind, (info,)))
    return fields


def _attrs(kind: Any, attribute: Any) -> Field:
    name, validator = attribute.name, attribute.validator
    checked = [getattr(each, "type", None) for each in (validator, *getattr(validator, "_validators", ()))]
    annotation = next(filter(None, (attribute.type, *checked)), NO_ANNOTATION)
    home = next((base for base in kind.__mro__ if name in annotations_of(base)), kind)
    keyword = getattr(attribute, "alias", None) or name.lstrip("_")
    return Field(keyword, name, annotation, repr(attribute.default) != "NOTHING", home, (validator,))


def _dataclass(kind: Any, field: Any) -> Field:
    homes = [base for base in kind.__mro__ if vars(base).get("__dataclass_fields__", {}).get(field.name) is field]
    is_optional = field.default is not dataclasses.MISSING or field.default_factory is not dataclasses.MISSING
    return Field(field.name, field.name, field.type, is_optional, homes[-1] if homes else kind)


def stored_name(cls: type) -> str:
    """Return the name under which the values of a class are stored. That of pydantic's `Model[int]` is "Model"."""
    return cls.__name__.partition("[")[0]
