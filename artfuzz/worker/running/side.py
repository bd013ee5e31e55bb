"""The target or the oracle, loaded: what input it wants, and how to run it on one."""

from __future__ import annotations

import inspect
import sys
from contextlib import suppress
from functools import partial
from typing import Any

from ..loading import classes as models
from ..loading.specs import is_program, load, on_generated_instance, resolve_exceptions
from ..protocol.basics import Code, InputKind, LoadError, as_bytes
from ..protocol.recipe import Recipe
from ..typed.carriers import Files, files_of_worker
from ..typed.decoding import Decoder
from ..typed.namespaces import Unresolved
from ..typed.reading.parameters import ShapeReader, TextParameter
from ..typed.reading.text_parameter import Takes, reads_bytes, what_it_takes
from ..typed.signatures import own_parameters, parameters_of, receiver_of, required
from . import fdp
from .functions import ArgumentsFunction, TextFunction
from .objects import CallRunner, GraphRunner, PageRunner


class Side:
    def __init__(self, code: Code, recipe: Recipe) -> None:
        self.code = code
        self.recipe = recipe
        self.label = code if isinstance(code, str) else getattr(code, "__qualname__", repr(code))
        self.program = is_program(code)
        self.reader = ShapeReader(vary=recipe.vary, types=recipe.types)
        self.reader.keeps_keywords = not recipe.face_value
        self.subject: Any = None
        self.wants: InputKind | None = None  # None where the code does not say
        self.takes = Takes(InputKind.ARGS)  # for a function of one parameter, what its annotation says
        if self.program:
            from ..programs.program import Program

            self.executable = Program(str(code), recipe)
        elif code == recipe.model:
            self.wants = InputKind.PAGES
        else:
            self.subject = self._load()
            self.wants = self._wants()
        self.allowed, self.unknown_exceptions = resolve_exceptions(recipe.allow)
        if self.program:
            self.unknown_exceptions = list(self.executable.survey.unknown_exceptions)

    def _load(self) -> Any:
        subject = load(self.code)
        marks = vars(subject) if inspect.isfunction(subject) else {}
        owner = marks.get("fresh") or marks.get("queried")
        # What is called without arguments, the class or the method, gets some once --vary names one.
        bare = getattr(owner, subject.__name__) if "queried" in marks else owner
        if owner and any(each.name in self.recipe.vary for each in parameters_of(bare) or []):
            subject = on_generated_instance(owner, subject.__name__)
        if self.code == self.recipe.target:
            self.reader.own_module = getattr(subject, "__module__", "")
        self.reader.files_are_binary = self.recipe.input == "bytes" or reads_bytes(subject)
        return subject

    def _wants(self) -> InputKind | None:
        if self.recipe.input in ("calls", "pages"):
            return self.recipe.input
        if isinstance(self.subject, type) and self.recipe.input is None:
            return InputKind.PAGES if self.recipe.model or models.is_page(self.subject) else InputKind.CALLS
        parameters, is_method = own_parameters(self.subject), bool(receiver_of(self.subject))
        if self.recipe.input == "args" and not is_method:
            return InputKind.ARGS
        if parameters is None:
            return None
        if not parameters and not is_method:
            raise LoadError(f"{self.label} takes no argument. Name a function that takes the input.")
        needed = required(parameters)
        first = next(iter(needed or parameters), None)
        if first is None or len(needed) > 1 or first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD):
            if self.recipe.input in ("str", "bytes"):
                names = ", ".join(each.name for each in needed)
                raise LoadError(f"{self.label} needs ({names}), not one {self.recipe.input}. Drop --input.")
            return InputKind.ARGS
        self.takes = self._takes(first)
        if not (is_method or self.recipe.vary):
            return self.takes.kind
        is_told = first.annotation is not first.empty or first.name in self.reader.types
        is_text = self.takes.kind != InputKind.ARGS and not self.takes.is_open and first.name not in self.recipe.vary
        if needed and not self.takes.carrier and (is_text or not is_told or self.recipe.input in ("str", "bytes")):
            kind = self.recipe.input if self.recipe.input in ("str", "bytes") else self.takes.kind
            self.reader.text_parameter = TextParameter(first.name, kind or InputKind.STR)
        return InputKind.ARGS

    def _takes(self, first: inspect.Parameter) -> Takes:
        try:
            takes = what_it_takes(first, self.subject, self.reader, self.recipe.face_value)
        except Unresolved:
            return Takes(None if self.recipe.input or self.code != self.recipe.target else InputKind.ARGS)
        module = sys.modules.get(getattr(self.subject, "__module__", ""))
        is_harness = hasattr(module, "atheris") or self.label.endswith("TestOneInput")
        return Takes(InputKind.BYTES) if is_harness and first.annotation is first.empty else takes

    def _encoder(self) -> Any:
        if self.wants == "bytes" and self.recipe.fdp:
            return partial(fdp.encode, layout=self.recipe.fdp)
        return as_bytes if self.wants == "bytes" and self.recipe.input is None else None

    def shape(self, kind: InputKind) -> Any:
        if self.subject is None:
            raise LoadError(f"{self.label} can take only str or bytes, and the other side wants {kind}.")
        if kind == InputKind.ARGS:
            # Varying one option of a function of text must not set all the others going.
            optional = self.takes.kind == InputKind.ARGS and not receiver_of(self.subject)
            shape = self.reader.parameters(self.subject, self.label, optional=optional)
            return shape or self._with_its_first_parameter()
        if not inspect.isclass(self.subject):
            raise LoadError(f"{self.label} is no class, so it has no methods to call. Name a class on both sides.")
        read = models.read_methods if kind == InputKind.CALLS else models.read_pages
        return read(self.subject, self.reader, self.recipe.exclude)

    def _with_its_first_parameter(self) -> Any:
        """Every parameter has a default, and a run that varied none would test nothing."""
        self.reader.vary = [each.name for each in (own_parameters(self.subject) or [])[:1]]
        return self.reader.parameters(self.subject, self.label)

    def runner(
        self, kind: InputKind, shape: Any, folder: str = "", progress: Any = None, classes: Any = (), files: str = ""
    ) -> Any:
        """`classes` are the other side's, for a side without annotations. `files` is the folder for arguments."""
        if self.program:
            return self.executable.runner(folder, progress.state)
        made = Files(files or files_of_worker(folder))
        if kind.is_text:
            return TextFunction(self.subject, self.allowed, self._encoder(), self.takes.carrier, made)
        if self.subject is None:
            return GraphRunner()
        with suppress(LoadError):
            self.shape(kind)
        decoder = Decoder({**dict(classes), **self.reader.classes}, made)
        if kind != InputKind.ARGS:
            return (CallRunner if kind == InputKind.CALLS else PageRunner)(self.subject, self.allowed, decoder, shape)
        if receiver_of(self.subject) and shape[0].is_receiver:  # whatever the other side calls its class
            decoder.classes[shape[0].shape.name] = receiver_of(self.subject)
        return ArgumentsFunction(self.subject, self.allowed, decoder, shape)
