"""What one function, method or class takes, and whether it should be called at all."""

from __future__ import annotations

import builtins
import inspect
import os
import re
import sys
from typing import Any

from ..loading.specs import is_query_of_new_object
from ..typed.namespaces import Unsupported
from ..typed.shapes import union_members
from ..typed.signatures import names_in, parameters_of, required
from .clues import acting_word, suggests_file, suggests_text
from .questions import Entry


def appraise(spec: str, depth: int, owner: type | None, value: Any, text_only: bool) -> Entry:
    name = spec.rpartition(":")[2].rpartition(".")[2]
    source = value if hasattr(value, "__qualname__") else type(value)
    text = inspect.getdoc(value) or ""
    file = getattr(sys.modules.get(source.__module__), "__file__", None) or ""
    entry = Entry(spec, os.path.realpath(file), source.__qualname__, depth, raises=documented_raises(text))
    entry.examples = [found[1] for found in re.findall(r"""[(=] ?[rbu]?(['"])(.+?)\1""", text)]
    needs_object = owner is not None and inspect.isfunction(inspect.getattr_static(owner, name, None))
    is_query = needs_object and owner is not None and is_query_of_new_object(owner, name)
    fed = owner if is_query else value  # whatever is handed the input
    parameters = parameters_of(fed)
    given = (parameters or [])[needs_object and not is_query :]
    first = next(iter(required(given) or given), None)
    parameter = first.name if first else ""
    if parameters is None:
        entry.inputs = ("str", "bytes")
    elif first and len(required(given)) <= 1 and first.kind not in (first.KEYWORD_ONLY, first.VAR_KEYWORD):
        entry.inputs, entry.annotated = _kinds_of_text(first, fed)
    if parameters is not None and not entry.annotated and not suggests_text(name, parameter):
        entry.inputs = entry.inputs[:1]  # whatever takes a list of numbers would pass for taking bytes
    is_prominent = depth <= 1 and owner is None
    entry.seems_textual = entry.annotated or suggests_text(name, parameter) or is_prominent
    needs_arguments = required(parameters_of(owner) or []) if needs_object and not is_query else []
    if needs_arguments:
        entry.inputs = ()
    in_sequences = not text_only and isinstance(value, type) and _has_annotated_methods(value)
    if in_sequences:
        entry.inputs = ()
        entry.exclude = tuple(method for method in dir(value) if method[0] != "_" and acting_word(method, ""))
    word = acting_word(name, parameter) or (acting_word(owner.__name__, "") if owner else None)
    objections = {
        f"its name says that it acts ({word})": word,
        "it needs an object that cannot be made without arguments": text_only and needs_arguments,
        "it takes no input": first is None and parameters is not None and not (in_sequences or needs_arguments),
        "a parameter names a file, host or command": any(
            suggests_file(each.name) for each in [*(required(given) or given[:1]), *needs_arguments]
        ),
        "it does not take one str or bytes": text_only and not entry.inputs,
        "neither an annotation nor a name says that it takes text": text_only and not entry.seems_textual,
    }
    entry.skipped = next((reason for reason, holds in objections.items() if holds), None)
    return entry


def _has_annotated_methods(owner: type) -> bool:
    methods = {name: member for name, member in vars(owner).items() if inspect.isfunction(member)}
    return any(name[0] != "_" for name in methods) and any(each.__annotations__ for each in methods.values())


def _kinds_of_text(parameter: inspect.Parameter, function: Any) -> tuple[tuple[str, ...], bool]:
    """Those that the parameter may take, and whether its annotation says so."""
    try:
        members = (
            (Any,)
            if parameter.annotation is parameter.empty
            else union_members(names_in(function).evaluate(parameter.annotation))
        )
    except Unsupported:
        members = (Any,)
    kinds = tuple(kind.__name__ for kind in (str, bytes) if kind in members)
    if kinds:
        return kinds, True
    is_open = any(member in (Any, object) or type(member).__name__ == "TypeVar" for member in members)
    suits_default = parameter.default in (parameter.empty, None) or isinstance(parameter.default, (str, bytes))
    return ("str", "bytes") if is_open and suits_default else (), False


def documented_raises(docstring: str) -> tuple[str, ...]:
    """The built-in exceptions that are named from a word such as "raises" to the end of its paragraph."""
    passages = re.findall(r"(?is)\b(?:raise[sd]?|throws?)\b.*?(?:\n\s*\n|$)", docstring)
    passages += re.findall(r"\w+`* (?:is|will be) (?:raised|thrown)", docstring)
    names = {name for passage in passages for name in re.findall(r"\b\w+Error\b", passage)}
    return tuple(sorted(name for name in names if hasattr(builtins, name)))
