"""A side that is loaded in this process: what input it wants, and how to run it on one."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Callable

from ...loading.classes import MethodTable, is_page, read_methods, read_pages
from ...loading.exceptions import resolve_exceptions
from ...loading.methods import on_generated_instance
from ...loading.specs import is_program, load
from ...protocol.basics import Code, Input, InputKind, LoadError, UserFunction, as_bytes, as_text
from ...protocol.interface import Graph, Parameter, receiver_shape
from ...protocol.recipe import Recipe
from ...typed.carriers import Files
from ...typed.decoding import Decoder
from ...typed.namespaces import Unresolved
from ...typed.reading.parameters import ShapeReader, TextParameter
from ...typed.reading.text_parameter import Takes, reads_bytes, what_it_takes
from ...typed.signatures import Binding, method_of, own_parameters, parameters_of, receiver_of, required
from .. import fdp
from ..functions import ArgumentsFunction, TextFunction
from ..objects import CallRunner, PageRunner, walk_graph
from .side import Bench, Runner, Side

_TEXT_KINDS = (InputKind.STR, InputKind.BYTES)


class LocalSide(Side):
    """A function, a class, a program, or a graph with no code behind it."""

    def __init__(self, code: Code, recipe: Recipe) -> None:
        self.recipe = recipe
        self.label = code if isinstance(code, str) else getattr(code, "__qualname__", repr(code))
        self.takes = Takes(InputKind.ARGS)  # for a function of one parameter, what its annotation says
        self._is_target = code == recipe.target
        self._reader = ShapeReader(vary=recipe.vary, types=recipe.types)
        self._reader.keeps_keywords = not recipe.face_value
        if is_program(code):
            from ...programs.program import Program

            self.program = Program(str(code), recipe)
        elif code == recipe.model:
            self.wants = InputKind.PAGES
        else:
            self.subject = self._load(code)
            self.wants = self._wants(self.subject)
        # Only now, since the import may have defined the classes that --allow names.
        self.allowed, self.unknown_exceptions = resolve_exceptions(recipe.allow)
        if self.program:
            self.unknown_exceptions = list(self.program.inspection.unknown_exceptions)

    @property
    def classes(self) -> Mapping[str, type]:
        return dict(self._reader.classes)

    def parameters(self) -> list[Parameter]:
        function = self._python_code(InputKind.ARGS)
        # Varying one option of a function of text must not set all the others going.
        optional = self.takes.kind == InputKind.ARGS and not receiver_of(function)
        parameters = self._reader.parameters(function, self.label, optional=optional)
        if parameters:
            return parameters
        # Every parameter has a default, and a run that varied none would test nothing.
        declared = own_parameters(function) or []
        self._reader.vary = [parameter.name for parameter in declared[:1]]
        return self._reader.parameters(function, self.label)

    def methods(self) -> MethodTable:
        return read_methods(self._class(InputKind.CALLS), self._reader, self.recipe.exclude)

    def graph(self) -> Graph:
        """Read the graph of Page Objects that starts at this class."""
        return read_pages(self._class(InputKind.PAGES), self._reader, self.recipe.exclude)

    def runner(self, bench: Bench, other_classes: Mapping[str, type]) -> Runner:
        if self.program:
            assert bench.progress is not None
            return self.program.runner(bench.folder, bench.progress.state)
        if self.subject is None:
            return walk_graph
        files = Files(bench.files)
        if bench.kind.is_text:
            return TextFunction(self.subject, self.allowed, self._encoder(), self.takes.carrier, files)
        self._learn_classes(bench.kind)
        decoder = Decoder({**other_classes, **self._reader.classes}, files)
        interface = bench.interface
        if isinstance(interface, Graph):
            return PageRunner(self._class(bench.kind), self.allowed, decoder, interface)
        if isinstance(interface, dict):
            return CallRunner(self._class(bench.kind), self.allowed, decoder, interface)
        assert interface is not None
        owner = receiver_of(self.subject)
        if owner and interface[0].is_receiver:  # The other side may have another name for its class.
            decoder.classes[receiver_shape(interface).name] = owner
        return ArgumentsFunction(self.subject, self.allowed, decoder, interface)

    def _load(self, code: Code) -> UserFunction:
        subject = load(code)
        method = method_of(subject)
        if method and method.binding is not Binding.GENERATED:
            # What is called without arguments, the class or the method, gets some once --vary names one.
            bare = getattr(method.owner, method.name) if method.binding is Binding.QUERIED else method.owner
            if any(parameter.name in self.recipe.vary for parameter in parameters_of(bare) or []):
                subject = on_generated_instance(method.owner, method.name)
        if self._is_target:
            self._reader.own_module = getattr(subject, "__module__", "")
        self._reader.files_are_binary = self.recipe.input == InputKind.BYTES or reads_bytes(subject)
        return subject

    def _wants(self, subject: UserFunction) -> InputKind | None:
        """Tell from its signature and from --input which kind of input the code takes."""
        asked = self.recipe.input
        if asked and asked.is_sequence:
            return asked
        if isinstance(subject, type) and asked is None:
            return InputKind.PAGES if self.recipe.model or is_page(subject) else InputKind.CALLS
        parameters = own_parameters(subject)
        is_method = receiver_of(subject) is not None
        if asked == InputKind.ARGS and not is_method:
            return InputKind.ARGS
        if parameters is None:
            return None
        if not parameters and not is_method:
            raise LoadError(f"{self.label} takes no argument. Name a function that takes the input.")

        needed = required(parameters)
        first = next(iter(needed or parameters), None)
        if first is None or len(needed) > 1 or first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD):
            if asked in _TEXT_KINDS:
                names = ", ".join(parameter.name for parameter in needed)
                raise LoadError(f"{self.label} needs ({names}), not one {asked}. Drop --input.")
            return InputKind.ARGS

        self.takes = self._takes(subject, first)
        if not is_method and not self.recipe.vary:
            return self.takes.kind
        # An object or further options are generated, so even a text travels as one of several arguments.
        if needed and self._is_given_text(first):
            kind = asked if asked in _TEXT_KINDS else self.takes.kind
            self._reader.text_parameter = TextParameter(first.name, kind or InputKind.STR)
        return InputKind.ARGS

    def _is_given_text(self, first: inspect.Parameter) -> bool:
        """Whether the one required parameter gets plain text, rather than all that its annotation allows."""
        if self.takes.carrier:
            return False
        has_no_type = first.annotation is first.empty and first.name not in self._reader.types
        if has_no_type or self.recipe.input in _TEXT_KINDS:
            return True
        return self.takes.kind != InputKind.ARGS and not self.takes.is_open and first.name not in self.recipe.vary

    def _takes(self, subject: UserFunction, first: inspect.Parameter) -> Takes:
        try:
            takes = what_it_takes(first, subject, self._reader, self.recipe.face_value)
        except Unresolved:
            # Where nothing else settles the kind, reading the target's parameters will report the missing name.
            return Takes(InputKind.ARGS if self._is_target and not self.recipe.input else None)
        module = sys.modules.get(getattr(subject, "__module__", ""))
        is_harness = hasattr(module, "atheris") or self.label.endswith("TestOneInput")
        return Takes(InputKind.BYTES) if is_harness and first.annotation is first.empty else takes

    def _encoder(self) -> Callable[[Input], bytes] | None:
        """Return what turns an input into bytes, for a side that wants them while the inputs may be text."""
        if self.wants != InputKind.BYTES:
            return None
        if layout := self.recipe.fdp:
            return lambda text: fdp.encode(as_text(text), layout)
        return as_bytes if self.recipe.input is None else None

    def _learn_classes(self, kind: InputKind) -> None:
        """Read this side's annotations for the classes in them, even if the inputs follow the other side's."""
        with suppress(LoadError):
            if kind == InputKind.ARGS:
                self.parameters()
            elif kind == InputKind.CALLS:
                self.methods()
            else:
                self.graph()

    def _python_code(self, kind: InputKind) -> UserFunction:
        if self.subject is None:
            raise LoadError(f"{self.label} can take only str or bytes, and the other side wants {kind}.")
        return self.subject

    def _class(self, kind: InputKind) -> type:
        subject = self._python_code(kind)
        if not isinstance(subject, type):
            raise LoadError(f"{self.label} is no class, so it has no methods to call. Name a class on both sides.")
        return subject
