"""All the mutants of some files, and the source in which they are all compiled at once."""

import ast
import io
import sys
import tokenize
import warnings
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes, sha1
from artfuzz.jobs.mutants.making.sites import Place, sites
from artfuzz.jobs.mutants.making.templates import AsCalls
from artfuzz.worker.loading.specs import import_root
from artfuzz.worker.protocol.basics import as_bytes
from artfuzz.worker.serving.switch import SWITCH, source_key

MAX_SOURCE = 2 << 20
_TIGHT = (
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
_LOOSE = (ast.BinOp, ast.BoolOp, ast.Compare, ast.UnaryOp, ast.IfExp, ast.Lambda)


@dataclass(frozen=True)
class Mutant:
    id: str
    file: str
    line: int
    operator: str
    before: str  # whole lines of source
    after: str
    site: int = -1
    choice: int = 0
    spec: str | None = None  # for one that the user wrote


@dataclass
class Catalogue:
    mutants: list[Mutant] = field(default_factory=list)
    sources: dict[tuple[str, str], str] = field(default_factory=dict)
    _sites: int = 0

    def add_file(self, path: Path) -> None:
        if source_key(str(path)) in self.sources:
            return
        lines = read_source(path).split("\n")
        with warnings.catch_warnings(action="ignore"):
            try:
                tree = ast.parse("\n".join(lines), str(path))
                self._add_tree(path, tree, lines)
            except SyntaxError as error:
                ours = f"Python {sys.version_info.major}.{sys.version_info.minor}"
                raise UsageError(
                    f"Cannot make mutants of {path}: {error}. If it is newer than {ours}, run artfuzz under that."
                ) from None
            except (ValueError, RecursionError) as error:
                raise UsageError(f"Cannot make mutants of {path}: {error}.") from None

    def _add_tree(self, path: Path, tree: ast.Module, lines: list[str]) -> None:
        name = path.resolve().relative_to(import_root(path)).as_posix()
        compiled: dict[ast.AST, set[Any]] = {}
        occurrences: Counter[str] = Counter()
        switches = []
        for place, options in list(sites(tree, lines)):
            node, kept = place.get(), []
            seen = compiled.get(place.unit) or compiled.setdefault(place.unit, {_behaviour(place.unit), None})
            for operator, replacement in options:
                place.put(
                    ast.fix_missing_locations(
                        ast.copy_location(replacement, replacement if hasattr(replacement, "lineno") else node)
                    )
                )
                behaviour = _behaviour(replacement if node is place.unit else place.unit)
                place.put(node)
                if behaviour in seen:  # invalid, or the same code as the original or another mutant
                    continue
                seen.add(behaviour)
                kept.append(replacement)
                before, after = _lines_around(node, replacement, place, lines)
                # No line number goes into an id, so it survives edits elsewhere.
                identity = f"{name} {place.scope} {before.split()} {after.split()}"
                occurrences[identity] += 1
                identifier = sha1(as_bytes(f"{identity} {occurrences[identity]}"))[:10]
                self.mutants.append(
                    Mutant(identifier, str(path), node.lineno, operator, before, after, self._sites, len(kept))
                )
            if kept:
                # As text, so that the switches of its children do not end up inside its mutants.
                switches.append((place, self._sites, [ast.unparse(each) for each in kept]))
                self._sites += 1
        for place, site, replacements in reversed(switches):
            place.put(_switch(place.get(), site, replacements))
        self.sources[source_key(str(path))] = ast.unparse(ast.fix_missing_locations(AsCalls().visit(tree)))


def read_source(path: Path) -> str:
    data = read_bytes(path, MAX_SOURCE)
    try:
        encoding, _ = tokenize.detect_encoding(io.BytesIO(data).readline)
        return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except (SyntaxError, UnicodeDecodeError) as error:
        raise UsageError(f"Cannot read {path} as Python: {error}. Save it as UTF-8.") from None


def _behaviour(unit: Any) -> Any:
    """The unit's bytecode and constants, or None if it does not compile."""

    def essence(code: CodeType) -> Any:
        constants = tuple(essence(each) if isinstance(each, CodeType) else repr(each) for each in code.co_consts)
        return code.co_code, constants, code.co_names

    try:
        return hash(essence(compile(ast.Module([unit], []), "", "exec", dont_inherit=True)))
    except (SyntaxError, ValueError):
        return None


def _lines_around(node: Any, replacement: ast.AST, place: Place, lines: list[str]) -> tuple[str, str]:
    text = ast.unparse(replacement)
    is_operand = (
        isinstance(place.parent, _TIGHT)
        or place.field == "func"
        or (isinstance(place.parent, ast.Subscript) and place.field == "value")
    )
    binds_tighter = isinstance(place.parent, ast.BoolOp | ast.IfExp | ast.comprehension) and isinstance(
        replacement, ast.Compare | ast.BinOp | ast.UnaryOp
    )
    if is_operand and isinstance(replacement, _LOOSE) and not binds_tighter:
        text = f"({text})"
    own = lines[node.lineno - 1 : node.end_lineno]
    head, tail = own[0].encode()[: node.col_offset], own[-1].encode()[node.end_col_offset :]
    return "\n".join(own), head.decode() + text + tail.decode()


def _switch(original: Any, site: int, replacements: list[str]) -> ast.AST:
    """`original` unless SWITCH[site] is the number of one of the replacements."""

    def parsed(text: str) -> Any:
        return ast.parse(f"({text})", mode="eval").body

    def either(test: str, then: Any, otherwise: Any) -> Any:
        is_statement = isinstance(original, ast.stmt)
        return ast.If(parsed(test), [then], [otherwise]) if is_statement else ast.IfExp(parsed(test), then, otherwise)

    mutants = [ast.parse(text).body[0] if isinstance(original, ast.stmt) else parsed(text) for text in replacements]
    chain = mutants.pop()
    while mutants:
        chain = either(f"{SWITCH}[{site}] == {len(mutants)}", mutants.pop(), chain)
    switch: ast.AST = either(f"{SWITCH}[{site}]", chain, original)
    return switch
