"""Decide which parameters of a function get generated values, and read their shapes."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Collection
from typing import Any, NamedTuple

from ...protocol.basics import InputKind, LoadError
from ...protocol.interface import RECEIVER, Parameter, Passing
from ...protocol.shapes import DictShape, ListShape, Shape, TextShape, all_within, carrier_in, is_any
from ..namespaces import Unresolved, Unsupported, recorded_names
from ..signatures import STARS, is_required, names_in, own_parameters, receiver_of
from .annotations import TypeReader
from .bounds import bounded
from .depths import note_depths


class TextParameter(NamedTuple):
    """A parameter that is given text whatever its annotation says, beside others that are generated."""

    name: str
    kind: InputKind  # str or bytes


class _Unannotated(Unsupported):
    """Nothing says which type a parameter has."""


class ShapeReader(TypeReader):
    """Reads the parameters of one side's functions."""

    def __init__(self, own_module: str = "", vary: Collection[str] = (), types: Collection[str] = ()) -> None:
        """`types` are lines such as "width: int", for the parameters that have no annotation."""
        super().__init__(own_module)
        self.vary = vary  # the optional parameters that the user wants generated
        self.types = dict(line.split(": ", 1) for line in types)
        self.text_parameter: TextParameter | None = None
        self.keeps_keywords = True  # whether the keywords of a `functools.partial` stay as they are

    def parameters(
        self, function: Any, label: str, skip: tuple[str, ...] = (), optional: bool = True
    ) -> list[Parameter]:
        """Return the parameters that get generated values, or raise a `LoadError` that calls the function `label`.

        Those that are required or named in `vary` must be generated. With `optional`, so is each other one that can be.
        Those named in `skip` are passed over, as the `self` of a method in a sequence is.
        """
        declared = own_parameters(function)
        if declared is None:
            raise LoadError(f"{label} does not tell its parameters. Wrap it in an annotated function.")
        owner = receiver_of(function)
        generated = [self._receiver(owner)] if owner else []
        preset = function.keywords if isinstance(function, functools.partial) and self.keeps_keywords else {}
        has_gap = False  # Once a parameter keeps its default, those after it can only be passed by keyword.
        for parameter in declared:
            name = parameter.name
            if name in skip:
                continue
            if has_gap and parameter.kind in (parameter.POSITIONAL_ONLY, parameter.VAR_POSITIONAL):
                if name in self.vary:
                    raise LoadError(f"--vary {name}: it is passed by position, so vary the parameters before it too.")
                continue
            # Beside other parameters, *args and **kwargs mostly pass options on, so they count only if tests use them.
            is_passed_on = parameter.kind in STARS and len(declared) > 1 and name not in self.types
            shape = None
            if is_required(parameter) or name in self.vary:
                shape = self._needed_shape(parameter, function, label)
            elif optional and name not in preset and not is_passed_on:
                shape = self._optional_shape(parameter, function)
            if shape is None:
                has_gap = True
            else:
                generated.append(_described(parameter, shape, has_gap))
        return generated

    def _receiver(self, owner: type) -> Parameter:
        """Describe the object of a method, which is built from the arguments that its class needs."""
        arguments = self.parameters(owner, f"{owner.__name__}()", optional=False)
        named = [each for each in arguments if each.passing not in (Passing.STAR, Passing.DOUBLE_STAR)]
        fields = {argument.name: argument.shape for argument in named}
        optional = [argument.name for argument in named if argument.is_optional]
        return Parameter(RECEIVER, self.instance_shape(owner, fields, optional), is_receiver=True)

    def _needed_shape(self, parameter: inspect.Parameter, function: Any, label: str) -> Shape:
        try:
            return self._parameter_shape(parameter, function)
        except Unsupported as what:
            raise LoadError(f"Parameter {parameter.name!r} of {label} has {what}. {_remedy(what)}") from None

    def _optional_shape(self, parameter: inspect.Parameter, function: Any) -> Shape | None:
        """Return the shape of a parameter that nobody asked for, or None if it had better keep its default."""
        try:
            shape = self._parameter_shape(parameter, function)
        except Unsupported:
            return None
        # One that allows anything is mostly a sentinel or a callback, and a file is mostly a place to write to.
        if is_any(shape) or any(map(carrier_in, all_within([shape]))):
            return None
        return shape

    def _parameter_shape(self, parameter: inspect.Parameter, function: Any) -> Shape:
        """Read a parameter's annotation, or else the type that tests showed, or else the type of its default."""
        name, annotation, default = parameter.name, parameter.annotation, parameter.default
        names = names_in(function)
        if self.text_parameter and name == self.text_parameter.name:
            return TextShape(is_binary=self.text_parameter.kind == InputKind.BYTES)
        if annotation is parameter.empty:
            if name in self.types:
                annotation, names = self.types[name], recorded_names(function)
            elif name in self.vary and default is not parameter.empty and default is not None:
                annotation = type(default)
            else:
                raise _Unannotated("no annotation")
        marks = [default] if type(default).__name__ == "FieldInfo" else []  # as in `count: int = Field(gt=0)`
        try:
            shape = bounded(self.shape(annotation, names), marks, is_validated=False)
        except RecursionError:
            raise Unsupported("a type that is nested too deeply") from None
        note_depths(shape)
        return shape


def _described(parameter: inspect.Parameter, shape: Shape, has_gap: bool) -> Parameter:
    """Describe a parameter to the engine. The annotation of *args or **kwargs gives the shape of each item."""
    if parameter.kind is parameter.VAR_POSITIONAL:
        passing, shape = Passing.STAR, ListShape(shape)
    elif parameter.kind is parameter.VAR_KEYWORD:
        passing, shape = Passing.DOUBLE_STAR, DictShape(TextShape(), shape)
    elif has_gap or parameter.kind is parameter.KEYWORD_ONLY:
        passing = Passing.BY_KEYWORD
    else:
        passing = Passing.BY_POSITION
    return Parameter(parameter.name, shape, passing, is_optional=not is_required(parameter))


def _remedy(problem: Unsupported) -> str:
    if isinstance(problem, Unresolved):
        return "Make the name importable. If the function takes text, pass --input str or --input bytes."
    if isinstance(problem, _Unannotated):
        return "Annotate it, give it a default, or take its type from your tests with --from-tests."
    return (
        "Annotate it as str, bytes, a number, Path, a date, an Enum, a dataclass or model, or a collection of these; "
        "give it a default; or fuzz a function that builds it from those."
    )
