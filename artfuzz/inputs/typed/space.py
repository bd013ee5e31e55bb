"""The space of a function's arguments."""

import json
import random
from collections.abc import Set
from functools import partial
from typing import Any

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.json_space import JsonSpace
from artfuzz.inputs.source import Source
from artfuzz.inputs.typed import display
from artfuzz.inputs.typed.drawing import Values
from artfuzz.inputs.typed.edits import ArgumentSource
from artfuzz.inputs.typed.forms.building import form_of_arguments
from artfuzz.inputs.typed.seeds import SeedReader
from artfuzz.inputs.typed.tokens import argument_tokens
from artfuzz.qgrams.packed import Tokenizer
from artfuzz.worker.messages import Feature
from artfuzz.worker.protocol.basics import Input, InputKind, as_bytes
from artfuzz.worker.protocol.description import Description
from artfuzz.worker.protocol.interface import RECEIVER
from artfuzz.worker.protocol.shapes import Json


class ArgumentSpace(JsonSpace):
    """Inputs such as {"a": 3, "b": {"$float": "nan"}}."""

    kind = InputKind.ARGS
    handed_to_check = "all the arguments as one tuple, even if there is only one"

    def __init__(self, name: str, description: Description, knows_text: bool = True) -> None:
        """Without `knows_text`, texts get only the edits that know nothing of words and brackets."""
        parameters = description.interface
        assert isinstance(parameters, list)
        form = form_of_arguments(parameters)
        super().__init__(name, form, parameters)
        self.hooks = description.hooks
        self._knows_text = knows_text
        self._seeds = SeedReader(parameters, form, self.from_json)

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: Set[Feature]) -> Source:
        return ArgumentSource(Values(rng, dictionary, max_len), self.form, self._knows_text)

    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer[Input]]:
        return {"values": partial(argument_tokens, self.form)}

    def show(self, value: Input) -> str:
        return self.call(self.name, self.argument_sources(value))

    def argument_sources(self, value: Input, bind: bool = False) -> dict[str, str]:
        """Return the source of each argument. With `bind`, one that the call could change is named `given_<name>`."""
        return display.argument_sources(json.loads(value), bind)

    def call(self, function: str, sources: dict[str, str]) -> str:
        """Return the source of a call with these arguments. A method is called on the object among them."""
        if not any(parameter.is_receiver for parameter in self.parameters):
            return f"{function}({display.argument_list(sources, self.parameters)})"
        _, _, method = function.rpartition(".")
        others = {name: source for name, source in sources.items() if name != RECEIVER}
        return f"{sources[RECEIVER]}.{method}({display.argument_list(others, self.parameters[1:])})"

    @property
    def seeds_are_binary(self) -> bool:
        return self._seeds.wants_bytes

    def from_seed(self, seed: Any, notices: list[str]) -> list[Input]:
        if not isinstance(seed, str | bytes):
            return [self._seeds.from_value(seed)]
        name = self._seeds.text_parameter
        if name is None or self._seeds.is_json_of_arguments(seed):
            return [self.load(as_bytes(seed))]
        notices.append(f"Seeds that are no JSON object of the arguments were taken as text for {name}.")
        return list(self._seeds.from_text(name, seed))

    def seed_remedy(self, is_text: bool) -> str:
        return super().seed_remedy(is_text) if is_text else "Give values that fit the annotations."

    def from_recorded(self, arguments: dict[str, Json]) -> Input:
        return self._seeds.from_recorded(arguments)
