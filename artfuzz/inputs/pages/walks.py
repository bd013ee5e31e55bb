"""Make candidate walks over a navigation graph, as the paper makes them."""

from collections.abc import Container, Hashable, Sequence
from functools import cache

from artfuzz.inputs.source import Source, Step
from artfuzz.inputs.typed.drawing import Values
from artfuzz.inputs.typed.forms.fields import Arguments
from artfuzz.inputs.typed.stored import encode
from artfuzz.worker.protocol.interface import Graph
from artfuzz.worker.protocol.shapes import Json


class WalkSource(Source):
    """The `Source` for walks. Each is a random walk, extended by a shortest way to an edge that is not covered yet."""

    def __init__(
        self, values: Values, graph: Graph, forms: list[Arguments], max_steps: int, covered: Container[Hashable]
    ) -> None:
        """`forms` are those of each edge's arguments, and `covered` holds the numbers of the edges taken so far."""
        self.values = values
        self.graph = graph
        self.forms = forms
        self.max_steps = max_steps  # of the random part
        self.covered = covered
        self._routes_from = cache(graph.routes_from)

    def candidates(self, steps: Sequence[Step], width: int) -> list[str]:
        """Return `width` new walks for each step. Those of a step aim at one edge, and differ in their way there."""
        uncovered = [number for number in self.graph.reachable if number not in self.covered]
        goals = [self.values.rng.choice(uncovered) if uncovered else None for _ in steps]
        return [self._with_arguments(self._walk(goal)) for goal in goals for _ in range(width)]

    def _walk(self, goal: int | None) -> list[int]:
        """Return the edges of a walk that ends with the goal, if there is one."""
        graph, rng = self.graph, self.values.rng
        walk = []
        page = graph.index
        for _ in range(rng.randint(1, self.max_steps)):
            if page not in graph.leaving:
                break
            number = rng.choice(graph.leaving[page])
            walk.append(number)
            page = graph.edges[number].destination
        if goal is None:
            return walk
        goal_page = graph.edges[goal].source
        while goal_page not in self._routes_from(page):  # Back out of a part of the graph that has no way there.
            page = graph.edges[walk.pop()].source
        return [*walk, *self._routes_from(page)[goal_page], goal]

    def _with_arguments(self, walk: list[int]) -> str:
        """Draw the arguments for each edge, and return the walk as an input."""
        self.values.begin()
        steps: list[Json] = []
        for number in walk:
            self.values.refill()
            edge = self.graph.edges[number]
            arguments = self.forms[number].draw(self.values, 0) if edge.parameters else {}
            steps.append({"from": edge.source, "call": edge.call, "to": edge.destination, "args": arguments})
        return encode(steps)
