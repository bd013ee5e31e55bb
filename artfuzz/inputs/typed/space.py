"""Arguments, call sequences and walks over pages. Each input is a JSON text."""

import json
import random
from collections.abc import Iterator
from functools import partial
from typing import Any

from artfuzz.inputs.calls.edits import MAX_CALLS, REUSE, CallSource
from artfuzz.inputs.calls.steps import Steps
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.pages.walks import Graph, WalkSource
from artfuzz.inputs.passes import Pass, without_chunks
from artfuzz.inputs.source import Source
from artfuzz.inputs.space import Space
from artfuzz.inputs.typed import tokens
from artfuzz.inputs.typed.drawing import Values, encode
from artfuzz.inputs.typed.edits import ArgumentSource
from artfuzz.inputs.typed.forms.form import Form, Misfit
from artfuzz.inputs.typed.forms.reading import form_of_arguments
from artfuzz.inputs.typed.shrinking import argument_list, argument_sources, simpler, simpler_together
from artfuzz.qgrams.packed import Tokenizer
from artfuzz.worker.loading.classes import BROWSER_PARAMETER, CONSTRUCTOR
from artfuzz.worker.protocol.basics import Input, InputKind
from artfuzz.worker.protocol.description import Description
from artfuzz.worker.typed.known_types import Shape

MAX_NESTING = 100  # of a seed's JSON


class JsonSpace(Space):
    form: Form
    parameters: list[Shape]  # all those of any call

    def __init__(self, name: str, description: Description, knows_text: bool = True) -> None:
        self.name = name
        self.shape = description.shape
        self.hooks = description.hooks
        self.knows_text = knows_text

    def is_in_order(self, data: Any) -> bool:
        return True

    def load(self, data: bytes) -> Input:
        try:
            return self.take(json.loads(data))
        except RecursionError:
            raise ValueError(f"it is nested more than {MAX_NESTING} deep") from None

    def take(self, data: Any) -> Input:
        """The input for a value in JSON form, which may be spelt loosely."""
        if _nesting(data) > MAX_NESTING:
            raise ValueError(f"it is nested more than {MAX_NESTING} deep")
        try:
            data = self.form.read(data)
            if not self.is_in_order(data):
                raise Misfit("its calls are in no possible order")
        except Misfit as reason:
            raise ValueError(f"it does not fit the signature of {self.name} ({reason})") from None
        return encode(data)

    def passes(self) -> list[Pass]:
        return [partial(simpler_together, self.form), partial(simpler, self.form)]

    def _on_steps(self, simplify: Pass, text: str) -> Iterator[str]:
        return map(encode, filter(self.is_in_order, simplify(json.loads(text))))

    def show(self, value: Input) -> str:
        return self.source_code(value, bind=False)

    def source_code(self, value: Input, bind: bool) -> str:
        raise NotImplementedError


class ArgumentSpace(JsonSpace):
    kind = InputKind.ARGS

    def __init__(self, name: str, description: Description, knows_text: bool = True) -> None:
        super().__init__(name, description, knows_text)
        self.parameters = self.shape
        self.form = form_of_arguments(self.shape)

    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer]:
        return {"values": partial(tokens.arguments, self.form.tokens)}

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: set[Any]) -> Source:
        return ArgumentSource(Values(rng, dictionary, max_len), self.form, self.knows_text)

    def source_code(self, value: Input, bind: bool) -> str:
        return self.call(self.name, argument_sources(json.loads(value), bind))

    def call(self, function: str, sources: dict[str, str]) -> str:
        if not (self.shape and self.shape[0].get("receiver")):
            return f"{function}({argument_list(sources, self.shape)})"
        others = {name: source for name, source in sources.items() if name != "self"}
        return f"{sources['self']}.{function.rpartition('.')[2]}({argument_list(others, self.shape[1:])})"


class CallSpace(JsonSpace):
    kind: InputKind = InputKind.CALLS
    max_len = MAX_CALLS

    def __init__(self, name: str, description: Description, knows_text: bool = True) -> None:
        super().__init__(name, description, knows_text)
        self.methods = self._methods()
        self.parameters = [each for parameters in self.methods.values() for each in parameters]
        self.forms = {name: form_of_arguments(parameters) for name, parameters in self.methods.items()}
        self.form = Steps(self.forms)

    def _methods(self) -> dict[str, list[Shape]]:
        return dict(self.shape)

    def is_in_order(self, data: Any) -> bool:
        return [at for at, step in enumerate(data) if step["call"] == CONSTRUCTOR] == [0]

    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer]:
        readers = {name: form.tokens for name, form in self.forms.items()}
        return {"names": tokens.call_names, "calls": partial(tokens.calls, readers)}

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: set[Any]) -> Source:
        return CallSource(Values(rng, dictionary, Space.max_len, REUSE), self.forms, self.form, max_len)

    def passes(self) -> list[Pass]:
        return [partial(self._on_steps, without_chunks), *super().passes()]

    def length(self, value: Input) -> int:
        return str(value).count('"args": {')

    def _call(self, step: Any, bind: bool) -> str:
        return argument_list(argument_sources(step["args"], bind), self.methods.get(tokens.method_name(step), []))

    def source_code(self, value: Input, bind: bool) -> str:
        construction, *steps = json.loads(value)
        lines = [f"subject.{step['call']}({self._call(step, bind)})" for step in steps]
        return "\n".join([f"subject = {self.name}({self._call(construction, False)})", *lines])


class PageSpace(CallSpace):
    kind = InputKind.PAGES
    width = 30
    mutates = False

    def __init__(self, name: str, description: Description) -> None:
        self.graph = Graph(description.shape)
        self.browser = description.browser
        super().__init__(name, description)

    def _methods(self) -> dict[str, list[Shape]]:
        return {tokens.method_name(edge): edge["parameters"] for edge in self.graph.edges}

    def is_in_order(self, data: Any) -> bool:
        pages = [self.graph.index, *(step.get("to") for step in data)]
        return [step.get("from") for step in data] == pages[:-1] and None not in pages

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: set[Any]) -> Source:
        forms = [self.forms[tokens.method_name(edge)] for edge in self.graph.edges]
        return WalkSource(Values(rng, dictionary, 100, reuse=0.4), self.graph, forms, max_len, covered)

    def passes(self) -> list[Pass]:
        return [partial(self._on_steps, _without_loops), *JsonSpace.passes(self)]

    def source_code(self, value: Input, bind: bool) -> str:
        lines = [f"subject = subject.{step['call']}({self._call(step, False)})" for step in json.loads(value)]
        return "\n".join([f"subject = {self.name}({BROWSER_PARAMETER * self.browser})", *lines])


def _nesting(data: Any) -> int:
    level, depth = [data], 0
    while level := [
        part for each in level if type(each) in (list, dict) for part in (each.values() if type(each) is dict else each)
    ]:
        depth += 1
    return depth


def _without_loops(steps: list[Any]) -> Iterator[Any]:
    """A walk stays a walk if it loses its end, or a stretch that comes back to where it began."""
    for size in range(len(steps), 0, -1):
        for start in range(len(steps) - size, -1, -1):
            if start + size == len(steps) or steps[start]["from"] == steps[start + size]["from"]:
                yield steps[:start] + steps[start + size :]
