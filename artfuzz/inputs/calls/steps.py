"""A sequence of calls, seen only as their arguments. Which calls are made is the business of its source."""

from collections.abc import Mapping
from typing import Any

from artfuzz.inputs.typed.drawing import Values
from artfuzz.inputs.typed.forms.form import Form, Misfit, Site
from artfuzz.inputs.typed.tokens import method_name


class Steps(Form):
    edits_itself = 0.0

    def __init__(self, methods: Mapping[str, Form]) -> None:
        super().__init__({"type": "steps"})
        self.methods = methods

    def draw(self, values: Values, depth: int) -> Any:
        return []

    def vary(self, value: Any, values: Values, depth: int) -> Any:
        return value

    def claims(self, value: Any) -> bool:
        return type(value) is list

    def read(self, value: Any) -> Any:
        try:
            return [step | {"args": self.methods[method_name(step)].read(step["args"])} for step in value]
        except (LookupError, TypeError):
            raise Misfit("it is no list of calls to its methods") from None

    def tokens(self, value: Any) -> list[int]:
        return [token for step in value for token in self.methods[method_name(step)].tokens(step["args"])]

    def parts(self, site: Site) -> list[Site]:
        return [Site(step, "args", self.methods[method_name(step)]) for step in site.value if step["args"]]
