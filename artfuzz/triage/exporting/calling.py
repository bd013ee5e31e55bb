"""Source code that calls a target as a run does: with typed values, or with its text in a file or a stream."""

import ast
from collections.abc import Iterable

from artfuzz.inputs.space import Space
from artfuzz.inputs.typed.space import ArgumentSpace
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.shapes import Carrier
from artfuzz.worker.results.outcomes import RETURNED, Outcome
from artfuzz.worker.typed.known_types import FILE

Sources = dict[str, str]  # the source of each argument, by the name of its parameter
TEXT_PARAMETER = FILE  # stands for the name where the input is one text, as it does among an outcome's arguments


def call_to(function: str, *arguments: str) -> str:
    return f"{function}({', '.join(arguments)})"


def finished(call: str) -> str:
    """Await the result of a call, or consume it, as a run does."""
    return call_to("finish", call)


def raised_by(call: str) -> str:
    """An expression for the names of the exception that a call raises, and of its bases."""
    return call_to("raised", f"lambda: {finished(call)}")


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def carrying(carrier: Carrier | None, source: str) -> str:
    """Put a text into its file or stream, if it has one."""
    if carrier is None:
        return source
    if carrier is Carrier.FILE:
        return call_to("file_with", source)
    return call_to("stream_with", source, f"binary={carrier is Carrier.BINARY_STREAM}")


def sources_of(space: Space, value: Input, bind: bool = False) -> Sources:
    """Write out the arguments. With `bind`, one that the call could change is named `given_<name>`."""
    if isinstance(space, ArgumentSpace):
        return space.argument_sources(value, bind)
    carrier = space.calling["target"].carrier
    source = carrying(carrier, repr(value))
    if bind and carrier is Carrier.FILE:
        source = f"(given_{TEXT_PARAMETER} := {source})"
    return {TEXT_PARAMETER: source}


def call_of(space: Space, function: str, sources: Sources) -> str:
    if isinstance(space, ArgumentSpace):
        return space.call(function, sources)
    return call_to(function, sources[TEXT_PARAMETER])


def arguments_left(call: str, outcome: Outcome) -> dict[str, Outcome]:
    """For each argument that this call has bound to a name: an expression for it, and what that must be afterwards."""
    bound = {node.target.id: node.value for node in ast.walk(ast.parse(call)) if isinstance(node, ast.NamedExpr)}
    left = {}
    for name, value in (outcome.arguments or {}).items():
        variable = f"given_{name}"
        if variable not in bound:
            continue
        if any(isinstance(node, ast.Call) for node in ast.walk(bound[variable])):
            left[call_to("content_of", variable)] = Outcome(RETURNED, value, literal=type(value) in (str, bytes))
        else:
            left[variable] = Outcome(RETURNED, value, literal=True)
    return left
