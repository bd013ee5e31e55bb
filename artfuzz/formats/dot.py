"""Read a navigation graph from a DOT file."""

from __future__ import annotations

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_text
from artfuzz.worker.protocol.interface import Edge, Graph, Parameter
from artfuzz.worker.protocol.shapes import NumberShape

if TYPE_CHECKING:
    import pydot

MAX_FILE = 1 << 20  # bytes; pydot parses slowly, and a graph that someone drew is far smaller
_INDEX = "index"  # the label or the name of the page at which walks start
_PARAMETER_NAME = re.compile(r"[^,()\s][^,()]*")
# A drawing names parameters but not their types, so each stands for one of a few distinct values.
_UNTYPED = NumberShape(is_whole=True, low=0, high=9)


def read_graph(path: Path) -> Graph:
    """Read a graph whose nodes are pages, and whose edges have labels such as "find(name)"."""
    drawings = list(_with_subgraphs(_parse(path)))
    edges = [_edge(edge, path) for drawing in drawings for edge in drawing.get_edge_list()]
    nodes = [node for drawing in drawings for node in drawing.get_node_list()]
    labels = {_unquoted(node.get_name()): _unquoted(node.get("label")) for node in nodes}
    starts = [page for page, label in labels.items() if label.lower() == _INDEX]
    starts += [edge.source for edge in edges if edge.source.lower() == _INDEX]
    if not starts:
        raise UsageError(f'{path} has no start. Give one node the attribute label="index".')
    distinct = {(edge.source, edge.call, edge.destination): edge for edge in edges}
    return Graph(starts[0], list(distinct.values()))


def _parse(path: Path) -> pydot.Graph:
    """Return the first graph in a file."""
    text = read_text(path, MAX_FILE)
    printed = io.StringIO()  # pydot prints its syntax errors rather than raise them.
    with contextlib.redirect_stdout(printed), warnings.catch_warnings(action="ignore"):
        import pydot

        graphs = pydot.graph_from_dot_data(text)
    if not graphs:
        last_line = printed.getvalue().strip().rpartition("\n")[2]
        raise UsageError(f"{path} is not a DOT graph. {last_line}")
    return graphs[0]


def _with_subgraphs(graph: pydot.Graph) -> Iterator[pydot.Graph]:
    yield graph
    for inner in graph.get_subgraph_list():
        yield from _with_subgraphs(inner)


def _unquoted(text: str | None) -> str:
    return str(text or "").strip('"').strip()


def _edge(edge: pydot.Edge, path: Path) -> Edge:
    """Convert one edge. Without a label, its method is named after the page that it leads to."""
    source, destination = edge.get_source(), edge.get_destination()
    if not isinstance(source, str) or not isinstance(destination, str):
        raise UsageError(f"{path} has an edge to or from a group of nodes. Write one edge for each method.")
    call, _, parameter_list = _unquoted(edge.get("label")).partition("(")
    names = dict.fromkeys(_PARAMETER_NAME.findall(parameter_list))
    return Edge(
        source=_unquoted(source),
        call=call.strip() or f"to_{_unquoted(destination)}",
        destination=_unquoted(destination),
        parameters=[Parameter(name.strip(), _UNTYPED) for name in names],
    )
