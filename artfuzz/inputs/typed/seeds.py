"""Make arguments from what users have: Python values, plain text for a function of more, and calls in tests."""

import json
import random
from collections.abc import Callable, Iterator
from typing import Any

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.typed.drawing import MAX_DEPTH, Values
from artfuzz.inputs.typed.forms.fields import Arguments
from artfuzz.worker.protocol.basics import Input, as_bytes
from artfuzz.worker.protocol.interface import RECEIVER, Parameter
from artfuzz.worker.protocol.shapes import HeldShape, Json, RecordShape, Shape, TextShape, UnionShape, carrier_in
from artfuzz.worker.typed.encoding import encoded
from artfuzz.worker.typed.namespaces import Unsupported

_INPUTS_PER_TEXT = 3  # One draw of the other arguments might make the target reject a good text.
_MAX_OTHER_TEXT = 20  # characters in any text among those other arguments


class SeedReader:
    """Turns seeds into inputs for one function. Every method raises ValueError for a seed that does not fit."""

    def __init__(self, parameters: list[Parameter], form: Arguments, to_input: Callable[[Json], Input]) -> None:
        """`to_input` checks arguments in JSON form, and returns them as an input."""
        self._parameters = parameters
        self._names = [parameter.name for parameter in parameters]
        self._form = form
        self._to_input = to_input
        # The first parameter that takes text, as itself or in a file or a stream.
        self.text_parameter = next((each.name for each in parameters if _takes_text(each.shape)), None)

    @property
    def wants_bytes(self) -> bool:
        """Whether the first parameter that holds nothing but text holds bytes."""
        for parameter in self._parameters:
            content = parameter.shape.inner if isinstance(parameter.shape, HeldShape) else parameter.shape
            if isinstance(content, TextShape):
                return content.is_binary
        return False

    def from_value(self, example: Any) -> Input:
        """Take a tuple of the arguments in order, a dict of them by name, or the bare value of a lone parameter."""
        readings = []
        if type(example) is tuple and len(example) <= len(self._names):
            readings.append(dict(zip(self._names, example, strict=False)))
        if type(example) is dict:
            readings.append(example)
        if all(parameter.is_optional for parameter in self._parameters[1:]):
            readings.append({self._names[0]: example})
        reason = ValueError(f"it is no tuple or dict of the arguments {', '.join(self._names)}")
        for arguments in readings:
            try:
                return self._to_input({name: encoded(value) for name, value in arguments.items()})
            except Unsupported as what:
                reason = ValueError(f"it holds {what}")
            except RecursionError:
                reason = ValueError("it is nested too deeply, or contains itself")
            except ValueError as misfit:
                reason = misfit
        raise reason

    def is_json_of_arguments(self, seed: Input) -> bool:
        """Say whether a seed is meant as a JSON object of the arguments, even if they do not fit."""
        try:
            data = json.loads(seed)
        except (ValueError, RecursionError):
            return False
        return type(data) is dict and bool(data) and data.keys() <= set(self._names)

    def from_text(self, name: str, seed: Input) -> Iterator[Input]:
        """Yield a few inputs with this text for one parameter, and small values for the others.

        In the first, the optional parameters keep their defaults. The values depend on the text alone.
        """
        try:
            content = encoded(as_bytes(seed).decode("utf-8", "surrogatepass"))
        except UnicodeDecodeError:
            content = encoded(seed)
        rng = random.Random(as_bytes(seed))
        values = Values(rng, Dictionary(rng, False), _MAX_OTHER_TEXT)
        for number in range(_INPUTS_PER_TEXT):
            others = self._form.draw(values, MAX_DEPTH)
            if number == 0:
                others = {key: value for key, value in others.items() if key not in self._form.optional}
            yield self._to_input({**others, name: content})

    def from_recorded(self, recorded: dict[str, Json]) -> Input:
        """Take the arguments of a call in a test, less those for parameters that are not varied."""
        arguments = {name: recorded[name] for name in self._names if name in recorded}
        match arguments.get(RECEIVER), self._parameters:
            case {"$class": [class_name, dict(given)]}, [Parameter(shape=RecordShape(fields=varied)), *_]:
                kept = {name: value for name, value in given.items() if name in varied}
                arguments[RECEIVER] = {"$class": [class_name, kept]}
        return self._to_input(arguments)


def _takes_text(shape: Shape) -> bool:
    if isinstance(shape, UnionShape):
        return any(map(_takes_text, shape.options))
    return isinstance(shape, TextShape) or carrier_in(shape) is not None
