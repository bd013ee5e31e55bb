"""Judge from its signature, names and docstring what a function, method or class takes, and whether to call it."""

from __future__ import annotations

import builtins
import inspect
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from inspect import Parameter
from typing import Any, NamedTuple

from ..loading.methods import is_query_of_new_object
from ..protocol.basics import InputKind
from ..typed.namespaces import Unsupported, union_members
from ..typed.signatures import names_in, parameters_of, required
from .clues import acting_word, suggests_file, suggests_text
from .questions import Entry, last_name
from .skips import Skip, SkipReason

_TEXT_TYPES = {InputKind.STR: str, InputKind.BYTES: bytes}
_EITHER_TEXT = tuple(_TEXT_TYPES)
_QUOTED_ARGUMENT = re.compile(r"""[(=] ?[rbu]?(?P<quote>['"])(?P<text>.+?)(?P=quote)""")
_FROM_RAISES_TO_BLANK_LINE = re.compile(r"(?is)\b(?:raise[sd]?|throws?)\b.*?(?:\n\s*\n|$)")
_NAME_IS_RAISED = re.compile(r"\w+`* (?:is|will be) (?:raised|thrown)")


class Export(NamedTuple):
    """A callable that a module offers."""

    name: str  # such as parse, or Parser.feed
    value: Callable[..., object]
    owner: type | None = None  # the class, if it is a method


@dataclass(frozen=True)
class _Inlet:
    """Where the input would go in."""

    function: Callable[..., object]  # the export itself, or its class, as in Version(text).is_stable()
    parameters: list[Parameter]  # of that function, without self
    has_signature: bool  # A C function may not tell its parameters.
    constructor_needs: list[Parameter]  # the arguments that it takes to make an object to call a method on

    @property
    def main_parameters(self) -> list[Parameter]:
        """Those that would get generated values: the required ones, or else the first."""
        return required(self.parameters) or self.parameters[:1]

    @property
    def first_name(self) -> str:
        """The name of the first of those, if there is any."""
        return self.main_parameters[0].name if self.parameters else ""


class _TextKinds(NamedTuple):
    """The kinds of text that a callable may take, and whether an annotation says so."""

    kinds: tuple[InputKind, ...] = ()
    annotated: bool = False


def appraise(export: Export, *, spec: str, depth: int, text_only: bool) -> Entry:
    """Describe an export as an entry, with a `skip` if it should not be called. None of its code is run."""
    name = last_name(export.name)
    # A callable object has no name or module of its own, so it goes by its class.
    definition = export.value if hasattr(export.value, "__qualname__") else type(export.value)
    docstring = inspect.getdoc(export.value) or ""
    file = getattr(sys.modules.get(definition.__module__), "__file__", None) or ""
    inlet = _inlet_of(export)
    text = _text_kinds_of(name, inlet)
    is_prominent = depth <= 1 and export.owner is None
    gets_sequences = not text_only and _is_class_with_annotated_methods(export.value)
    entry = Entry(
        spec,
        file=os.path.realpath(file),
        name=definition.__qualname__,
        depth=depth,
        text_kinds=() if inlet.constructor_needs or gets_sequences else text.kinds,
        annotated=text.annotated,
        seems_textual=text.annotated or suggests_text(name, inlet.first_name) or is_prominent,
        raises=_documented_raises(docstring),
        examples=tuple(match["text"] for match in _QUOTED_ARGUMENT.finditer(docstring)),
        acting_methods=_acting_methods(export.value) if gets_sequences else (),
    )
    skip = _objection_to_calling(export, inlet, text_only=text_only, gets_sequences=gets_sequences)
    if skip is None and text_only:
        skip = _objection_to_text(entry)
    return replace(entry, skip=skip)


def _inlet_of(export: Export) -> _Inlet:
    name, owner = last_name(export.name), export.owner
    if owner is None or not inspect.isfunction(inspect.getattr_static(owner, name, None)):
        return _direct_inlet(export.value)  # It needs no object.
    if is_query_of_new_object(owner, name):
        return _direct_inlet(owner)
    method = _direct_inlet(export.value)
    return replace(method, parameters=method.parameters[1:], constructor_needs=required(parameters_of(owner) or []))


