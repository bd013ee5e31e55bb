"""What differs between two copies of a project."""

import ast
import difflib
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes
from artfuzz.jobs.diff.definitions import NO_LINES, Definition, Statement, definitions
from artfuzz.jobs.diff.distances import GUESSED_STEP, Named, Project, distances_from
from artfuzz.worker.discovery.clues import is_auxiliary

_NO_DATA = (".md", ".rst", ".pyi", ".typed", ".pyc")  # A package does not read such files.
_ACTING_CALL = re.compile(r"print|input|open|(os(?!\.path|\.environ)|shutil|subprocess)\..*|sys\.exit|.*\.run|.*main")
_DISTANCE_FROM_DATA = 3 * GUESSED_STEP  # Nothing says which function reads a data file.


@dataclass
class Changes:
    """Files go by their paths in the project."""

    names: list[Named] = field(default_factory=list)  # what is new, altered or gone
    lines: dict[str, list[range]] = field(default_factory=dict)  # changed statements, and uses of changed values
    around: dict[str, list[range]] = field(default_factory=dict)  # all the statements of changed functions
    distances: dict[Named, int] = field(default_factory=dict)  # for each definition that leads to a change
    scripts: set[str] = field(default_factory=set)  # files that would act if they were imported
    notices: list[str] = field(default_factory=list)


def find_changes(old: Path, new: Path, files: list[str]) -> Changes:
    """Compare two copies of a project. `files` are those of the new one."""
    changes = Changes()
    project: Project = {}
    changed_values: set[str] = set()
    gone = {str(path.relative_to(old)) for path in old.rglob("*.py")} - set(files)
    for file in [*files, *sorted(gone)]:
        if is_auxiliary(PurePath(file).with_suffix("").parts):
            continue
        if not file.endswith(".py"):
            if _package_of(new, file) and not file.endswith(_NO_DATA) and differs(old / file, new / file):
                changes.names.append(Named(file, ""))
            continue
        has_changed = differs(old / file, new / file)
        tree = _parse(new, file, changes, must_parse=has_changed)
        project[file] = definitions(tree)
        if not (new / file).with_name("__init__.py").exists() and _acts_on_import(tree):
            changes.scripts.add(file)
        if has_changed:
            before = definitions(_parse(old, file, changes, must_parse=False))
            changed_values |= _compare(file, before, project[file], changes)
    _add_uses_of(changed_values, project, changes)
    _add_distances(new, project, changes)
    return changes


def differs(old: Path, new: Path) -> bool:
    if not old.is_file() or not new.is_file():
        return True
    return read_bytes(old) != read_bytes(new)


def _package_of(root: Path, file: str) -> str:
    """The outermost package that holds a file, as a path that ends in a slash. It is empty if there is none."""
    for folder in reversed(PurePath(file).parents[:-1]):
        if (root / folder / "__init__.py").exists():
            return f"{folder}/"
    return ""


def _parse(root: Path, file: str, changes: Changes, *, must_parse: bool) -> ast.Module:
    """A file that is absent is taken for an empty one. So is a broken one, with a notice, unless it `must_parse`."""
    path = root / file
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(read_bytes(path) if path.is_file() else b"")
    except (SyntaxError, ValueError, RecursionError) as error:
        problem = f"Python cannot read {file}: {error}."
        if must_parse:
            raise UsageError(f"{problem} Fix that first; source files are UTF-8 unless they say otherwise.") from None
        changes.notices.append(problem)
        return ast.Module([], [])


def _acts_on_import(tree: ast.Module) -> bool:
    """Whether a file is a script: its calls print, open files or start things, where a module's only fill a table."""
    own_functions = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    running: list[ast.stmt] = [node for node in tree.body if isinstance(node, ast.Expr | ast.For)]
    for statement in running:  # The list grows by the functions that these call.
        for name in (ast.unparse(node.func) for node in ast.walk(statement) if isinstance(node, ast.Call)):
            if _ACTING_CALL.fullmatch(name):
                return True
            if name in own_functions:
                running.append(own_functions.pop(name))
    return any(isinstance(node, ast.With | ast.While) for node in tree.body)


def _compare(file: str, before: dict[str, Definition], after: dict[str, Definition], changes: Changes) -> set[str]:
    """Note what changed in one file. Returns the names of changed values, which have no lines of their own to run."""
    values = set()
    for name in after | before:
        old = before[name].statements if name in before else []
        new = after[name].statements if name in after else []
        if _texts(old) == _texts(new):
            continue
        changes.names.append(Named(file, name))
        lines = _changed_lines(old, new)
        changes.lines.setdefault(file, []).extend(lines)
        changes.around.setdefault(file, []).extend(statement.lines for statement in new)
        if old and new and not lines:
            values.add(name)
    return values


def _texts(statements: list[Statement]) -> list[str]:
    return [statement.text for statement in statements]


def _lines_that_run(statements: list[Statement]) -> list[range]:
    return [statement.lines for statement in statements if statement.lines]


def _changed_lines(old: list[Statement], new: list[Statement]) -> list[range]:
    matcher = difflib.SequenceMatcher(None, _texts(old), _texts(new), autojunk=False)
    lines = []
    for operation, _, _, start, end in matcher.get_opcodes():
        if operation == "equal":
            continue
        # Where nothing is left to run, as after a deletion or a new default, the nearest statement stands in.
        nearest = _lines_that_run([*new[start:], *reversed(new[:start])])[:1]
        lines += _lines_that_run(new[start:end]) or nearest
    return lines


def _add_uses_of(values: set[str], project: Project, changes: Changes) -> None:
    """Count the statements that use a changed value as changed, and put each file's lines in order."""
    for file, defined in project.items():
        lines = set(changes.lines.pop(file, ()))
        for definition in defined.values():
            lines.update(statement.lines for statement in definition.statements if statement.uses & values)
        lines.discard(NO_LINES)
        if lines:
            changes.lines[file] = sorted(lines, key=lambda span: span.start)


def _add_distances(root: Path, project: Project, changes: Changes) -> None:
    with_new_data = tuple(dict.fromkeys(_package_of(root, each.file) for each in changes.names if not each.name))
    for package in with_new_data:
        changes.notices.append(f"A file that is no Python changed in {package}, so any function there may differ.")
    for file, defined in project.items():
        if file.startswith(with_new_data):
            changes.distances |= {Named(file, name): _DISTANCE_FROM_DATA for name in defined}
    changes.distances |= distances_from(changes.names, project)

    # `from x import *` may export any of those without naming it.
    packages = {_package_of(root, each.file) for each in changes.distances}
    for file, defined in project.items():
        if "*" in defined and _package_of(root, file) in packages:
            changes.distances[Named(file, "*")] = GUESSED_STEP
