"""What differs between two copies of a project, and how far each of its names is from a difference."""

import ast
import difflib
import heapq
import re
import warnings
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes
from artfuzz.jobs.diff.definitions import Definition, Statement, definitions
from artfuzz.worker.discovery.clues import is_auxiliary

_PROSE = (".md", ".rst", ".pyi", ".typed", ".pyc")
_ACTING_CALL = re.compile(r"print|input|open|(os(?!\.path|\.environ)|shutil|subprocess)\..*|sys\.exit|.*\.run|.*main")
_GUESSED = 3  # the length of a step that the code does not spell out


@dataclass
class Changes:
    names: list[tuple[str, str]] = field(default_factory=list)  # a file, and what is new, altered or gone in it
    lines: dict[str, list[range]] = field(
        default_factory=dict
    )  # by file: changed statements, and uses of changed values
    around: dict[str, list[range]] = field(default_factory=dict)  # all the statements of changed functions
    distances: dict[tuple[str, str], int] = field(default_factory=dict)  # for each definition that leads to a change
    scripts: set[str] = field(default_factory=set)  # files that would act if they were imported
    notices: list[str] = field(default_factory=list)


def find_changes(old: Path, new: Path, files: list[str]) -> Changes:
    """`files` are those of the new copy."""
    changes = Changes()
    project: dict[str, dict[str, Definition]] = {}
    values: set[str] = set()
    gone = {str(path.relative_to(old)) for path in old.rglob("*.py")} - set(files)
    for file in [*files, *sorted(gone)]:
        if is_auxiliary(PurePath(file).with_suffix("").parts):
            continue
        if file.endswith(".py"):
            tree = _parse(new / file, file, changes, strict=differs(old / file, new / file))
            project[file] = definitions(tree)
            if not (new / file).with_name("__init__.py").exists() and _acts_on_import(tree):
                changes.scripts.add(file)
            if differs(old / file, new / file):
                values |= _compare(file, definitions(_parse(old / file, file, changes)), project[file], changes)
        elif _package_of(new, file) and not file.endswith(_PROSE) and differs(old / file, new / file):
            changes.names.append((file, ""))
    for file, defined in project.items():
        users = [each for definition in defined.values() for each in definition.statements if each.uses & values]
        lines = {*changes.lines.pop(file, ()), *(each.lines for each in users)} - {range(0)}
        if lines:
            changes.lines[file] = sorted(lines, key=lambda span: span.start)
    packages = tuple(_package_of(new, file) for file, name in changes.names if not name)
    for package in dict.fromkeys(packages):
        changes.notices.append(f"A file that is no Python changed in {package}, so any function there may differ.")
    whole = [(file, name) for file in project if file.startswith(packages) for name in project[file]]
    changes.distances = {**dict.fromkeys(whole, 3 * _GUESSED), **_distances(project, changes.names)}
    # `from x import *` may export any of those without naming it.
    leading = {_package_of(new, file) for file, _ in changes.distances}
    starred = [(file, "*") for file in project if "*" in project[file] and _package_of(new, file) in leading]
    changes.distances |= dict.fromkeys(starred, _GUESSED)
    return changes


def _package_of(root: Path, file: str) -> str:
    return next((f"{each}/" for each in PurePath(file).parents[-2::-1] if (root / each / "__init__.py").exists()), "")


def differs(old: Path, new: Path) -> bool:
    return not (old.is_file() and new.is_file()) or read_bytes(old) != read_bytes(new)


def _parse(path: Path, file: str, changes: Changes, strict: bool = False) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(read_bytes(path) if path.is_file() else b"")
    except (SyntaxError, ValueError, RecursionError) as error:
        problem = f"Python cannot read {file}: {error}."
        if strict:
            raise UsageError(f"{problem} Fix that first; source files are UTF-8 unless they say otherwise.") from None
        changes.notices.append(problem)
        return ast.Module([], [])


def _acts_on_import(tree: ast.Module) -> bool:
    """A module may call its own functions to fill a table; a script's calls print, open files or start things."""
    own = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    statements: list[ast.stmt] = [node for node in tree.body if isinstance(node, ast.Expr | ast.For)]
    for statement in statements:
        for name in (ast.unparse(each.func) for each in ast.walk(statement) if isinstance(each, ast.Call)):
            if _ACTING_CALL.fullmatch(name):
                return True
            if name in own:
                statements.append(own.pop(name))
    return any(isinstance(node, ast.With | ast.While) for node in tree.body)


def _compare(file: str, before: dict[str, Definition], after: dict[str, Definition], changes: Changes) -> set[str]:
    """Note what changed in one file. Returns the names of changed values, which have no lines of their own to run."""
    values = set()
    for name in after | before:
        old, new = (side[name].statements if name in side else [] for side in (before, after))
        if [each.text for each in old] != [each.text for each in new]:
            changes.names.append((file, name))
            lines = _changed_lines(old, new)
            changes.lines.setdefault(file, []).extend(lines)
            changes.around.setdefault(file, []).extend(each.lines for each in new)
            if old and new and not lines:
                values.add(name)
    return values


def _changed_lines(old: list[Statement], new: list[Statement]) -> list[range]:
    matcher = difflib.SequenceMatcher(None, [each.text for each in old], [each.text for each in new], autojunk=False)
    lines = []
    for tag, _, _, start, end in matcher.get_opcodes():
        if tag != "equal":
            # Where nothing is left to run, as after a deletion or a new default, the next statement stands in.
            nearest = [each.lines for each in [*new[start:], *reversed(new[:start])] if each.lines][:1]
            lines += [each.lines for each in new[start:end] if each.lines] or nearest
    return lines


def _distances(project: dict[str, dict[str, Definition]], changed: list[tuple[str, str]]) -> dict[tuple[str, str], int]:
    """Names are matched as they are spelt, whatever their module, so this errs toward too many."""
    users, definers = defaultdict(list), defaultdict(list)
    for file, defined in project.items():
        for name, definition in defined.items():
            definers[name].append((file, name))
            for used in definition.uses:
                users[used].append((_GUESSED if used in definition.links else 1, (file, name)))
    distances: dict[tuple[str, str], int] = {}
    queue = sorted((0, each) for each in changed)
    while queue:
        distance, (file, name) = heapq.heappop(queue)
        if (file, name) in distances:
            continue
        distances[file, name] = distance
        owners = project[file][name].owners if name in project.get(file, {}) else set()
        steps = [*users.pop(name, ()), *users.pop(name.rpartition(".")[2], ())]
        for length, user in steps + [(_GUESSED, each) for owner in owners for each in definers[owner]]:
            heapq.heappush(queue, (distance + length, user))
    return distances
