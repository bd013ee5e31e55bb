"""The space that fits a loaded target."""

from artfuzz.inputs.space import Space
from artfuzz.inputs.text.space import TextSpace
from artfuzz.worker.protocol.basics import Code, InputKind
from artfuzz.worker.protocol.description import Description


def short_name(code: Code) -> str:
    return code.rpartition(":")[2] if isinstance(code, str) else getattr(code, "__name__", "target")


def space_for(description: Description, target: Code, knows_text: bool = True) -> Space:
    space = _space(description, target, knows_text)
    space.calling = description.calling
    return space


def _space(description: Description, target: Code, knows_text: bool) -> Space:
    kind = description.input
    if kind.is_text:
        return TextSpace(kind, knows_text)
    from artfuzz.inputs.typed.space import ArgumentSpace, CallSpace, PageSpace

    if kind == InputKind.PAGES:
        return PageSpace(description.shape["index"], description)
    return (ArgumentSpace if kind == InputKind.ARGS else CallSpace)(short_name(target), description, knows_text)
