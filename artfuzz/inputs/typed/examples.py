"""Inputs from what users have: Python values, plain text for a function of more, and calls recorded in tests."""

import json
import random
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.typed.drawing import MAX_DEPTH, Values
from artfuzz.inputs.typed.forms.containers import held_in
from artfuzz.inputs.typed.forms.form import tagged
from artfuzz.inputs.typed.space import ArgumentSpace
from artfuzz.worker.protocol.basics import Input, as_bytes
from artfuzz.worker.typed.encoding import encoded
from artfuzz.worker.typed.known_types import CARRIERS, Shape
from artfuzz.worker.typed.namespaces import Unsupported

_COMPANIES = 3  # so many sets of other arguments are tried with each text


def from_value(space: ArgumentSpace, example: Any) -> Input:
    """A tuple holds the arguments in order and a dict by name. A lone parameter may also be given bare."""
    names = [each["name"] for each in space.shape]
    readings = []
    if type(example) is tuple and len(example) <= len(names):
        readings.append(dict(zip(names, example, strict=False)))
    if type(example) is dict:
        readings.append(example)
    if all(each.get("optional") for each in space.shape[1:]):
        readings.append({names[0]: example})
    reason = ValueError(f"it is no tuple or dict of the arguments {', '.join(names)}")
    for arguments in readings:
        try:
            return space.take({name: encoded(value) for name, value in arguments.items()})
        except Unsupported as what:
            reason = ValueError(f"it holds {what}")
        except RecursionError:
            reason = ValueError("it is nested too deeply, or contains itself")
        except ValueError as misfit:
            reason = misfit
    raise reason


def text_parameter(space: ArgumentSpace) -> str | None:
    """The first that takes text, as itself or in a file."""
    return next((each["name"] for each in space.shape if _takes_text(each["shape"])), None)


def _takes_text(shape: Shape) -> bool:
    return (
        shape["type"] in ("str", "bytes")
        or shape.get("tag") in CARRIERS
        or any(map(_takes_text, shape.get("options", ())))
    )


def is_a_call(space: ArgumentSpace, seed: Input) -> bool:
    """Whether it is meant as the JSON of arguments, even if they do not fit."""
    with suppress(ValueError, RecursionError):
        data = json.loads(seed)
        names = {each["name"] for each in space.shape}
        return type(data) is dict and bool(data) and data.keys() <= names
    return False


def from_text(space: ArgumentSpace, name: str, seed: Input) -> Iterator[Input]:
    """The text for that parameter: once with the others' defaults, and with a few drawn values for them."""
    try:
        content = encoded(as_bytes(seed).decode("utf-8", "surrogatepass"))
    except UnicodeDecodeError:
        content = encoded(seed)
    rng = random.Random(as_bytes(seed))
    values = Values(rng, Dictionary(rng, False), 20)
    optional = {each["name"] for each in space.shape if each.get("optional")}
    for number in range(_COMPANIES):
        others = space.form.draw(values, MAX_DEPTH)
        kept = {key: value for key, value in others.items() if number or key not in optional}
        yield space.take({**kept, name: content})


def from_recorded(space: ArgumentSpace, call: dict[str, Any]) -> Input:
    """What the tests pass for a parameter that is not varied is left out."""
    arguments = {each["name"]: call[each["name"]] for each in space.shape if each["name"] in call}
    if "self" in arguments:
        name, given = arguments["self"]["$class"]
        fields = space.shape[0]["shape"]["fields"]
        arguments["self"] = {"$class": [name, {key: value for key, value in given.items() if key in fields}]}
    return space.take(arguments)


def text_in(value: Any) -> bytes:
    """What a recorded text, file or stream holds."""
    value = held_in(value, ("str", "bytes", "text"))
    if type(value) is str:
        return as_bytes(value)
    if tagged(value, "$bytes") is None:
        raise ValueError("it is no text")
    return str(value["$bytes"]).encode("latin-1")
