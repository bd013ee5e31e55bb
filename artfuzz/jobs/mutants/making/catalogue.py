"""All the mutants of some files, and the source in which they are all compiled at once."""

import ast
import sys
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from types import CodeType

from artfuzz.errors import UsageError
from artfuzz.formats.files import sha1
from artfuzz.jobs.mutants.making.operators import Alternative, Operator
from artfuzz.jobs.mutants.making.sites import Site, find_sites
from artfuzz.jobs.mutants.making.source import Change, change_to_lines, read_source
from artfuzz.jobs.mutants.making.switches import switched
from artfuzz.jobs.mutants.making.templates import TemplatesAsCalls
from artfuzz.worker.loading.specs import import_root
from artfuzz.worker.protocol.basics import as_bytes
from artfuzz.worker.serving.switch import source_key

Sources = dict[tuple[str, str], str]  # by a file's `source_key`, its source with every mutant compiled in
NO_SITE = -1
_ID_LENGTH = 10  # Stored kills are filed by id, so this cannot change.


@dataclass(frozen=True)
class Mutant:
    """The code with one small fault put in."""

    id: str
    file: str
    line: int
    operator: Operator
    before: str  # whole lines of source
    after: str
    site: int = NO_SITE  # the number of the switch that turns it on
    choice: int = 0  # the value to which that switch is set
    spec: str | None = None  # for one that the user wrote, the code that stands in for the target


def mutant_id(identity: str) -> str:
    return sha1(as_bytes(identity))[:_ID_LENGTH]


class Catalogue:
    """The mutants of the files that have been added. Their sites are numbered across all those files."""

    def __init__(self) -> None:
        self.mutants: list[Mutant] = []
        self.sources: Sources = {}
        self._site_count = 0

    def add_file(self, path: Path) -> None:
        """Add the mutants of a file, unless one of the same name and content is here already."""
        if source_key(str(path)) in self.sources:
            return
        source = read_source(path)
        # The compiler warns about many mutants, and the user can do nothing about that.
        with warnings.catch_warnings(action="ignore"):
            try:
                self._add_module(path, source)
            except SyntaxError as error:
                ours = f"Python {sys.version_info.major}.{sys.version_info.minor}"
                raise UsageError(
                    f"Cannot make mutants of {path}: {error}. If it is newer than {ours}, run artfuzz under that."
                ) from None
            except (ValueError, RecursionError) as error:
                raise UsageError(f"Cannot make mutants of {path}: {error}.") from None

    def _add_module(self, path: Path, source: str) -> None:
        tree = ast.parse(source, str(path))
        lines = source.split("\n")
        ids = _Ids(path)
        duplicates = _DuplicateFilter()
        switches = []
        for site in find_sites(tree, lines):
            kept = duplicates.distinct_alternatives(site)
            if not kept:
                continue
            for choice, (operator, replacement) in enumerate(kept, 1):
                change = change_to_lines(site, replacement, lines)
                mutant = Mutant(
                    id=ids.next_for(site, change),
                    file=str(path),
                    line=site.node.lineno,
                    operator=operator,
                    before=change.before,
                    after=change.after,
                    site=self._site_count,
                    choice=choice,
                )
                self.mutants.append(mutant)
            # The replacements share children with the original. They are copied by way of their text, so that the
            # switches of those children do not end up inside them.
            replacements = [ast.unparse(alternative.replacement) for alternative in kept]
            switches.append((site.slot, switched(site.node, self._site_count, replacements)))
            self._site_count += 1
        for slot, switch in switches:
            slot.put(switch)
        tree = TemplatesAsCalls().visit(tree)
        self.sources[source_key(str(path))] = ast.unparse(ast.fix_missing_locations(tree))


class _Ids:
    """Gives ids to the mutants of one file. No line number goes into an id, so it survives edits elsewhere."""

    def __init__(self, path: Path) -> None:
        self._module_path = path.resolve().relative_to(import_root(path)).as_posix()
        self._occurrences: Counter[str] = Counter()

    def next_for(self, site: Site, change: Change) -> str:
        identity = f"{self._module_path} {site.scope} {change.before.split()} {change.after.split()}"
        self._occurrences[identity] += 1  # A function may have the same line twice.
        return mutant_id(f"{identity} {self._occurrences[identity]}")


class _DuplicateFilter:
    """Drops the mutants that do not compile, or compile to the same code as the original or an earlier mutant."""

    def __init__(self) -> None:
        self._hashes_by_unit: dict[ast.stmt, set[int | None]] = {}

    def distinct_alternatives(self, site: Site) -> list[Alternative]:
        if site.unit not in self._hashes_by_unit:
            self._hashes_by_unit[site.unit] = {_compiled_hash(site.unit)}
        seen = self._hashes_by_unit[site.unit]
        kept = []
        for alternative in site.alternatives:
            code_hash = _hash_with(site, alternative)
            if code_hash is not None and code_hash not in seen:
                seen.add(code_hash)
                kept.append(alternative)
        return kept


def _hash_with(site: Site, alternative: Alternative) -> int | None:
    """Hash the site's unit as it compiles with this alternative in place. The tree is left as it was."""
    replacement = alternative.replacement
    if not hasattr(replacement, "lineno"):  # It is a new node, and the compiler needs a position for each.
        ast.copy_location(replacement, site.node)
    ast.fix_missing_locations(replacement)
    if site.node is site.unit:
        assert isinstance(replacement, ast.stmt)
        return _compiled_hash(replacement)
    site.slot.put(replacement)
    code_hash = _compiled_hash(site.unit)
    site.slot.put(site.node)
    return code_hash


def _compiled_hash(unit: ast.stmt) -> int | None:
    """Hash what a statement compiles to, or return None if it does not compile."""
    try:
        code = compile(ast.Module([unit], []), "", "exec", dont_inherit=True)
        return _code_hash(code)
    except (SyntaxError, ValueError):
        return None


def _code_hash(code: CodeType) -> int:
    """Hash bytecode, constants and names, but not positions. Constants go by their repr, since 1 == 1.0 == True."""
    constants = tuple(
        _code_hash(constant) if isinstance(constant, CodeType) else repr(constant) for constant in code.co_consts
    )
    return hash((code.co_code, constants, code.co_names))
