"""The space of call sequences, and what it shares with that of walks, which are sequences in a stricter order."""

import json
import random
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import partial
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.inputs.calls.edits import CallSource
from artfuzz.inputs.calls.steps import Call, Steps, method_name, steps_in
from artfuzz.inputs.calls.tokens import call_tokens, name_tokens
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.json_space import JsonSpace
from artfuzz.inputs.passes import Pass, without_chunks
from artfuzz.inputs.source import Source
from artfuzz.inputs.space import Space
from artfuzz.inputs.typed.display import argument_list, argument_sources
from artfuzz.inputs.typed.drawing import Values
from artfuzz.inputs.typed.forms.building import form_of_arguments
from artfuzz.inputs.typed.forms.form import Misfit
from artfuzz.inputs.typed.stored import encode
from artfuzz.qgrams.packed import Tokenizer
from artfuzz.worker.messages import Feature
from artfuzz.worker.protocol.basics import Input, InputKind
from artfuzz.worker.protocol.description import Description
from artfuzz.worker.protocol.interface import CONSTRUCTOR, Methods
from artfuzz.worker.protocol.shapes import Json

_REUSE = 0.6  # how often an argument copies an earlier one; a key is of interest mostly when it was used before


class SequenceSpace(JsonSpace):
    """Inputs that are lists of calls. A subclass makes them, and says in which orders they are possible."""

    is_sequence = True
    max_len = 40  # calls, as in the paper's walks

    def __init__(self, name: str, methods: Methods, hooks: Sequence[str]) -> None:
        """The keys of `methods` are what `method_name` gives for a step."""
        self.methods = methods
        self.hooks = hooks
        self.forms = {method: form_of_arguments(parameters) for method, parameters in methods.items()}
        all_parameters = [parameter for parameters in methods.values() for parameter in parameters]
        super().__init__(name, Steps(self.forms), all_parameters)

    @abstractmethod
    def statements(self, value: Input, bind: bool = False) -> list[str]:
        """Return the Python statement that makes `subject`, and then one for each call.

        With `bind`, an argument that a call could change may be named `given_<name>`.
        """

    @abstractmethod
    def _is_in_order(self, steps: Sequence[Mapping[str, object]]) -> bool:
        """Say whether these calls can be made one after another."""

    @abstractmethod
    def _shorter(self, steps: list[Call]) -> Iterator[list[Call]]:
        """Yield the sequence with fewer steps. The caller drops those that are not in order."""

    def length(self, value: Input) -> int:
        # Counting the steps in the text is much quicker than parsing it.
        return str(value).count('"args": {')

    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer[Input]]:
        return {"names": name_tokens, "calls": partial(call_tokens, self.forms)}

    def passes(self) -> list[Pass]:
        return [self._with_fewer_steps, *super().passes()]

    def _with_fewer_steps(self, text: Input) -> Iterator[str]:
        shorter = self._shorter(json.loads(text))
        return (encode(steps) for steps in shorter if self._is_in_order(steps))

    def show(self, value: Input) -> str:
        return "\n".join(self.statements(value))

    def _argument_list(self, step: Call, bind: bool = False) -> str:
        """Return the source of a step's arguments."""
        parameters = self.methods.get(method_name(step), [])
        return argument_list(argument_sources(step["args"], bind), parameters)

    def _read(self, data: Json) -> Json:
        sequence = super()._read(data)
        if not self._is_in_order(steps_in(sequence)):
            raise Misfit("its calls are in no possible order")
        return sequence

    def from_seed(self, seed: Any, notices: list[str]) -> list[Input]:
        if not isinstance(seed, str | bytes):
            raise ValueError("the target takes calls, as JSON text")
        return super().from_seed(seed, notices)

    def from_recorded(self, arguments: dict[str, Json]) -> Input:
        raise UsageError("--from-tests records the calls of a function. Name one method, as file.py:Class.method.")


class CallSpace(SequenceSpace):
    """Inputs such as [{"call": "__init__", "args": {"capacity": 2}}, {"call": "get", "args": {"key": "a"}}]."""

    kind = InputKind.CALLS

    def __init__(self, name: str, description: Description) -> None:
        assert isinstance(description.interface, dict)
        super().__init__(name, description.interface, description.hooks)

    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: Set[Feature]) -> Source:
        # Here --max-len counts calls, so a text among the arguments has the usual limit of a text.
        return CallSource(Values(rng, dictionary, Space.max_len, _REUSE), self.forms, max_calls=max_len)

    def statements(self, value: Input, bind: bool = False) -> list[str]:
        construction, *steps = json.loads(value)
        calls = [f"subject.{step['call']}({self._argument_list(step, bind)})" for step in steps]
        return [f"subject = {self.name}({self._argument_list(construction)})", *calls]

    def _is_in_order(self, steps: Sequence[Mapping[str, object]]) -> bool:
        constructions = [position for position, step in enumerate(steps) if step["call"] == CONSTRUCTOR]
        return constructions == [0]

    def _shorter(self, steps: list[Call]) -> Iterator[list[Call]]:
        return without_chunks(steps)
