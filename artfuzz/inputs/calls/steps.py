"""How the steps of a sequence are stored, and the form through which their arguments are read, edited and shrunk."""

from collections.abc import Mapping
from typing import Any, TypedDict

from artfuzz.inputs.typed.drawing import Values
from artfuzz.inputs.typed.forms.form import Form, Misfit, Site
from artfuzz.worker.protocol.shapes import Json


class Call(TypedDict):
    """One step of a sequence, as it is stored. A step of a walk also has its pages, as "from" and "to"."""

    call: str
    args: dict[str, Json]


def method_name(step: Mapping[str, object]) -> str:
    """Return the name of the method that a step calls. In a walk, that includes the page, as in "Home.find"."""
    return f"{step['from']}.{step['call']}" if "from" in step else str(step["call"])


def steps_in(sequence: Json) -> list[dict[str, Json]]:
    """Return the steps of a sequence that fits its form."""
    assert isinstance(sequence, list)
    return [step for step in sequence if isinstance(step, dict)]


class Steps(Form):
    """A sequence of calls, seen only as their arguments.

    Which calls are made is the business of the space's source and its own passes, so this never adds or removes one.
    """

    edits_itself = 0.0

    def __init__(self, methods: Mapping[str, Form]) -> None:
        self.methods = methods  # the form of the arguments, by `method_name`

    def draw(self, values: Values, depth: int) -> Json:
        return []

    def vary(self, value: Json, values: Values, depth: int) -> Json:
        return value

    def claims(self, value: Json) -> bool:
        return type(value) is list

    def read(self, value: Any) -> Json:
        """Read the arguments of each step. JSON of any other structure fails on the way."""
        try:
            return [step | {"args": self.methods[method_name(step)].read(step["args"])} for step in value]
        except (LookupError, TypeError):
            raise Misfit("it is no list of calls to its methods") from None

    def tokens(self, value: Json) -> list[int]:
        tokens = []
        for step in steps_in(value):
            tokens += self.methods[method_name(step)].tokens(step["args"])
        return tokens

    def parts(self, site: Site) -> list[Site]:
        return [Site(step, "args", self.methods[method_name(step)]) for step in steps_in(site.value) if step["args"]]
