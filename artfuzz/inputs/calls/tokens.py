"""Turn sequences into tokens for q-grams, one token for each call, in the paper's two ways."""

import json
from collections.abc import Mapping, Sequence

from artfuzz.inputs.calls.steps import Call, method_name
from artfuzz.inputs.typed.forms.form import Form
from artfuzz.qgrams.packed import Packed, named, pack
from artfuzz.worker.protocol.basics import Input


def name_tokens(inputs: Sequence[Input]) -> Packed:
    """Return tokens that stand for the names of the methods alone."""
    return pack([[named(method_name(step)) for step in json.loads(text)] for text in inputs])


def call_tokens(methods: Mapping[str, Form], inputs: Sequence[Input]) -> Packed:
    """Return tokens that each stand for the name of a method together with the tokens of its arguments."""

    def token(step: Call) -> int:
        name = method_name(step)
        arguments = methods[name].tokens(step["args"]) if name in methods else []
        return named(f"{name}{arguments}")

    return pack([[token(step) for step in json.loads(text)] for text in inputs])
