"""Read the value of an expression from a running frame, without running any of the target's code.

So no property, `__getitem__` or `__eq__` is called. Built-in methods are taken from the built-in class itself, since
a subclass may override them.
"""

from __future__ import annotations

import ast
import builtins
import operator
import struct
from functools import partial
from types import FrameType, MemberDescriptorType
from typing import Any, Callable

ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}
# The target may have a guard that we pass by, and a huge power or shift would take for ever.
_EXPLOSIVE = (ast.Pow, ast.LShift, ast.RShift)
_MAX_EXPONENT = 128
_MAX_NUMBER = 1 << 256
_FUNCTIONS = frozenset({"abs", "float", "int", "len", "ord", "sum"})
_PLAIN = (int, float, str, bytes, bytearray, list, tuple, dict)  # Those functions run no other code on these.

# These are known by how they are written, and it is always the real one that is called.
_DECODERS: dict[str, Callable[..., object]] = {
    "int.from_bytes": int.from_bytes,
    "struct.unpack": struct.unpack,
    "struct.unpack_from": struct.unpack_from,
}
_TEXT_METHODS = frozenset(
    {"lower", "upper", "casefold", "strip", "lstrip", "rstrip", "split", "rsplit", "partition", "rpartition"}
)
_PLAIN_ARGUMENTS = (int, bool, str, bytes, bytearray, type(None))
_SEQUENCES = (str, bytes, bytearray, list, tuple)


def peek(node: ast.expr, frame: FrameType) -> Any:
    """Return the expression's value. Raises some exception if it cannot be had without running code."""
    if isinstance(node, ast.Constant):
        return node.value
    if isinstance(node, ast.Name):
        own = frame.f_locals
        return own[node.id] if node.id in own else frame.f_globals[node.id]
    if isinstance(node, ast.Attribute):
        return _attribute(peek(node.value, frame), node.attr)
    if isinstance(node, (ast.Tuple, ast.List, ast.Set)):
        return tuple(peek(item, frame) for item in node.elts)
    if isinstance(node, ast.Subscript):
        return _item(peek(node.value, frame), peek(node.slice, frame))
    if isinstance(node, ast.Slice):
        return slice(*(_integer(part, frame) if part else None for part in (node.lower, node.upper, node.step)))
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return -_number(node.operand, frame)
    if isinstance(node, ast.BinOp):
        left, right = _number(node.left, frame), _number(node.right, frame)
        if not isinstance(node.op, _EXPLOSIVE) or right <= _MAX_EXPONENT:
            return ARITHMETIC[type(node.op)](left, right)
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in _FUNCTIONS:
        [argument] = [peek(each, frame) for each in node.args]
        if type(argument) in _PLAIN and (node.func.id != "sum" or all(type(each) in (int, float) for each in argument)):
            return getattr(builtins, node.func.id)(argument)
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        function = _harmless_function(node.func, frame)
        options = {str(keyword.arg): _argument(keyword.value, frame) for keyword in node.keywords}
        return function(*(_argument(each, frame) for each in node.args), **options)
    raise LookupError


def _harmless_function(node: ast.Attribute, frame: FrameType) -> Callable[..., object]:
    """A function that reads numbers from bytes, or a method that cuts up a text or changes its case."""
    if node.attr not in _TEXT_METHODS:
        return _DECODERS[f"{getattr(node.value, 'id', '')}.{node.attr}"]
    text = peek(node.value, frame)
    base = bytes if type(text) is bytes else str
    return partial(getattr(base, node.attr), text)


def _argument(node: ast.expr, frame: FrameType) -> object:
    value = peek(node, frame)
    if type(value) not in _PLAIN_ARGUMENTS:
        raise LookupError
    return value


def _integer(node: ast.expr, frame: FrameType) -> int:
    return int.__index__(peek(node, frame))


def _number(node: ast.expr, frame: FrameType) -> float:
    value = peek(node, frame)
    number = value if type(value) is float else int.__index__(value)
    if abs(number) > _MAX_NUMBER:
        raise LookupError
    return number


def _item(whole: Any, key: object) -> object:
    if type(key) in (int, str, slice):
        if issubclass(type(whole), dict):
            return dict.get(whole, key)
        for base in _SEQUENCES:
            if issubclass(type(whole), base):
                return vars(base)["__getitem__"](whole, key)
    raise LookupError


def _attribute(owner: Any, name: str) -> object:
    """Read a slot, an instance's attribute or a class's. A property is returned as it is, and compares with nothing."""
    kind = type(owner)
    classes = owner.__mro__ if issubclass(kind, type) else kind.__mro__
    declared = next((vars(base)[name] for base in classes if name in vars(base)), None)
    if type(declared) is MemberDescriptorType:
        return declared.__get__(owner)
    if kind.__dictoffset__ and name in (own := object.__getattribute__(owner, "__dict__")):
        return own[name]
    return declared
