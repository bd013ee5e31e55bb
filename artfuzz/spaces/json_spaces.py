"""Arguments, call sequences and walks over pages. Each input is a JSON text."""

import json
import random
from abc import abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import Any

from artfuzz.generation.dictionary import Dictionary
from artfuzz.generation.source import Source
from artfuzz.generation.typed.calls import MAX_CALLS, CallSource
from artfuzz.generation.typed.drawing import ArgumentSource, Values, encode
from artfuzz.generation.typed.walks import Graph, WalkSource
from artfuzz.shrinking.basic_passes import Pass, without_chunks
from artfuzz.spaces.json_values import argument_list, arguments_fit, in_order, simpler, simpler_together
from artfuzz.spaces.space import Space
from artfuzz.tokens import value_tokens as tokens
from artfuzz.tokens.packed import Tokenizer
from artfuzz.worker.loading.classes import BROWSER_PARAMETER, CONSTRUCTOR
from artfuzz.worker.protocol import Description, Input, InputKind


class JsonSpace(Space):
    def __init__(self, name: str, description: Description) -> None:
        self.name = name
        self.shape = description["shape"]
        self.hooks = description["hooks"]

    @abstractmethod
    def is_valid(self, data: Any) -> bool: ...

    @abstractmethod
    def ordered(self, data: Any) -> Any: ...

    def _accepts(self, data: Any) -> bool:
        try:
            return self.is_valid(data)
        except (AttributeError, LookupError, TypeError, ValueError):
            return False

    def load(self, data: bytes) -> Input:
        parsed = json.loads(data)
        if not self._accepts(parsed):
            raise ValueError(f"it does not fit the signature of {self.name}")
        return encode(self.ordered(parsed))

    def _on_json(self, *passes: Pass) -> list[Pass]:
        def run(simplify: Pass, text: str) -> Iterator[str]:
            return map(encode, filter(self._accepts, simplify(json.loads(text))))

        return [partial(run, simplify) for simplify in passes]


class ArgumentSpace(JsonSpace):
    kind = "args"

    def is_valid(self, data: Any) -> bool:
        return arguments_fit(data, self.shape)

    def ordered(self, data: Any) -> Any:
        return in_order(data, self.shape)

    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer]:
        return {"values": partial(tokens.arguments, self.shape)}

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: set[Any]) -> Source:
        return ArgumentSource(Values(rng, dictionary, max_len), self.shape)

    def passes(self) -> list[Pass]:
        return self._on_json(simpler_together, simpler)

    def show(self, value: Input) -> str:
        return f"{self.name}({argument_list(json.loads(value), self.shape)})"


class CallSpace(JsonSpace):
    kind: InputKind = "calls"
    max_len = MAX_CALLS

    @property
    def methods(self) -> Any:
        return self.shape

    def is_valid(self, data: Any) -> bool:
        constructions = [step["call"] == CONSTRUCTOR for step in data]
        return constructions[0] and sum(constructions) == 1 and self._arguments_fit(data)

    def ordered(self, data: Any) -> Any:
        return [step | {"args": in_order(step["args"], self.methods[tokens.method_name(step)])} for step in data]

    def _arguments_fit(self, steps: Any) -> bool:
        return all(arguments_fit(step["args"], self.methods[tokens.method_name(step)]) for step in steps)

    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer]:
        return {"names": tokens.call_names, "calls": partial(tokens.calls, self.methods)}

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: set[Any]) -> Source:
        return CallSource(Values(rng, dictionary, Space.max_len), self.methods, max_len)

    def passes(self) -> list[Pass]:
        return self._on_json(without_chunks, partial(_in_arguments, simpler_together), _each_call)

    def length(self, value: Input) -> int:
        return str(value).count('"args": {')

    def _call(self, step: Any) -> str:
        return argument_list(step["args"], self.methods.get(tokens.method_name(step), []))

    def show(self, value: Input) -> str:
        construction, *steps = json.loads(value)
        lines = [f"subject.{step['call']}({self._call(step)})" for step in steps]
        return "\n".join([f"subject = {self.name}({self._call(construction)})", *lines])


class PageSpace(CallSpace):
    kind = "pages"
    width = 30
    mutates = False

    def __init__(self, name: str, description: Description) -> None:
        super().__init__(name, description)
        self.graph = Graph(self.shape)
        self.browser = description["browser"]
        self._methods = {tokens.method_name(edge): edge["parameters"] for edge in self.graph.edges}

    @property
    def methods(self) -> Any:
        return self._methods

    def is_valid(self, data: Any) -> bool:
        pages = [self.graph.index, *(step["to"] for step in data)]
        return [step["from"] for step in data] == pages[:-1] and self._arguments_fit(data)

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: set[Any]) -> Source:
        return WalkSource(Values(rng, dictionary, 100), self.graph, max_len, covered)

    def passes(self) -> list[Pass]:
        return self._on_json(_without_loops, partial(_in_arguments, simpler_together), _each_call)

    def show(self, value: Input) -> str:
        lines = [f"subject = subject.{step['call']}({self._call(step)})" for step in json.loads(value)]
        return "\n".join([f"subject = {self.name}({BROWSER_PARAMETER * self.browser})", *lines])


def _in_arguments(simplify: Pass, steps: list[Any]) -> Iterator[Any]:
    for changed in simplify([step["args"] for step in steps]):
        yield [{**step, "args": arguments} for step, arguments in zip(steps, changed, strict=True)]


def _each_call(steps: list[Any]) -> Iterator[Any]:
    for index, step in enumerate(steps):
        for arguments in simpler(step["args"]):
            yield [*steps[:index], {**step, "args": arguments}, *steps[index + 1 :]]


def _without_loops(steps: list[Any]) -> Iterator[Any]:
    """A walk stays a walk if it loses its end, or a stretch that comes back to where it began."""
    for size in range(len(steps), 0, -1):
        for start in range(len(steps) - size, -1, -1):
            if start + size == len(steps) or steps[start]["from"] == steps[start + size]["from"]:
                yield steps[:start] + steps[start + size :]
