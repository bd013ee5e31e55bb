"""Harvest the literals of loaded code, in groups, so that one big table cannot drown the rest.

A literal is a str, bytes, int or float, or a `Regex`.
"""

from __future__ import annotations

import opcode
import re
from collections.abc import Iterable, Mapping
from itertools import islice
from types import BuiltinMethodType, CodeType, FunctionType, ModuleType
from typing import Any

from ..protocol.basics import as_text
from ..protocol.description import CodeLiteral, Literals, Regex

# These bound the work at start-up on a package with huge tables, and the size of the message to the engine.
MAX_WORD = 40  # characters; a longer text is a message or a document rather than a token
MAX_GROUP = 3000
MAX_GROUPS = 3000
MAX_INTEGER_BITS = 200
_MAX_PATTERN_TEXT = 1000  # characters, of a string that only looks like a pattern
_MAX_PATTERN = 5000  # of a compiled one
_MAX_DEPTH = 3  # of containers within containers
_MAX_VISITED = 4 * MAX_GROUP
_MAX_DICT_VALUES = 100  # An input is looked up among the keys, so those matter more.

_SCALARS = (str, bytes, int, float)
_SMALL_INT = opcode.opmap.get("LOAD_SMALL_INT")
_PROSE = re.compile(r"[A-Za-z]{2,}[,:.]? [A-Za-z%{']+[,:.]? |[A-Za-z]{4} [a-z]{3}")  # words with spaces between them
_REGEX = re.compile(r"\\[dswbDSW]|\[\^?.+\][*+?{]|\(\?|\.[*+]|^\^.|\(.*\|.*\)")  # what only a pattern would contain


def of_code(modules: list[ModuleType], functions: list[FunctionType]) -> Literals:
    """Return a group for each function, for the scalars of each module or class, and for each of their tables."""
    groups = [group_of(_constants(function.__code__, function.__doc__)) for function in functions]
    for module in modules:
        classes = [
            each for each in vars(module).values() if isinstance(each, type) and each.__module__ == module.__name__
        ]
        for owner in (module, *classes):
            values = [value for name, value in vars(owner).items() if not name.startswith("__")]
            groups.append(group_of([value for value in values if type(value) in _SCALARS]))
            groups += [group_of([value]) for value in values if type(value) not in _SCALARS]
    return [group for group in groups if group][:MAX_GROUPS]


def of_function(code: CodeType, namespace: dict[str, object]) -> Literals:
    """Return what one function can see: its constants, and the tables and patterns that it names."""
    scopes: list[Mapping[str, object]] = [namespace]
    scopes += [vars(holder) for name in code.co_names if isinstance(holder := namespace.get(name), (ModuleType, type))]
    own_class = namespace.get(getattr(code, "co_qualname", "").partition(".")[0])
    if isinstance(own_class, type):
        scopes += map(vars, own_class.__mro__)

    groups = [group_of(_constants(code, None))]
    for name in code.co_names:
        if not name.startswith("__"):
            groups += [group_of([scope[name]]) for scope in scopes if name in scope]
    return [group for group in groups if group]


def _constants(code: CodeType, docstring: str | None) -> list[object]:
    """Return the constants of a function and of all that is nested in it."""
    found: list[object] = []
    if _SMALL_INT:  # From Python 3.14, 0 to 255 are operands rather than constants.
        found += [operand for op, operand in zip(code.co_code[::2], code.co_code[1::2]) if op == _SMALL_INT]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            found += _constants(constant, None)
        elif type(constant) in (*_SCALARS, tuple, frozenset) and constant is not docstring:
            found.append(constant)
    return found


def group_of(values: Iterable[object]) -> list[CodeLiteral]:
    """Return the distinct literals in these values and in the containers among them, the shallowest first."""
    found: dict[CodeLiteral, None] = {}
    pending = [(value, 0) for value in values]
    for value, depth in pending:  # The list grows while it is read.
        if len(found) >= MAX_GROUP:
            break
        if issubclass(type(value), (dict, list, tuple, set, frozenset)):
            if depth < _MAX_DEPTH and len(pending) < _MAX_VISITED:
                pending += [(member, depth + 1) for member in _members(value)]
        elif (literal := _as_literal(value)) is not None:
            found[literal] = None
    return list(found)


def _members(container: Any) -> list[object]:
    """Return a container's members, in an order that is the same in every process."""
    members = list(islice(container, MAX_GROUP))
    if isinstance(container, (set, frozenset)):
        return sorted((member for member in members if type(member) in (str, bytes, int)), key=repr)
    if isinstance(container, dict):
        members += islice(dict.values(container), _MAX_DICT_VALUES)
    return members


def _as_literal(value: object) -> CodeLiteral | None:
    """Return a value as a literal that the search can use, or None if it is of no use."""
    if type(value) is str or type(value) is bytes:
        text = as_text(value)
        if len(text) < _MAX_PATTERN_TEXT and _REGEX.search(text):
            return None if _PROSE.search(text) else Regex(text, 0)
        return value if 0 < len(text) <= MAX_WORD and not _PROSE.search(text) else None
    if type(value) is float:
        return value
    if type(value) is int:
        return value if value.bit_length() < MAX_INTEGER_BITS else None
    if type(value) is BuiltinMethodType:  # as in `match = re.compile(...).match`
        value = value.__self__
    return regex_of(value)


def regex_of(value: object) -> Regex | None:
    """Return a compiled pattern as a literal. None if it is no such thing, or too long."""
    if type(value) is re.Pattern and len(value.pattern) < _MAX_PATTERN:
        return Regex(as_text(value.pattern), int(value.flags & (re.VERBOSE | re.DOTALL)))
    return None
