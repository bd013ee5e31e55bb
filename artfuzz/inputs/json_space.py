"""What arguments, call sequences and walks have in common: each input is a JSON text that holds typed values."""

import json
from functools import partial

from artfuzz.inputs.passes import Pass
from artfuzz.inputs.space import Space
from artfuzz.inputs.typed.display import imports_for
from artfuzz.inputs.typed.forms.form import Form, Misfit
from artfuzz.inputs.typed.shrinking import simpler_one_by_one, simpler_together
from artfuzz.inputs.typed.stored import encode, nesting_of
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.interface import Parameter
from artfuzz.worker.protocol.shapes import Home, Json

MAX_NESTING = 100  # of a seed's JSON; forms read it by recursion, which must stay well within Python's limit
_TOO_DEEP = f"it is nested more than {MAX_NESTING} deep"


class JsonSpace(Space):
    """Reads and shrinks inputs by their `Form`. A subclass makes, tokenizes and shows them."""

    is_text = False
    empty = None

    def __init__(self, name: str, form: Form, parameters: list[Parameter]) -> None:
        self.name = name  # of the function or the class, as source and messages call it
        self.form = form  # of a whole input
        self.parameters = parameters  # all those of any call

    def as_written(self, text: str) -> str:
        quoted = encode(text)
        return quoted[1:-1]

    def passes(self) -> list[Pass]:
        return [partial(simpler_together, self.form), partial(simpler_one_by_one, self.form)]

    def imports(self) -> dict[str, Home]:
        return imports_for(parameter.shape for parameter in self.parameters)

    def load(self, data: bytes) -> Input:
        try:
            return self.from_json(json.loads(data))
        except RecursionError:
            raise ValueError(_TOO_DEEP) from None

    def from_json(self, data: Json) -> Input:
        """Return the input for a value in JSON form, which may be spelt loosely. Raises ValueError if it is none."""
        if nesting_of(data) > MAX_NESTING:
            raise ValueError(_TOO_DEEP)
        try:
            return encode(self._read(data))
        except Misfit as reason:
            raise ValueError(f"it does not fit the signature of {self.name} ({reason})") from None

    def _read(self, data: Json) -> Json:
        """Return a whole input as it is stored, or raise `Misfit`."""
        return self.form.read(data)

    def seed_remedy(self, is_text: bool) -> str:
        return "Write it as JSON, like the input of a finding." if is_text else super().seed_remedy(is_text)
