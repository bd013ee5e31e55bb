"""Build the forms for the shapes that a worker describes."""

from artfuzz.inputs.typed.forms.choices import Choice, Union
from artfuzz.inputs.typed.forms.containers import FixedItems, Held, Items, Pairs
from artfuzz.inputs.typed.forms.fields import Arguments, Instance, TypedDict
from artfuzz.inputs.typed.forms.form import Form
from artfuzz.inputs.typed.forms.numbers import Number
from artfuzz.inputs.typed.forms.scalars import Scalar
from artfuzz.inputs.typed.forms.texts import Bytes, Text
from artfuzz.worker.protocol import shapes
from artfuzz.worker.protocol.interface import Parameter


def form_of_arguments(parameters: list[Parameter]) -> Arguments:
    """Return the form of one call's arguments. Each shape gets one form, so recursive shapes give recursive forms."""
    forms: dict[shapes.Shape, Form] = {}

    def form_of(shape: shapes.Shape) -> Form:
        if shape not in forms:
            forms[shape] = _unlinked_form(shape)
            forms[shape].link(form_of)
        return forms[shape]

    arguments = Arguments(parameters)
    arguments.link(form_of)
    return arguments


def _unlinked_form(shape: shapes.Shape) -> Form:
    match shape:
        case shapes.ChoiceShape():
            return Choice(shape)
        case shapes.NumberShape():
            return Number(shape)
        case shapes.TextShape():
            return Bytes(shape) if shape.is_binary else Text(shape)
        case shapes.ScalarShape():
            return Scalar(shape)
        case shapes.HeldShape():
            return Held(shape)
        case shapes.UnionShape():
            return Union(shape)
        case shapes.ListShape():
            return Items(shape)
        case shapes.DictShape():
            return Pairs(shape)
        case shapes.TupleShape():
            return FixedItems(shape)
        case shapes.RecordShape():
            return Instance(shape) if shape.home else TypedDict(shape)
    raise TypeError(f"{type(shape).__name__} has no form")
