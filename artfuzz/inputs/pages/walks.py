"""Walks over a navigation graph, made as the paper makes them."""

from collections.abc import Sequence
from typing import Any

from artfuzz.inputs.source import Step
from artfuzz.inputs.typed.drawing import Values, encode
from artfuzz.inputs.typed.forms.form import Form

Edge = dict[str, Any]


class Graph:
    """Edges are known by their index, so parallel ones stay apart."""

    def __init__(self, shape: dict[str, Any]) -> None:
        self.index: str = shape["index"]
        self.edges: list[Edge] = shape["edges"]
        self.leaving: dict[str, list[int]] = {}
        for number, edge in enumerate(self.edges):
            self.leaving.setdefault(edge["from"], []).append(number)
        self._routes: dict[str, dict[str, list[int]]] = {}
        self.reachable = [n for n, edge in enumerate(self.edges) if edge["from"] in self.routes(self.index)]

    def routes(self, start: str) -> dict[str, list[int]]:
        """A shortest way from `start` to each page that it can reach."""
        if start not in self._routes:
            routes = self._routes[start] = {start: []}
            frontier = [start]
            for page in frontier:
                for number in self.leaving.get(page, ()):
                    following = self.edges[number]["to"]
                    if following not in routes:
                        routes[following] = [*routes[page], number]
                        frontier.append(following)
        return self._routes[start]


class WalkSource:
    def __init__(self, values: Values, graph: Graph, forms: list[Form], max_steps: int, covered: set[Any]) -> None:
        """`forms` are those of each edge's arguments."""
        self.forms = forms
        self.values = values
        self.graph = graph
        self.max_steps = max_steps
        self.covered = covered

    def candidates(self, steps: Sequence[Step], width: int) -> list[str]:
        uncovered = [number for number in self.graph.reachable if number not in self.covered]
        # All the candidates of a step aim at the same edge, and differ in their way there.
        goals = [self.values.rng.choice(uncovered) if uncovered else None for _ in steps]
        return [self._with_arguments(self._walk(goal)) for goal in goals for _ in range(width)]

    def _walk(self, goal: int | None) -> list[int]:
        graph, rng = self.graph, self.values.rng
        walk, pages = [], [graph.index]
        for _ in range(rng.randint(1, self.max_steps)):
            if pages[-1] not in graph.leaving:
                break
            walk.append(rng.choice(graph.leaving[pages[-1]]))
            pages.append(graph.edges[walk[-1]]["to"])
        if goal is None:
            return walk
        source = graph.edges[goal]["from"]
        while source not in graph.routes(pages[-1]):  # back out of a part from which there is no way
            walk.pop()
            pages.pop()
        return [*walk, *graph.routes(pages[-1])[source], goal]

    def _with_arguments(self, walk: list[int]) -> str:
        self.values.begin()
        steps = []
        for number in walk:
            self.values.refill()
            edge = self.graph.edges[number]
            arguments = self.forms[number].draw(self.values, 0) if edge["parameters"] else {}
            steps.append({"from": edge["from"], "call": edge["call"], "to": edge["to"], "args": arguments})
        return encode(steps)
