"""Load the target, oracle and check together, and settle what kind of input they take."""

from __future__ import annotations

import inspect
import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..loading.classes import HOOKS, uses_browser
from ..loading.isolation import oracle_folders
from ..loading.scope import file_of_module
from ..loading.specs import is_program, load
from ..protocol.basics import InputKind, LoadError
from ..protocol.description import Calling, Description, Function, Literals
from ..protocol.interface import CONSTRUCTOR, Graph, Methods
from ..protocol.recipe import Recipe
from ..protocol.shapes import TextShape
from ..results.frames import in_stdlib
from ..typed.namespaces import Unresolved
from ..typed.reading.parameters import ShapeReader
from ..typed.reading.text_parameter import what_it_takes
from ..typed.signatures import STARS, own_parameters, parameters_of, receiver_of, required
from .side import Side

_AS_TEXT = "To fuzz the constructor with text, pass --input str."


class Subjects:
    def __init__(self, recipe: Recipe, graph: Graph | None) -> None:
        self.recipe = recipe
        self.notices: list[str] = []
        folders = oracle_folders(recipe)
        self.target = Side(recipe.target, recipe)
        self.oracle = self._load_oracle(folders)
        self.check = self._load_function("check", "input", "output")
        self.inverse = self._load_function("inverse", "output")
        self.key = self._load_function("key", "result")
        sides = [side for side in (self.target, self.oracle) if side]
        for name in recipe.allow:
            if all(name in side.unknown_exceptions for side in sides):
                raise LoadError(
                    f"--allow {name}: there is no such exception. Give a built-in name such as ValueError, "
                    "or a full one such as json.JSONDecodeError."
                )
        wanted = [side.wants for side in sides if side.wants]
        default: InputKind = InputKind.BYTES if any(side.program for side in sides) else InputKind.STR
        if self.target.takes.is_open and default == "str" and not self.check:  # a check was written for text
            default = InputKind.ARGS
        self.kind: InputKind = recipe.input or (InputKind.STR if "str" in wanted else wanted[0] if wanted else default)
        if recipe.vary or receiver_of(self.target.subject):  # --input then speaks of the one parameter
            self.kind = self.target.wants or self.kind
        if self.target.wants == "args" and self.kind.is_text and not recipe.input:
            self.target.shape(InputKind.ARGS)  # an annotation that cannot be read is the better explanation
        if self.kind.is_text and set(wanted) - {"str", "bytes"}:
            raise LoadError("One side takes one str or bytes and the other does not. Give both the same signature.")
        self.shape = self._shape(sides, graph)
        if self.kind.is_sequence and (self.inverse or self.key or recipe.idempotent):
            raise LoadError("--inverse, --idempotent and --key are for functions. For a class, use --check.")
        self._check_varied()
        self.calling = {role: self._calling(role) for role in ("target", "check", "inverse", "key")}

    def _load_oracle(self, folders: list[str] | None) -> Any:
        if self.recipe.against:
            from .earlier_side import EarlierSide

            return EarlierSide(self.recipe, self.target)
        if self.recipe.oracle is None:
            return None
        if folders is not None:
            from .remote import RemoteSide

            return RemoteSide(self.recipe, folders)
        oracle = Side(self.recipe.oracle, self.recipe)
        if oracle.subject is not None and oracle.subject is self.target.subject:
            self.notices.append("The oracle is the very same code as the target, so it can only disagree with itself.")
        return oracle

    def _load_function(self, option: str, *names: str) -> Any:
        code, usage = getattr(self.recipe, option), f"{option}({', '.join(names)})"
        if code is None:
            return None
        if is_program(code):
            raise LoadError(f"--{option} takes a Python function, {usage}. Use --oracle for a program.")
        function = load(code)
        parameters = parameters_of(function)
        if parameters is not None:
            if option == "inverse":
                parameters = [each for each in parameters if each.name not in self._shared_with(function)]
            takes_many = any(each.kind is each.VAR_POSITIONAL for each in parameters)
            if len(required(parameters)) > len(names) or (len(parameters) < len(names) and not takes_many):
                count = "two arguments" if len(names) == 2 else "one argument"
                raise LoadError(f"The {option} {code} must take {count}: {usage}.")
        return function

    def _shared_with(self, inverse: Any) -> list[str]:
        """An inverse also gets the target's object and its further arguments, if it names them."""
        is_sibling = receiver_of(inverse) is receiver_of(self.target.subject) is not None
        theirs = (parameters_of(inverse) or [])[1 + is_sibling :]
        ours = {each.name for each in (own_parameters(self.target.subject) or [])[1:]}
        return ["self"] * is_sibling + [each.name for each in theirs if each.name in ours and each.kind not in STARS]

    def _calling(self, role: str) -> Calling:
        function = self.target.subject if role == "target" else getattr(self, role)
        marks = vars(function) if inspect.isfunction(function) else {}
        calling = Calling(carrier=None, shared=[], fresh="fresh" in marks, queried="queried" in marks)
        if role == "target" and self.kind.is_text:
            calling.carrier = self.target.takes.carrier
        elif role == "inverse" and function:
            calling.shared = self._shared_with(function)
            with suppress(Unresolved):
                for first in (parameters_of(function) or [])["self" in calling.shared :][:1]:
                    calling.carrier = what_it_takes(first, function, ShapeReader(), face_value=False).carrier
        return calling

    def _check_varied(self) -> None:
        varied, fixed = self._parameter_names()
        if self.kind.is_sequence:
            lists = (
                self.shape.values() if self.kind == InputKind.CALLS else [edge.parameters for edge in self.shape.edges]
            )
            varied = sorted({each.name for parameters in lists for each in parameters})
        for name in self.recipe.vary:
            if name not in varied:
                choices = f"Choose from {', '.join(fixed or varied)}." if fixed or varied else "It tells none."
                raise LoadError(f"--vary {name}: {self.target.label} has no such parameter. {choices}")
        if self.kind.is_text and self.target.takes.has_others and not self.recipe.input:
            self.notices.append(f"{varied[0]} is only given text. To try the rest of its type: --vary {varied[0]}")

    def _shape(self, sides: list[Any], graph: Graph | None) -> Any:
        if self.kind == InputKind.ARGS:
            try:
                return self.target.shape(InputKind.ARGS)
            except LoadError:
                with suppress(LoadError):
                    if self.oracle and not self.target.program:
                        return self.oracle.shape(InputKind.ARGS)
                raise
        if self.kind == InputKind.CALLS:
            return self._shared_methods([side.shape(InputKind.CALLS) for side in sides])
        if self.kind == InputKind.PAGES:
            return self._graph(graph)
        return None

    def _shared_methods(self, tables: list[dict[str, Any]]) -> Methods:
        methods = {}
        reasons = []
        for name in tables[0]:
            if not all(name in table for table in tables):
                continue
            usable = [table[name] for table in tables if isinstance(table[name], list)]
            if usable:
                methods[name] = max(usable, key=len)  # the side with annotations knows more
            elif name == CONSTRUCTOR:
                raise LoadError(f"{tables[0][name].reason} {_AS_TEXT}")
            else:
                reasons.append(tables[0][name].reason)
        if len(methods) == 1:
            taken = [each.shape for each in methods[CONSTRUCTOR]]
            if len(taken) == 1 and isinstance(taken[0], TextShape) and self.recipe.input is None:
                self.kind = InputKind(taken[0].type_name)  # a class that only parses its one argument
                return methods
            raise LoadError(reasons[0] if reasons else f"There is no public method to call. {_AS_TEXT}")
        self.notices += [f"Left out a method. {reason}" for reason in reasons]
        return methods

    def _graph(self, drawn: Graph | None) -> Graph:
        read = self.target.shape(InputKind.PAGES) if self.target.subject else Graph("", [])
        graph = drawn or read
        # A drawing knows only the names of parameters; annotations know their types.
        typed = {(edge.source, edge.call): edge.parameters for edge in read.edges}
        edges = [
            replace(edge, parameters=typed.get((edge.source, edge.call), edge.parameters))
            for edge in graph.edges
            if edge.call not in self.recipe.exclude
        ]
        if not any(edge.source == graph.index for edge in edges):
            raise LoadError(f"No edge leaves {graph.index}. Annotate each method with the page that it returns.")
        return Graph(graph.index, edges)

    def describe(self, literals: Literals, files: list[str], functions: list[Function]) -> Description:
        file = None
        varied, fixed = self._parameter_names()
        with suppress(TypeError):
            file = inspect.getfile(inspect.unwrap(self.target.subject))
        return Description(
            input=self.kind,
            interface=self.shape,
            browser=self.kind == InputKind.PAGES and uses_browser(self.target.subject),
            hooks=[name for name in HOOKS if hasattr(self.target.subject, name)],
            notices=self.notices,
            literals=literals,
            file=file,
            stdlib=[name for name, module in list(sys.modules.items()) if in_stdlib(file_of_module(module))],
            files=files,
            functions=functions,
            varied=varied,
            fixed=fixed,
            earlier=getattr(self.oracle, "earlier", None),
            calling=self.calling,
        )

    def _parameter_names(self) -> tuple[list[str], list[str]]:
        if self.target.subject is None or self.kind.is_sequence:
            return [], []
        parameters, owner = own_parameters(self.target.subject) or [], receiver_of(self.target.subject)
        first = (required(parameters) or parameters)[:1]
        varied = [each.name for each in self.shape] if self.kind == InputKind.ARGS else [each.name for each in first]
        if owner:
            varied = [*self.shape[0].shape.fields, *varied[1:]]
        owner = owner or (vars(self.target.subject).get("fresh") if inspect.isfunction(self.target.subject) else None)
        parameters += parameters_of(owner) or [] if owner else []
        return varied, [each.name for each in parameters if each.name not in varied]
