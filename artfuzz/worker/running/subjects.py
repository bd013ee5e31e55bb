"""Load the target, the oracle and the properties' functions together, and settle what kind of input they take."""

from __future__ import annotations

import inspect
import sys
from contextlib import suppress

from ..loading.classes import HOOKS, uses_browser
from ..loading.isolation import oracle_folders
from ..loading.scope import file_of_module
from ..loading.specs import is_program, load
from ..protocol.basics import Code, InputKind, LoadError, UserFunction
from ..protocol.description import Calling, Description, Function, Literals
from ..protocol.interface import CONSTRUCTOR, RECEIVER, Graph, Interface, Methods, receiver_shape
from ..protocol.recipe import Recipe
from ..protocol.shapes import Carrier
from ..results.frames import in_stdlib
from ..typed.namespaces import Unresolved
from ..typed.reading.parameters import ShapeReader
from ..typed.reading.text_parameter import what_it_takes
from ..typed.signatures import STARS, Binding, method_of, own_parameters, parameters_of, receiver_of, required
from .interfaces import AS_TEXT, graph_to_walk, names_in_sequence, shared_methods, shared_parameters, text_taken_by
from .sides.local import LocalSide
from .sides.side import Side


class Subjects:
    """All the code that a recipe names, loaded. `graph` is the one that --model drew."""

    def __init__(self, recipe: Recipe, graph: Graph | None) -> None:
        self.recipe = recipe
        self.notices: list[str] = []
        folders = oracle_folders(recipe)  # before either side is imported
        self.target = LocalSide(recipe.target, recipe)
        self.oracle = self._load_oracle(folders)
        self.sides: list[Side] = [self.target, self.oracle] if self.oracle else [self.target]
        self.check = self._load_helper(recipe.check, "check", ["input", "output"])
        self.inverse = self._load_helper(recipe.inverse, "inverse", ["output"])
        self.key = self._load_helper(recipe.key, "key", ["result"])
        self._check_allowed()

        self.kind = self._kind_of_input()
        self.interface = self._interface(graph)
        if self.kind.is_sequence and (self.inverse or self.key or recipe.idempotent):
            raise LoadError("--inverse, --idempotent and --key are for functions. For a class, use --check.")
        self._check_varied()
        self.calling = {
            "target": _calling(self.target.subject, self.target.takes.carrier if self.kind.is_text else None),
            "check": _calling(self.check),
            "inverse": self._calling_of_inverse(),
            "key": _calling(self.key),
        }

    def describe(self, literals: Literals, files: list[str], functions: list[Function]) -> Description:
        """Sum up for the engine what has been loaded."""
        subject = self.target.subject
        file = None
        if subject is not None:
            with suppress(TypeError):  # C code has no file.
                file = inspect.getfile(inspect.unwrap(subject))
        varied, fixed = self._parameter_names()
        return Description(
            input=self.kind,
            interface=self.interface,
            browser=self.kind == InputKind.PAGES and uses_browser(subject),
            hooks=[name for name in HOOKS if hasattr(subject, name)],
            notices=self.notices,
            literals=literals,
            file=file,
            stdlib=[name for name, module in list(sys.modules.items()) if in_stdlib(file_of_module(module))],
            files=files,
            functions=functions,
            varied=varied,
            fixed=fixed,
            earlier=self.oracle.earlier if self.oracle else None,
            calling=self.calling,
        )

    def _load_oracle(self, folders: list[str] | None) -> Side | None:
        """Load the oracle, in another process if it needs `folders` of its own. Few runs need those imports."""
        if self.recipe.against:
            from .sides.earlier import EarlierSide

            return EarlierSide(self.recipe, self.target)
        if self.recipe.oracle is None:
            return None
        if folders is not None:
            from .sides.remote import RemoteSide

            return RemoteSide(self.recipe, folders)
        oracle = LocalSide(self.recipe.oracle, self.recipe)
        if oracle.subject is not None and oracle.subject is self.target.subject:
            self.notices.append("The oracle is the very same code as the target, so it can only disagree with itself.")
        return oracle

    def _load_helper(self, code: Code | None, option: str, names: list[str]) -> UserFunction | None:
        """Load the function that a property's option names, and make sure that it can take these arguments."""
        if code is None:
            return None
        usage = f"{option}({', '.join(names)})"
        if is_program(code):
            raise LoadError(f"--{option} takes a Python function, {usage}. Use --oracle for a program.")
        function = load(code)
        parameters = parameters_of(function)
        if parameters is None:
            return function
        if option == "inverse":
            shared = self._shared_with(function)
            parameters = [parameter for parameter in parameters if parameter.name not in shared]
        takes_any_number = any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters)
        needs_more = len(required(parameters)) > len(names)
        takes_fewer = len(parameters) < len(names) and not takes_any_number
        if needs_more or takes_fewer:
            count = "two arguments" if len(names) == 2 else "one argument"
            raise LoadError(f"The {option} {code} must take {count}: {usage}.")
        return function

    def _shared_with(self, inverse: UserFunction) -> list[str]:
        """Return the target's arguments that an inverse gets too: its object, and the options that it names."""
        owner = receiver_of(inverse)
        receiver = [RECEIVER] if owner is not None and owner is receiver_of(self.target.subject) else []
        its_options = (parameters_of(inverse) or [])[len(receiver) + 1 :]
        targets_options = {parameter.name for parameter in (own_parameters(self.target.subject) or [])[1:]}
        named = [each.name for each in its_options if each.name in targets_options and each.kind not in STARS]
        return receiver + named

    def _calling_of_inverse(self) -> Calling:
        calling = _calling(self.inverse)
        if self.inverse is None:
            return calling
        calling.shared = self._shared_with(self.inverse)
        parameters = parameters_of(self.inverse) or []
        if RECEIVER in calling.shared:
            parameters = parameters[1:]
        if parameters:
            with suppress(Unresolved):
                calling.carrier = what_it_takes(parameters[0], self.inverse, ShapeReader(), face_value=False).carrier
        return calling

    def _check_allowed(self) -> None:
        for name in self.recipe.allow:
            if all(name in side.unknown_exceptions for side in self.sides):
                raise LoadError(
                    f"--allow {name}: there is no such exception. Give a built-in name such as ValueError, "
                    "or a full one such as json.JSONDecodeError."
                )

    def _kind_of_input(self) -> InputKind:
        """Settle on one kind of input for both sides."""
        wanted = [side.wants for side in self.sides if side.wants]
        kind = self.recipe.input or self._kind_by_default(wanted)
        if self.recipe.vary or receiver_of(self.target.subject):  # --input then speaks of the one parameter.
            kind = self.target.wants or kind
        if kind.is_text and not all(each.is_text for each in wanted):
            if self.target.wants == InputKind.ARGS and not self.recipe.input:
                self.target.parameters()  # If an annotation cannot be read, that is the better explanation.
            raise LoadError("One side takes one str or bytes and the other does not. Give both the same signature.")
        return kind

    def _kind_by_default(self, wanted: list[InputKind]) -> InputKind:
        if InputKind.STR in wanted:
            return InputKind.STR  # A side that wants bytes gets the text encoded.
        if wanted:
            return wanted[0]
        if any(side.program for side in self.sides):
            return InputKind.BYTES
        # A target that takes anything gets values of any type, unless it has a check, which was written for text.
        return InputKind.ARGS if self.target.takes.is_open and not self.check else InputKind.STR

    def _interface(self, drawn: Graph | None) -> Interface:
        if self.kind == InputKind.ARGS:
            return shared_parameters(self.target, self.oracle)
        if self.kind == InputKind.CALLS:
            return self._methods()
        if self.kind == InputKind.PAGES:
            annotated = self.target.graph() if self.target.subject else Graph("", [])
            return graph_to_walk(annotated, drawn, self.recipe.exclude)
        return None

    def _methods(self) -> Methods:
        """Return the methods to call. A class that only parses its one argument becomes a function of text."""
        methods, reasons = shared_methods([side.methods() for side in self.sides])
        if len(methods) > 1:
            self.notices += [f"Left out a method. {reason}" for reason in reasons]
            return methods
        text_kind = text_taken_by(methods[CONSTRUCTOR])
        if text_kind is None or self.recipe.input is not None:
            raise LoadError(reasons[0] if reasons else f"There is no public method to call. {AS_TEXT}")
        self.kind = text_kind
        return methods

    def _check_varied(self) -> None:
        """Refuse a --vary that names no parameter, and suggest one where only part of a type would be tried."""
        varied, fixed = self._parameter_names()
        if self.kind.is_sequence and isinstance(self.interface, (dict, Graph)):
            varied = names_in_sequence(self.interface)
        for name in self.recipe.vary:
            if name not in varied:
                choices = f"Choose from {', '.join(fixed or varied)}." if fixed or varied else "It tells none."
                raise LoadError(f"--vary {name}: {self.target.label} has no such parameter. {choices}")
        if self.kind.is_text and self.target.takes.has_others and not self.recipe.input:
            self.notices.append(f"{varied[0]} is only given text. To try the rest of its type: --vary {varied[0]}")

    def _parameter_names(self) -> tuple[list[str], list[str]]:
        """Return the names of a function's parameters that get generated values, and of those that do not."""
        subject = self.target.subject
        if subject is None or self.kind.is_sequence:
            return [], []
        parameters = own_parameters(subject) or []
        if isinstance(self.interface, list):
            varied = [parameter.name for parameter in self.interface]
            if receiver_of(subject):  # The object is built from its class's arguments.
                varied = [*receiver_shape(self.interface).fields, *varied[1:]]
        else:
            varied = [parameter.name for parameter in (required(parameters) or parameters)[:1]]
        method = method_of(subject)
        if method and method.binding is not Binding.QUERIED:
            parameters += parameters_of(method.owner) or []
        return varied, [parameter.name for parameter in parameters if parameter.name not in varied]


def _calling(function: UserFunction | None, carrier: Carrier | None = None) -> Calling:
    method = method_of(function)
    binding = method.binding if method else None
    return Calling(carrier, shared=[], fresh=binding is Binding.FRESH, queried=binding is Binding.QUERIED)
