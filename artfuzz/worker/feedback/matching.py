"""The calls in a function that match a regular expression, and the text that each is about to be given.

The pattern is never run here. The target may have a guard that keeps a text from it, and it could backtrack for ever.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from types import BuiltinMethodType, FrameType
from typing import Any, NamedTuple

from ..messages import Anchor, Comparison
from ..protocol.basics import as_text
from ..protocol.description import Regex
from .comparing import word_for
from .literals import regex_of
from .peeking import peek


class _Method(NamedTuple):
    anchor: Anchor  # A match that may stand anywhere in a text can be put at its end.
    text_index: int = 0  # among the arguments of a pattern's method
    takes_position: bool = True  # whether the next argument says where to start


_METHODS = {
    "match": _Method(Anchor.START),
    "fullmatch": _Method(Anchor.WHOLE),
    "search": _Method(Anchor.END),
    "findall": _Method(Anchor.END),
    "finditer": _Method(Anchor.END),
    "split": _Method(Anchor.END, takes_position=False),
    "sub": _Method(Anchor.END, 1, takes_position=False),
    "subn": _Method(Anchor.END, 1, takes_position=False),
}
# Lexers keep a bound method under a name of their own, such as `_match_number`.
_SUGGESTIVE_NAME = re.compile("|".join(_METHODS), re.IGNORECASE)


class Match(NamedTuple):
    """A call that may turn out to be one of a pattern's methods, or of the functions of `re`."""

    call: ast.Call

    @property
    def line(self) -> int:
        return self.call.lineno

    def read(self, frame: FrameType) -> list[Comparison]:
        function, arguments = self.call.func, self.call.args
        pattern: Any
        owner = peek(function.value, frame) if isinstance(function, ast.Attribute) else None
        if isinstance(function, ast.Attribute) and type(owner) is re.Pattern:
            pattern, method = owner, _METHODS[function.attr]
        elif type(callee := peek(function, frame)) is BuiltinMethodType and type(callee.__self__) is re.Pattern:
            pattern, method = callee.__self__, _METHODS[callee.__name__]
        else:
            [name] = [name for name in _METHODS if callee is getattr(re, name)]
            pattern, method = peek(arguments[0], frame), _METHODS[name]._replace(takes_position=False)
            arguments = arguments[1:]

        text, *others = arguments[method.text_index :]
        try:
            subject = peek(text, frame)
        except LookupError:
            subject = ""  # The pattern is worth knowing even if its place is not.
        regex = Regex(as_text(pattern), 0) if type(pattern) in (str, bytes) else regex_of(pattern)
        if regex is None or type(subject) not in (str, bytes):
            return []
        start = int.__index__(peek(others[0], frame)) if others and method.takes_position else 0
        site = (frame.f_code.co_name, self.line, self.call.col_offset)
        return [Comparison(site, (word_for(subject[start:]),), (), where=method.anchor, regex=regex)]


def matches_in(nodes: list[ast.AST]) -> Iterator[Match]:
    """Find the calls, among all the nodes of one function, whose names suggest that they match a pattern."""
    for node in nodes:
        if isinstance(node, ast.Call) and node.args:
            name = node.func.attr if isinstance(node.func, ast.Attribute) else getattr(node.func, "id", "")
            if _SUGGESTIVE_NAME.search(name):
                yield Match(node)
