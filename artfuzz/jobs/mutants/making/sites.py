"""Walk a module for its sites: the nodes where a mutant could change behaviour."""

import ast
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from artfuzz.jobs.mutants.making.exclusions import (
    SKIPPED_FIELDS,
    FunctionNode,
    excluded_lines,
    is_inert,
    is_wholly_excluded,
)
from artfuzz.jobs.mutants.making.operators import Alternative, Node, alternatives, assigned_names, negations, removals
from artfuzz.jobs.mutants.making.templates import is_template_text


class Slot(NamedTuple):
    """Where a node hangs in the tree, so that another can be hung there."""

    parent: ast.AST
    field: str
    position: int | None  # within the field, if that is a list

    def put(self, node: Node) -> None:
        if self.position is None:
            setattr(self.parent, self.field, node)
        else:
            getattr(self.parent, self.field)[self.position] = node


@dataclass(frozen=True)
class Site:
    """A node, and all that could replace it."""

    node: Node
    slot: Slot
    scope: str  # the qualified name of the enclosing function or class
    unit: ast.stmt  # what can be compiled alone: the outermost function, or else the nearest statement
    alternatives: list[Alternative]


@dataclass(frozen=True)
class _Enclosure:
    """What the walk is inside of."""

    scope: str = ""
    unit: ast.stmt | None = None
    bindings: Counter[str] | None = None  # how often the nearest function binds each name; None outside functions


def find_sites(tree: ast.Module, lines: list[str]) -> list[Site]:
    """List a module's sites. A parent comes before its children."""
    return list(_sites_below(tree, _Enclosure(), excluded_lines(tree, lines)))


def _sites_below(parent: ast.AST, outer: _Enclosure, excluded: set[int]) -> Iterator[Site]:
    for slot, node in _children(parent):
        if is_inert(node, parent) or is_wholly_excluded(node, excluded) or is_template_text(node, parent, slot.field):
            continue
        enclosure = outer
        if isinstance(node, ast.stmt) and outer.bindings is None:
            enclosure = replace(outer, unit=node)
        if isinstance(node, Node) and node.lineno not in excluded:
            found = _all_alternatives(node, slot, enclosure)
            if found:
                assert enclosure.unit is not None  # A module holds nothing but statements.
                yield Site(node, slot, enclosure.scope, enclosure.unit, found)
        # An f-string is mutated only as a whole, and what is raised is compared by its type alone.
        if not isinstance(node, ast.JoinedStr | ast.Raise):
            yield from _sites_below(node, _inside(node, enclosure), excluded)


def _children(parent: ast.AST) -> Iterator[tuple[Slot, ast.AST]]:
    """Yield each child with its slot, but none from the fields that are never mutated."""
    for field, content in ast.iter_fields(parent):
        if field in SKIPPED_FIELDS:
            continue
        if isinstance(content, ast.AST):
            yield Slot(parent, field, None), content
        elif isinstance(content, list):
            for position, item in enumerate(content):
                if isinstance(item, ast.AST):
                    yield Slot(parent, field, position), item


def _all_alternatives(node: Node, slot: Slot, enclosure: _Enclosure) -> list[Alternative]:
    """List the faults that the node can have anywhere, and then those that depend on where it stands."""
    found = list(alternatives(node))
    if slot.field == "test":  # It is the condition of an `if`, a `while` or an `assert`.
        found += negations(node)
    if enclosure.bindings is not None:
        found += removals(node, enclosure.bindings)
    return found


def _inside(node: ast.AST, enclosure: _Enclosure) -> _Enclosure:
    """Return what encloses the children of `node`."""
    if not isinstance(node, FunctionNode | ast.ClassDef):
        return enclosure
    scope = f"{enclosure.scope}.{node.name}" if enclosure.scope else node.name
    if isinstance(node, ast.ClassDef):
        return replace(enclosure, scope=scope)
    parameters = [inner.arg for inner in ast.walk(node) if isinstance(inner, ast.arg)]
    return replace(enclosure, scope=scope, bindings=Counter(assigned_names(node) + parameters))
