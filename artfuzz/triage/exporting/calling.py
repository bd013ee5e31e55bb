"""Source code that calls a target as a run does: with typed values, or with its text in a file or a stream."""

import ast
import json
from typing import Any

from artfuzz.inputs.space import Space
from artfuzz.inputs.typed.shrinking import argument_sources, imports_for
from artfuzz.inputs.typed.space import ArgumentSpace, JsonSpace
from artfuzz.worker.protocol.basics import Input, InputKind
from artfuzz.worker.results.outcomes import RETURNED, Outcome
from artfuzz.worker.typed.known_types import FILE
from artfuzz.worker.typed.shapes import all_within


def import_lines(space: Space, own_module: str) -> list[str]:
    """For the classes that the source of its inputs may name."""
    parameters = space.parameters if isinstance(space, JsonSpace) else []
    lines = []
    for name, (module, place) in imports_for(all_within(each["shape"] for each in parameters)).items():
        module, place = module or own_module, name if "<" in place else place
        if not place:
            lines.append(f"import {module}")
        elif place == name and all(part.isidentifier() for part in module.split(".")):
            lines.append(f"from {module} import {name}")
        else:
            lines.append(f"{name} = __import__({module!r}, fromlist=['_']).{place}")
    return lines


def carrying(carrier: str, source: str) -> str:
    if carrier == FILE:
        return f"file_with({source})"
    return f"stream_with({source}, binary={carrier == 'binary_stream'})" if carrier else source


def sources_of(space: Space, value: Input, bind: bool = False) -> dict[str, str]:
    """The source of each argument, by name. With `bind`, one that the call could change is named `given_<name>`."""
    if space.kind == InputKind.ARGS:
        return argument_sources(json.loads(value), bind)
    carrier = space.calling["target"].carrier
    source = carrying(carrier, repr(value))
    return {FILE: f"(given_{FILE} := {source})" if bind and carrier == FILE else source}


def call_of(space: Space, function: str, sources: dict[str, str]) -> str:
    return space.call(function, sources) if isinstance(space, ArgumentSpace) else f"{function}({sources[FILE]})"


def arguments_left(call: str, outcome: Outcome) -> list[tuple[str, Outcome]]:
    """An expression for each argument that this call names, and what it must be afterwards."""
    named: dict[str, Any] = {
        node.target.id: node.value for node in ast.walk(ast.parse(call)) if isinstance(node, ast.NamedExpr)
    }
    left = []
    for name, value in (outcome.arguments or {}).items():
        if source := named.get(f"given_{name}"):
            is_literal = not any(isinstance(node, ast.Call) for node in ast.walk(source))
            expression = f"given_{name}" if is_literal else f"content_of(given_{name})"
            left.append((expression, Outcome(RETURNED, value, literal=is_literal or type(value) in (str, bytes))))
    return left
