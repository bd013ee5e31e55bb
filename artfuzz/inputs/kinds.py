"""The space that fits a loaded target."""

from artfuzz.inputs.binary.space import BinarySpace
from artfuzz.inputs.source import ALL_EDITS, Edits
from artfuzz.inputs.space import Space
from artfuzz.inputs.text.space import TextSpace
from artfuzz.worker.protocol.basics import Code, InputKind
from artfuzz.worker.protocol.description import Description


def short_name(code: Code) -> str:
    """The name of a function or class, without its module or file."""
    return code.rpartition(":")[2] if isinstance(code, str) else getattr(code, "__name__", "target")


def space_for(description: Description, target: Code, edits: Edits = ALL_EDITS) -> Space:
    """Make the space for a target."""
    space = _space(description, short_name(target), edits)
    space.calling = description.calling
    return space


def plain_space(kind: InputKind, edits: Edits = ALL_EDITS) -> Space:
    """Make the space of one str or one bytes, which needs no target."""
    return BinarySpace(edits) if kind is InputKind.BYTES else TextSpace(edits)


def _space(description: Description, name: str, edits: Edits) -> Space:
    # The structured kinds are imported on demand, since most runs need none of them and would start later.
    match description.input:
        case InputKind.STR | InputKind.BYTES:
            return plain_space(description.input, edits)
        case InputKind.ARGS:
            from artfuzz.inputs.typed.space import ArgumentSpace

            return ArgumentSpace(name, description, edits.text)
        case InputKind.CALLS:
            from artfuzz.inputs.calls.space import CallSpace

            return CallSpace(name, description)
        case InputKind.PAGES:
            from artfuzz.inputs.pages.space import PageSpace

            return PageSpace(description)
