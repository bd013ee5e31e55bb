"""Harvest the literals of loaded code, in groups, so that one big table cannot drown the rest.

A literal is a str, bytes, int or float, or a `Regex`.
"""

from __future__ import annotations

import opcode
import re
from itertools import islice
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ..protocol.description import Regex

MAX_WORD = 40
MAX_GROUP = 3000
MAX_GROUPS = 3000
_SMALL_INT = opcode.opmap.get("LOAD_SMALL_INT")
_PROSE = re.compile(r"[A-Za-z]{2,}[,:.]? [A-Za-z%{']+[,:.]? |[A-Za-z]{4} [a-z]{3}")
_REGEX = re.compile(r"\\[dswbDSW]|\[\^?.+\][*+?{]|\(\?|\.[*+]|^\^.|\(.*\|.*\)")


def of_code(modules: list[ModuleType], functions: list[FunctionType]) -> list[list[Any]]:
    groups = [_group(_constants(function.__code__, function.__doc__)) for function in functions]
    for module in modules:
        classes = [v for v in vars(module).values() if isinstance(v, type) and v.__module__ == module.__name__]
        for owner in (module, *classes):
            values = [value for name, value in vars(owner).items() if not name.startswith("__")]
            groups.append(_group([value for value in values if type(value) in (str, bytes, int, float)]))
            groups += [_group([value]) for value in values if type(value) not in (str, bytes, int, float)]
    return [group for group in groups if group][:MAX_GROUPS]


def of_function(code: CodeType, namespace: dict[str, Any]) -> list[list[Any]]:
    """What one function can see: its constants, and the tables and patterns that it names."""
    groups = [_group(_constants(code, None))]
    holders = [namespace[name] for name in code.co_names if isinstance(namespace.get(name), (ModuleType, type))]
    owner = namespace.get(getattr(code, "co_qualname", "").partition(".")[0])
    tables = [namespace, *map(vars, holders), *map(vars, owner.__mro__ if isinstance(owner, type) else ())]
    for name in code.co_names:
        if not name.startswith("__"):
            groups += [_group([table[name]]) for table in tables if name in table]
    return [group for group in groups if group]


def _constants(code: CodeType, docstring: str | None) -> list[Any]:
    found: list[Any] = []
    if _SMALL_INT:  # from Python 3.14, 0 to 255 are operands rather than constants
        found += [operand for op, operand in zip(code.co_code[::2], code.co_code[1::2]) if op == _SMALL_INT]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            found += _constants(constant, None)
        elif type(constant) in (str, bytes, int, float, tuple, frozenset) and constant is not docstring:
            found.append(constant)
    return found


def _group(values: list[Any]) -> list[Any]:
    found: dict[Any, None] = {}
    pending = [(value, 0) for value in values]
    for value, depth in pending:
        if len(found) >= MAX_GROUP:
            break
        kind = type(value)
        if kind in (str, bytes):
            text = value if kind is str else value.decode("latin-1")
            if len(text) < 1000 and _REGEX.search(text) and not _PROSE.search(text):
                found[Regex(text, 0)] = None
            elif 0 < len(text) <= MAX_WORD and not _PROSE.search(text):
                found[value] = None
        elif kind is float or (kind is int and value.bit_length() < 200):
            found[value] = None
        elif isinstance(getattr(value, "__self__", None) if kind is type(len) else value, re.Pattern):
            pattern = getattr(value, "__self__", value)
            text = pattern.pattern if isinstance(pattern.pattern, str) else pattern.pattern.decode("latin-1")
            if len(text) < 5000:
                found[Regex(text, int(pattern.flags & (re.VERBOSE | re.DOTALL)))] = None
        elif depth < 3 and len(pending) < 4 * MAX_GROUP and issubclass(kind, (dict, list, tuple, set, frozenset)):
            members = list(islice(value, MAX_GROUP))
            if issubclass(kind, (set, frozenset)):
                members = sorted((m for m in members if type(m) in (str, bytes, int)), key=repr)
            if issubclass(kind, dict):
                members += islice(dict.values(value), 100)
            pending += [(member, depth + 1) for member in members]
    return list(found)
