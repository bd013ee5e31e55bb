"""Read from a harness's source how it takes its text out of a FuzzedDataProvider."""

import ast
import sys
from pathlib import Path

from artfuzz.mutants.catalogue import read_source
from artfuzz.worker.running.fdp import Draw, Layout

PLAIN_TEXT: Layout = ((), 0, False)
_TEXT = ("ConsumeUnicode", "ConsumeUnicodeNoSurrogates", "ConsumeString")


def layout_of(file: str | None, function: str) -> Layout | None:
    """None if the harness uses no provider."""
    source = read_source(Path(file)) if file and file.endswith(".py") else ""
    if "FuzzedDataProvider" not in source:
        return None
    try:
        tree = ast.parse(source)
    except SyntaxError:  # it has loaded, so it is written for a newer --python than ours
        return PLAIN_TEXT
    entry = next((node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) and node.name == function), tree)
    if ".Consume" not in ast.unparse(entry):
        return PLAIN_TEXT if "FuzzedDataProvider" in ast.unparse(entry) or function == "TestOneInput" else None
    values = {
        target.id: node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Assign)
        for target in node.targets
        if isinstance(target, ast.Name)
    }
    calls = [
        (node.func.attr, node)
        for node in ast.walk(entry)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
    ]
    calls.sort(key=lambda pair: (pair[1].end_lineno, pair[1].end_col_offset))  # the order in which they run

    def resolved(node: ast.expr) -> ast.expr:
        return values.get(node.id, node) if isinstance(node, ast.Name) else node

    for at, (name, call) in enumerate(calls):
        if name in (*_TEXT, "ConsumeBytes"):
            length = resolved(call.args[0]) if call.args else None
            draws: list[Draw] = []
            skipped = 0
            for earlier, node in calls[:at]:
                if earlier == "ConsumeIntInRange" and len(node.args) == 2:
                    low, high = (_number(resolved(bound)) for bound in node.args)
                    draws.append((low or 0, high, node is length))
                elif earlier == "PickValueInList":
                    draws.append((0, 1, False))
                elif earlier in ("ConsumeBool", "ConsumeInt", "ConsumeUInt"):
                    skipped += (_number(resolved(node.args[0])) or 0) if node.args else 1
            return tuple(draws), skipped, name == "ConsumeBytes"
    return PLAIN_TEXT


def _number(node: ast.expr) -> int | None:
    """None for what only the running harness knows, which is mostly the size of the data."""
    match node:
        case ast.Constant(value=int(value)):
            return value
        case ast.Attribute(attr="maxsize"):
            return sys.maxsize
        case ast.BinOp(left=ast.Constant(value=int(left)), op=op, right=ast.Constant(value=int(right))):
            if isinstance(op, ast.Mult):
                return left * right
            return (
                (left ** min(right, 64) if isinstance(op, ast.Pow) else left << min(right, 64))
                if isinstance(op, ast.Pow | ast.LShift)
                else None
            )
    return None
