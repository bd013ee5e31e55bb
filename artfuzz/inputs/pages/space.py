"""The space of walks over Page Objects. Their tokens and the shrinking of arguments are those of any sequence."""

import json
import random
from collections.abc import Iterator, Mapping, Sequence, Set

from artfuzz.inputs.calls.space import SequenceSpace
from artfuzz.inputs.calls.steps import Call, method_name
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.pages.walks import WalkSource
from artfuzz.inputs.source import Source
from artfuzz.inputs.typed.drawing import Values
from artfuzz.worker.loading.classes import BROWSER_PARAMETER
from artfuzz.worker.messages import Feature
from artfuzz.worker.protocol.basics import Input, InputKind
from artfuzz.worker.protocol.description import Description
from artfuzz.worker.protocol.interface import Edge, Graph

_MAX_TEXT = 100  # characters in one argument, which is mostly typed into a form
_REUSE = 0.4  # how often an argument copies an earlier one, so that a walk may look for what it has entered


class PageSpace(SequenceSpace):
    """Inputs such as [{"from": "Home", "call": "find", "to": "Owner", "args": {"name": "ann"}}]."""

    kind = InputKind.PAGES
    graph: Graph
    # The paper makes every walk anew, and chooses each among 30.
    mutates = False
    width = 30

    def __init__(self, description: Description) -> None:
        assert isinstance(description.interface, Graph)
        self.graph = description.interface
        self.browser = description.browser
        methods = {_method_of(edge): edge.parameters for edge in self.graph.edges}
        super().__init__(self.graph.index, methods, description.hooks)

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: Set[Feature]) -> Source:
        forms = [self.forms[_method_of(edge)] for edge in self.graph.edges]
        values = Values(rng, dictionary, _MAX_TEXT, _REUSE)
        return WalkSource(values, self.graph, forms, max_steps=max_len, covered=covered)

    def statements(self, value: Input, bind: bool = False) -> list[str]:
        """Bind nothing, since the outcome of a step is only the page that it leads to."""
        browser_page = BROWSER_PARAMETER if self.browser else ""
        calls = [f"subject = subject.{step['call']}({self._argument_list(step)})" for step in json.loads(value)]
        return [f"subject = {self.name}({browser_page})", *calls]

    def _is_in_order(self, steps: Sequence[Mapping[str, object]]) -> bool:
        page: object = self.graph.index
        for step in steps:
            if step.get("from") != page or step.get("to") is None:
                return False
            page = step["to"]
        return True

    def _shorter(self, steps: list[Call]) -> Iterator[list[Call]]:
        """Yield the walk without its end, or without a stretch that comes back to where it began, longest first."""
        pages = [step.get("from") for step in steps]
        for size in range(len(steps), 0, -1):
            for start in range(len(steps) - size, -1, -1):
                end = start + size
                if end == len(steps) or pages[start] == pages[end]:
                    yield steps[:start] + steps[end:]


def _method_of(edge: Edge) -> str:
    return method_name({"from": edge.source, "call": edge.call})
