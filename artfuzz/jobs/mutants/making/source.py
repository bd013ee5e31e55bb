"""Python source as text: reading it, and showing what a mutant does to it."""

import ast
import io
import tokenize
from pathlib import Path
from typing import NamedTuple

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes
from artfuzz.jobs.mutants.making.operators import Node
from artfuzz.jobs.mutants.making.sites import Site, Slot

MAX_SOURCE_BYTES = 2 << 20  # Each mutant costs a compilation, and a larger file is hardly written by hand.

# The nodes whose children are operands.
_OPERATIONS = (
    ast.BinOp,
    ast.BoolOp,
    ast.Compare,
    ast.UnaryOp,
    ast.Attribute,
    ast.Await,
    ast.Starred,
    ast.IfExp,
    ast.comprehension,
)
# The expressions that an operator next to them could split.
_COMPOUND = (ast.BinOp, ast.BoolOp, ast.Compare, ast.UnaryOp, ast.IfExp, ast.Lambda)


class Change(NamedTuple):
    """The whole lines that a mutant touches, without it and with it."""

    before: str
    after: str


def read_source(path: Path) -> str:
    """Read a Python file in the encoding that it declares, with `\\n` for every line end."""
    data = read_bytes(path, MAX_SOURCE_BYTES)
    try:
        encoding, _ = tokenize.detect_encoding(io.BytesIO(data).readline)
        return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except (SyntaxError, UnicodeDecodeError) as error:
        raise UsageError(f"Cannot read {path} as Python: {error}. Save it as UTF-8.") from None


def change_to_lines(site: Site, replacement: Node, lines: list[str]) -> Change:
    """Write `replacement` in place of the site's node, and keep the rest of those lines as the user wrote them."""
    node = site.node
    text = ast.unparse(replacement)
    if _needs_brackets(replacement, site.slot):
        text = f"({text})"
    touched = lines[node.lineno - 1 : node.end_lineno]
    # A node's columns count UTF-8 bytes, not characters.
    head = touched[0].encode()[: node.col_offset].decode()
    tail = touched[-1].encode()[node.end_col_offset :].decode()
    return Change(before="\n".join(touched), after=head + text + tail)


def _needs_brackets(replacement: Node, slot: Slot) -> bool:
    """Whether the text of `replacement` might be parsed otherwise in this slot."""
    is_called = slot.field == "func"
    is_indexed = isinstance(slot.parent, ast.Subscript) and slot.field == "value"
    is_operand = isinstance(slot.parent, _OPERATIONS) or is_called or is_indexed
    if not is_operand or not isinstance(replacement, _COMPOUND):
        return False
    parent_binds_loosely = isinstance(slot.parent, ast.BoolOp | ast.IfExp | ast.comprehension)
    binds_tighter = isinstance(replacement, ast.Compare | ast.BinOp | ast.UnaryOp)
    return not (parent_binds_loosely and binds_tighter)
