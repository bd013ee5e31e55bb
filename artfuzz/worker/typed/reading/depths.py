"""Work out how deep the shallowest value of each shape is, and refuse a type whose values have no end."""

from __future__ import annotations

import math

from ...protocol.shapes import DictShape, ListShape, RecordShape, Shape, UnionShape, all_within
from ..namespaces import Unsupported


def note_depths(root: Shape) -> None:
    """Set the `depth` of a shape and of all that it contains.

    Shapes may form cycles, so every depth starts as infinite and is lowered until none changes.
    """
    shapes = all_within([root])
    depths = dict.fromkeys(shapes, math.inf)
    before = None
    while depths != before:
        before = dict(depths)
        for shape in reversed(shapes):
            if isinstance(shape, UnionShape):
                depths[shape] = min((depths[option] for option in shape.options), default=math.inf)
            else:
                depths[shape] = 1 + max((depths[part] for part in _required_parts(shape)), default=0)
    for shape in shapes:
        if depths[shape] == math.inf and isinstance(shape, RecordShape):
            raise Unsupported(f"the type {shape.name}, which contains itself without end")
        shape.depth = depths[shape]
    if math.inf in depths.values():
        raise Unsupported("a type that contains itself without end")


def _required_parts(shape: Shape) -> list[Shape]:
    """Return the parts that even the smallest value of a shape has."""
    if isinstance(shape, RecordShape):
        return [field for name, field in shape.fields.items() if name not in shape.optional]
    if isinstance(shape, (ListShape, DictShape)) and not shape.min_length:
        return []
    return shape.parts()
