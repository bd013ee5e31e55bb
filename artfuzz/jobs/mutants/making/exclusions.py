"""The code that gets no mutants: what the user has marked, and what cannot change an outcome.

Exceptions are compared by type alone and what is printed is not compared, so no input could kill a mutant in a
message. Such mutants would only crowd the list of survivors.
"""

import ast
import re
from collections import Counter
from collections.abc import Iterable

from artfuzz.jobs.mutants.making.templates import is_template

FunctionNode = ast.FunctionDef | ast.AsyncFunctionDef
# The fields of a node that hold types, decorators, `match` patterns, base classes, or the message of an `assert`.
SKIPPED_FIELDS = ("annotation", "returns", "decorator_list", "type_params", "pattern", "bases", "msg")

_PRAGMA = re.compile(r"#.*\bpragma:\s*no mutate\b")
# The functions that warn, log, print or declare a type.
_INERT_FUNCTION = re.compile(
    r"(.*\.)?(warn|_?log(ger|ging)?\.\w+)|print|(typing\.)?(TypeVar|NewType|ParamSpec)", re.IGNORECASE
)
_MESSAGE_OR_DUNDER_NAME = re.compile(r"(\w*_)?(msg|message|errmsg)|__\w+__", re.IGNORECASE)
_FALSE_ON_IMPORT = re.compile(r"(typing\.)?TYPE_CHECKING|__name__ == '__main__'")
_ERROR_FACTORY = re.compile(r"(Error|Exception|Warning|error|_err)$")


def excluded_lines(tree: ast.Module, lines: list[str]) -> set[int]:
    """Find the lines with `# pragma: no mutate`, and the `def` lines of functions that only build an error."""
    marked = {number for number, line in enumerate(lines, 1) if _PRAGMA.search(line)}
    return marked | {function.lineno for function in _error_builders(tree)}


def is_wholly_excluded(node: ast.AST, excluded: set[int]) -> bool:
    """Whether an excluded line covers all of this node.

    A `def` or `class` line covers the body, and the first or last line of a simple statement covers the statement.
    """
    if isinstance(node, FunctionNode | ast.ClassDef):
        return node.lineno in excluded
    if isinstance(node, ast.stmt) and not hasattr(node, "body"):
        return node.lineno in excluded or node.end_lineno in excluded
    return False


def is_inert(node: ast.AST, parent: ast.AST) -> bool:
    """Whether this is a docstring, a message, logging, a type, or a block that an import never runs."""
    match node:
        case ast.Expr(value=ast.Constant()):
            return True
        case ast.Expr(value=ast.Call(func=function)) | ast.Call(func=function):
            return bool(_INERT_FUNCTION.fullmatch(ast.unparse(function)))
        case ast.Assign(targets=[ast.Name(id=name)], value=value) if _MESSAGE_OR_DUNDER_NAME.fullmatch(name):
            return name.startswith("__") or _is_wording(value)
        case ast.AnnAssign(annotation=annotation):
            return ast.unparse(annotation).endswith("TypeAlias")
        case ast.If(test=test, orelse=[]):
            return bool(_FALSE_ON_IMPORT.fullmatch(ast.unparse(test)))
    if isinstance(parent, ast.Call) and node is not parent.func:
        return _is_wording(node) and bool(_ERROR_FACTORY.search(ast.unparse(parent.func)))
    return type(node).__name__ == "TypeAlias"  # Python 3.11 has no class for the `type` statement.


def _is_wording(node: ast.AST) -> bool:
    """Whether this is a string, perhaps filled in with `%`, `+` or `.format`."""
    match node:
        case ast.Constant(value=str()) | ast.JoinedStr():
            return True
        case ast.BinOp(left=text) | ast.Call(func=ast.Attribute(value=text, attr="format")):
            return _is_wording(text)
    return is_template(node)


def _error_builders(tree: ast.Module) -> list[FunctionNode]:
    """Find the functions that are only ever used as `raise function(...)`. All that they make is a message."""
    nodes = list(ast.walk(tree))
    raised = [node.exc.func for node in nodes if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call)]
    times_raised = _count_names(raised)
    times_used = _count_names(nodes)
    functions = [node for node in nodes if isinstance(node, FunctionNode)]
    return [function for function in functions if 0 < times_raised[function.name] == times_used[function.name]]


def _count_names(nodes: Iterable[ast.AST]) -> Counter[str]:
    """Count how many of these nodes are each name, whether bare or as an attribute."""
    counts: Counter[str] = Counter()
    for node in nodes:
        if isinstance(node, ast.Name):
            counts[node.id] += 1
        elif isinstance(node, ast.Attribute):
            counts[node.attr] += 1
    return counts
