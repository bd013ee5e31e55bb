"""The target or the oracle, loaded: what input it wants, and how to run it on one."""

from __future__ import annotations

import inspect
import sys
import typing
from contextlib import suppress
from functools import partial
from typing import Any

from ..loading import classes as models
from ..loading.decoding import Decoder
from ..loading.signatures import ShapeReader, Unsupported, evaluate, parameters_of, required, union_members
from ..loading.specs import is_program, load, resolve_exceptions
from ..protocol import Code, InputKind, LoadError, Recipe, as_bytes
from . import fdp
from .functions import ArgumentsFunction, TextFunction
from .objects import CallRunner, GraphRunner, PageRunner


class Side:
    def __init__(self, code: Code, recipe: Recipe) -> None:
        self.code = code
        self.recipe = recipe
        self.label = code if isinstance(code, str) else getattr(code, "__qualname__", repr(code))
        self.program = is_program(code)
        self.reader = ShapeReader()
        self.subject: Any = None
        self.wants: InputKind | None = None  # None where the code does not say
        if self.program:
            from ..programs.program import Program

            self.executable = Program(str(code), recipe)
        elif code == recipe.model:
            self.wants = "pages"
        else:
            self.subject = load(code)
            self.wants = self._wants()
        self.allowed, self.unknown_exceptions = resolve_exceptions(recipe.allow)
        if self.program:
            self.unknown_exceptions = list(self.executable.survey.unknown_exceptions)

    def _wants(self) -> InputKind | None:
        if self.recipe.input in ("args", "calls", "pages"):
            return self.recipe.input
        is_class = isinstance(self.subject, type)
        if is_class and self.recipe.input is None:
            return "pages" if self.recipe.model or models.is_page(self.subject) else "calls"
        parameters = parameters_of(self.subject)
        if parameters is None:
            return None
        if not parameters:
            raise LoadError(f"{self.label} takes no argument. Name a function that takes the input.")
        needed = required(parameters)
        first = (needed or parameters)[0]
        if len(needed) > 1 or first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD):
            if self.recipe.input:
                names = ", ".join(each.name for each in needed)
                raise LoadError(f"{self.label} needs ({names}), not one {self.recipe.input}. Drop --input.")
            return "args"
        if first.annotation is first.empty:
            module = sys.modules.get(getattr(self.subject, "__module__", ""))
            return "bytes" if hasattr(module, "atheris") or self.label.endswith("TestOneInput") else None
        try:
            members = union_members(evaluate(first.annotation, self.subject))
        except Unsupported:
            return None
        takes_bytes = any(member in (bytes, bytearray, memoryview) for member in members)
        if str in members:
            return None if takes_bytes else "str"
        if takes_bytes:
            return "bytes"
        open_ended = any(member in (Any, object) or isinstance(member, typing.TypeVar) for member in members)
        return None if open_ended else "args"

    def _encoder(self) -> Any:
        if self.wants == "bytes" and self.recipe.fdp:
            return partial(fdp.encode, layout=self.recipe.fdp)
        return as_bytes if self.wants == "bytes" and self.recipe.input is None else None

    def shape(self, kind: str) -> Any:
        if self.subject is None:
            raise LoadError(f"{self.label} can take only str or bytes, and the other side wants {kind}.")
        if kind == "args":
            return self.reader.parameters(self.subject, self.label)
        if not inspect.isclass(self.subject):
            raise LoadError(f"{self.label} is no class, so it has no methods to call. Name a class on both sides.")
        read = models.read_methods if kind == "calls" else models.read_pages
        return read(self.subject, self.reader, self.recipe.exclude)

    def runner(self, kind: str, shape: Any, folder: str = "", progress: Any = None, classes: Any = ()) -> Any:
        """`classes` are the other side's enums and dataclasses, for a side without annotations."""
        if self.program:
            return self.executable.runner(folder, progress.state)
        if kind in ("str", "bytes"):
            return TextFunction(self.subject, self.allowed, self._encoder())
        if self.subject is None:
            return GraphRunner()
        with suppress(LoadError):
            self.shape(kind)
        decoder = Decoder({**dict(classes), **self.reader.classes})
        if kind == "args":
            return ArgumentsFunction(self.subject, self.allowed, decoder, shape)
        return (CallRunner if kind == "calls" else PageRunner)(self.subject, self.allowed, decoder, shape)
