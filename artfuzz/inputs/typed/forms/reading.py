"""The forms for the shapes that a worker describes."""

from artfuzz.inputs.typed.forms.atoms import Bytes, Choice, Number, Text
from artfuzz.inputs.typed.forms.containers import Fixed, Held, Items, Pairs
from artfuzz.inputs.typed.forms.fields import Arguments, Instance, TypedDict
from artfuzz.inputs.typed.forms.form import Form
from artfuzz.inputs.typed.forms.scalars import Scalar
from artfuzz.inputs.typed.forms.unions import Union
from artfuzz.worker.typed.known_types import Shape

_FORMS: dict[str, type[Form]] = {
    "choice": Choice, "int": Number, "float": Number, "str": Text, "bytes": Bytes, "scalar": Scalar, "union": Union,
    "list": Items, "dict": Pairs, "tuple": Fixed, "held": Held,
    "arguments": Arguments, "class": Instance, "typed_dict": TypedDict,
}  # fmt: skip


def form_of_arguments(parameters: list[Shape]) -> Form:
    known: dict[int, Form] = {}

    def form_of(shape: Shape) -> Form:
        if id(shape) not in known:
            known[id(shape)] = _FORMS[shape["type"]](shape)
            known[id(shape)].link(form_of)
        return known[id(shape)]

    fields = {each["name"]: each["shape"] for each in parameters}
    optional = [each["name"] for each in parameters if each.get("optional")]
    return form_of({"type": "arguments", "fields": fields, "optional": optional})
