"""Texts for trial calls. Those that a function makes something of become its seeds."""

import ast
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes

# One ordinary, valid example of each common kind of text.
COMMON = [
    "Hello, world. It is 5 past two!",
    "42",
    '{"name": "x", "list": [1, 2.5, true, null]}',
    '<div class="a"><p>Some <b>bold</b> text &amp; a <a href="https://example.org/">link</a></p></div>',
    "# Title\n\nSome *text* and `code`.\n\n- one\n- two\n",
    "https://user@example.org:8080/a/b?q=1#top",
    '[section]\nkey = "value"\nnumber = 1\n',
    "key: value\nlist:\n  - 1\n  - two\n",
    "2021-03-04T05:06:07+01:00",
    "1.2.3",
    "example.org",
    "user@example.org",
    "192.0.2.1",
    "a,b,c\n1,2,3\n",
    "SELECT a, b FROM t WHERE c = 1;",
    "int f(int x) { return x + 1; }",
    "a.b { color: #fff; margin: 1px }",
    "(x + 1) * 2",
    "Grüße, 世界",
]
_ENOUGH = 400  # Trials are short, so more would never be tried.
_LONGEST = 500  # A longer string is a document or a template rather than an example.


def strings_in(files: Iterable[Path]) -> list[str]:
    """List the distinct string literals of Python files, but for their docstrings."""
    found: dict[str, None] = {}
    for file in files:
        with suppress(SyntaxError, ValueError, RecursionError, UsageError), warnings.catch_warnings(action="ignore"):
            found |= dict.fromkeys(_strings_of(ast.parse(read_bytes(file))))
        if len(found) >= _ENOUGH:
            break
    return list(found)


def _strings_of(tree: ast.Module) -> Iterator[str]:
    nodes = list(ast.walk(tree))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if not isinstance(node, ast.Constant) or node in docstrings:
            continue
        if isinstance(node.value, str) and len(node.value) <= _LONGEST:
            yield node.value
