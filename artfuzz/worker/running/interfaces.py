"""Settle what the inputs are made of, from the annotations of both sides."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from ..loading.classes import MethodTable, Uncallable
from ..protocol.basics import InputKind, LoadError
from ..protocol.interface import CONSTRUCTOR, Graph, Methods, Parameter
from ..protocol.shapes import TextShape
from .sides.side import Side

AS_TEXT = "To fuzz the constructor with text, pass --input str."


def shared_parameters(target: Side, oracle: Side | None) -> list[Parameter]:
    """Return the target's parameters, or the oracle's if only those are annotated."""
    try:
        return target.parameters()
    except LoadError:
        if oracle and not target.program:
            with suppress(LoadError):
                return oracle.parameters()
        raise


def shared_methods(tables: list[MethodTable]) -> tuple[Methods, list[str]]:
    """Return the methods that all sides have and that can be called, and for each of the others the reason why not."""
    methods: Methods = {}
    reasons = []
    for name, first in tables[0].items():
        if not all(name in table for table in tables):
            continue
        usable = [parameters for table in tables if isinstance(parameters := table[name], list)]
        if usable:
            methods[name] = max(usable, key=len)  # The side with annotations knows more.
            continue
        assert isinstance(first, Uncallable)
        if name == CONSTRUCTOR:
            raise LoadError(f"{first.reason} {AS_TEXT}")
        reasons.append(first.reason)
    return methods, reasons


def text_taken_by(parameters: list[Parameter]) -> InputKind | None:
    """Return whether the only parameter is a str or a bytes, or None if it is neither or there are more."""
    if len(parameters) == 1 and isinstance(parameters[0].shape, TextShape):
        return InputKind(parameters[0].shape.type_name)
    return None


def graph_to_walk(annotated: Graph, drawn: Graph | None, exclude: tuple[str, ...]) -> Graph:
    """Return the graph that --model drew, or else the one that the annotations give, less the excluded methods."""
    graph = drawn or annotated
    # A drawing knows only the names of parameters; annotations know their types.
    typed = {(edge.source, edge.call): edge.parameters for edge in annotated.edges}
    edges = [
        replace(edge, parameters=typed.get((edge.source, edge.call), edge.parameters))
        for edge in graph.edges
        if edge.call not in exclude
    ]
    if not any(edge.source == graph.index for edge in edges):
        raise LoadError(f"No edge leaves {graph.index}. Annotate each method with the page that it returns.")
    return Graph(graph.index, edges)


def names_in_sequence(interface: Methods | Graph) -> list[str]:
    """Return the names of all the parameters that any step has."""
    lists = [edge.parameters for edge in interface.edges] if isinstance(interface, Graph) else interface.values()
    return sorted({parameter.name for parameters in lists for parameter in parameters})
