"""Read a navigation graph from a DOT file."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_text

MAX_FILE = 1 << 20
# A drawing names parameters but not their types, so each stands for one of a few distinct values.
_UNTYPED = {"type": "int", "low": 0, "high": 9}


def read_graph(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_FILE)
    complaint = io.StringIO()  # pydot prints its syntax errors
    with contextlib.redirect_stdout(complaint), warnings.catch_warnings(action="ignore"):
        import pydot

        graphs = pydot.graph_from_dot_data(text)
    if not graphs:
        reason = complaint.getvalue().strip().rpartition("\n")[2]
        raise UsageError(f"{path} is not a DOT graph. {reason}")
    parts = list(_with_subgraphs(graphs[0]))
    edges = [_edge(edge, path) for part in parts for edge in part.get_edge_list()]
    labels = {_bare(node.get_name()): _bare(node.get("label")) for part in parts for node in part.get_node_list()}
    starts = [page for page, label in labels.items() if label.lower() == "index"]
    starts += [edge["from"] for edge in edges if edge["from"].lower() == "index"]
    if not starts:
        raise UsageError(f'{path} has no start. Give one node the attribute label="index".')
    distinct = {(edge["from"], edge["call"], edge["to"]): edge for edge in edges}
    return {"index": starts[0], "edges": list(distinct.values())}


def _with_subgraphs(graph: Any) -> Iterator[Any]:
    yield graph
    for inner in graph.get_subgraph_list():
        yield from _with_subgraphs(inner)


def _bare(text: Any) -> str:
    return str(text or "").strip('"').strip()


def _edge(edge: Any, path: Path) -> dict[str, Any]:
    source, destination = edge.get_source(), edge.get_destination()
    if not isinstance(source, str) or not isinstance(destination, str):
        raise UsageError(f"{path} has an edge to or from a group of nodes. Write one edge for each method.")
    call, _, listed = _bare(edge.get("label")).partition("(")
    names = dict.fromkeys(re.findall(r"[^,()\s][^,()]*", listed))
    return {
        "from": _bare(source),
        "call": call.strip() or f"to_{_bare(destination)}",
        "to": _bare(destination),
        "parameters": [{"name": name.strip(), "keyword": False, "shape": _UNTYPED} for name in names],
    }