def _direct_inlet(function: Callable[..., object]) -> _Inlet:
    parameters = parameters_of(function)
    return _Inlet(function, parameters or [], has_signature=parameters is not None, constructor_needs=[])


def _text_kinds_of(name: str, inlet: _Inlet) -> _TextKinds:
    if not inlet.has_signature:
        return _TextKinds(_EITHER_TEXT)
    if len(inlet.main_parameters) != 1:
        return _TextKinds()
    [parameter] = inlet.main_parameters
    if parameter.kind in (Parameter.KEYWORD_ONLY, Parameter.VAR_KEYWORD):
        return _TextKinds()

    types = _annotated_types(parameter, inlet.function)
    annotated_kinds = tuple(kind for kind, text_type in _TEXT_TYPES.items() if text_type in types)
    if annotated_kinds:
        return _TextKinds(annotated_kinds, annotated=True)
    takes_anything = any(each in (Any, object) or type(each).__name__ == "TypeVar" for each in types)
    default_suits_text = parameter.default in (Parameter.empty, None) or isinstance(parameter.default, (str, bytes))
    if not (takes_anything and default_suits_text):
        return _TextKinds()
    if suggests_text(name, parameter.name):
        return _TextKinds(_EITHER_TEXT)
    # Bytes are not tried without a hint, since whatever takes a list of numbers would pass for taking them.
    return _TextKinds((InputKind.STR,))


def _annotated_types(parameter: Parameter, function: Callable[..., object]) -> tuple[object, ...]:
    """List the types that a parameter takes. Without an annotation that can be read, that is any object."""
    if parameter.annotation is Parameter.empty:
        return (object,)
    try:
        return tuple(union_members(names_in(function).evaluate(parameter.annotation)))
    except Unsupported:
        return (object,)


def _is_class_with_annotated_methods(value: object) -> bool:
    """Whether it is a class that can be fuzzed with sequences of calls: it has a public method, and annotations."""
    if not isinstance(value, type):
        return False
    methods = {name: member for name, member in vars(value).items() if inspect.isfunction(member)}
    has_public_method = any(not name.startswith("_") for name in methods)
    return has_public_method and any(method.__annotations__ for method in methods.values())


def _acting_methods(class_: object) -> tuple[str, ...]:
    return tuple(name for name in dir(class_) if not name.startswith("_") and acting_word(name))


def _objection_to_calling(export: Export, inlet: _Inlet, *, text_only: bool, gets_sequences: bool) -> Skip | None:
    """Give the first reason why it is unsafe or pointless to call an export."""
    word = acting_word(last_name(export.name), inlet.first_name)
    if word is None and export.owner:
        word = acting_word(export.owner.__name__)
    if word:
        return Skip(SkipReason.ACTS, word)
    if text_only and inlet.constructor_needs:
        return Skip(SkipReason.NEEDS_AN_OBJECT)
    may_take_input = bool(inlet.parameters or inlet.constructor_needs) or gets_sequences or not inlet.has_signature
    if not may_take_input:
        return Skip(SkipReason.TAKES_NO_INPUT)
    if any(suggests_file(parameter.name) for parameter in [*inlet.main_parameters, *inlet.constructor_needs]):
        return Skip(SkipReason.TAKES_A_FILE)
    return None


def _objection_to_text(entry: Entry) -> Skip | None:
    if not entry.text_kinds:
        return Skip(SkipReason.TAKES_NO_TEXT)
    if not entry.seems_textual:
        return Skip(SkipReason.NO_SIGN_OF_TEXT)
    return None


def _documented_raises(docstring: str) -> tuple[str, ...]:
    """List the built-in exceptions that a docstring says are raised."""
    passages = [*_FROM_RAISES_TO_BLANK_LINE.findall(docstring), *_NAME_IS_RAISED.findall(docstring)]
    names = {name for passage in passages for name in re.findall(r"\b\w+Error\b", passage)}
    return tuple(sorted(name for name in names if hasattr(builtins, name)))
