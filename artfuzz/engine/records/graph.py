"""Which edges of a navigation graph a run over pages has covered."""

from collections.abc import Mapping
from typing import TypedDict

from artfuzz.engine.records.areas import area, early
from artfuzz.inputs.space import Space

EdgeRecord = TypedDict(
    "EdgeRecord", {"from": str, "call": str, "to": str, "reachable": bool, "first_execution": int | None}
)


class GraphRecord(TypedDict):
    """The shares are of the edges that a walk from the first page can reach."""

    index: str  # the first page
    edges: list[EdgeRecord]
    coverage: float
    auc: float
    auc_20: float


def graph_record(space: Space, reached: Mapping[int, int], executions: int) -> GraphRecord | None:
    """`reached` gives the first execution of each covered edge, by its number. None if the input is not pages."""
    graph = space.graph
    if graph is None:
        return None
    edges: list[EdgeRecord] = [
        {
            "from": edge.source,
            "call": edge.call,
            "to": edge.destination,
            "reachable": number in graph.reachable,
            "first_execution": reached.get(number),
        }
        for number, edge in enumerate(graph.edges)
    ]
    total = len(graph.reachable)
    return GraphRecord(
        index=graph.index,
        edges=edges,
        coverage=len(reached) / total,
        auc=area(reached.values(), executions) / total,
        auc_20=area(reached.values(), early(executions)) / total,
    )
