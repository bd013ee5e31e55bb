"""artfuzz-ignore.toml: the findings that a project lives with.

The file is meant to be committed, so its entries hold neither line numbers nor this machine's paths.
"""

import ast
import linecache
import os
from dataclasses import dataclass
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_text, write_whole
from artfuzz.triage.findings.finding import Finding, title_of
from artfuzz.triage.findings.recipes import code_in, spec_of
from artfuzz.triage.findings.wording import without_line_numbers
from artfuzz.worker.loading.specs import file_of
from artfuzz.worker.protocol.basics import Code, as_bytes
from artfuzz.worker.protocol.failures import Failure, FailureKind, Signature
from artfuzz.worker.protocol.recipe import Recipe
from artfuzz.worker.results.frames import in_stdlib

NAME = "artfuzz-ignore.toml"
_HEADING = "# Known findings, which fail no run. `artfuzz ignore` adds one; delete its entry once it is fixed.\n"

_REQUIRED_FIELDS = ("reason", "target", "failure", "input")
_FIELD_TYPES = {
    "reason": str,
    "target": str,
    "failure": str,
    "input": str,
    "detail": str,
    "checks": str,
    "after": list,
    "flaky": bool,
}
_MAX_SOURCE_LINE = 200  # characters; generated code can have lines of any length


@dataclass(frozen=True)
class Ignored:
    """One entry of the ignore file."""

    reason: str
    target: str
    failure: str  # its kind and title
    input: bytes
    detail: str = ""  # the line of source that raised, or the wrong result
    checks: str = ""  # the oracle and properties that it was found with
    after: tuple[bytes, ...] = ()  # inputs that must run first
    flaky: bool = False

    def describes(self, failure: Failure, signature: Signature) -> bool:
        """Whether a failure looks like the one that this entry was written for. The input is not compared."""
        if self.failure != _name_of(failure, signature):
            return False
        if self.flaky and failure.kind.is_wrong_result:
            return True  # such a result may be wrong in another way each time
        return self.detail == _detail_of(failure)


class IgnoreFile:
    """A project's ignore file, which need not exist yet."""

    def __init__(self, start: str) -> None:
        """Read the file that applies to the folder `start`."""
        self.path = _home_folder(Path(start).resolve()) / NAME
        self.entries = _read_entries(self.path) if self.path.exists() else []

    def about(self, recipe: Recipe) -> list[Ignored]:
        """Return the entries for this recipe's target."""
        return [entry for entry in self.entries if entry.target == self._portable_spec(recipe.target, recipe)]

    def checks_of(self, recipe: Recipe) -> str:
        """Name a recipe's oracle and properties, as an entry's `checks` does."""
        checks = []
        for option, code in code_in(recipe).items():
            if code and option != "target":
                checks.append(f"{option} {self._portable_spec(code, recipe)}")
        if recipe.idempotent:
            checks.append("idempotent")
        if recipe.against:
            checks.append("against")
        return ", ".join(checks)

    def add(self, finding: Finding, recipe: Recipe, reason: str) -> bool:
        """Append an entry for a finding, and return True. Return False if the file has one already.

        What the file holds, comments included, stays as it is.
        """
        data = as_bytes(finding.value)
        for entry in self.about(recipe):
            if entry.input == data and entry.describes(finding.failure, finding.signature):
                return False
        entry_text = "\n".join(self._entry_lines(finding, recipe, reason))
        old_text = read_text(self.path) if self.path.exists() else _HEADING
        write_whole(self.path, f"{old_text.rstrip()}\n\n{entry_text}\n".encode())
        return True

    def _entry_lines(self, finding: Finding, recipe: Recipe, reason: str) -> list[str]:
        lines = [
            "[[ignore]]",
            f"reason = {_quoted(reason)}",
            f"target = {_quoted(self._portable_spec(recipe.target, recipe))}",
        ]
        if checks := self.checks_of(recipe):
            lines.append(f"checks = {_quoted(checks)}")
        lines.append(f"failure = {_quoted(_name_of(finding.failure, finding.signature))}")
        if detail := _detail_of(finding.failure):
            lines.append(f"detail = {_quoted(detail)}")
        if finding.earlier:
            earlier = ", ".join(_quoted(repr(value)) for value in finding.earlier)
            lines.append(f"after = [{earlier}]")
        lines.append(f"input = {_quoted(repr(finding.value))}")
        if finding.flaky:
            lines.append("flaky = true")
        return lines

    def _portable_spec(self, code: Code, recipe: Recipe) -> str:
        """Return the code's spec, with any path in it relative to the ignore file."""
        spec = str(spec_of(code))
        file = file_of(spec)
        if file is None:
            return spec
        relative_file = os.path.relpath(Path(recipe.cwd, file).resolve(), self.path.parent)
        if ":" not in spec:
            return relative_file
        _, _, name = spec.rpartition(":")
        return f"{relative_file}:{name}"


def _home_folder(start: Path) -> Path:
    """Return the nearest folder with an ignore file, from `start` upward, or else the top of the project."""
    folders = []
    for folder in (start, *start.parents):
        folders.append(folder)
        if (folder / ".git").exists():
            break  # whatever lies above a repository belongs to another project
    for marker in (NAME, "pyproject.toml", ".git"):
        for folder in folders:
            if (folder / marker).exists():
                return folder
    return start


def _name_of(failure: Failure, signature: Signature) -> str:
    """Return what an entry for this failure has as its `failure`."""
    return f"{failure.kind}: {without_line_numbers(title_of(failure, signature))}"


def _detail_of(failure: Failure) -> str:
    """Return what an entry for this failure has as its `detail`, which stands in for a line number."""
    if failure.kind.is_wrong_result:
        return failure.target
    if failure.kind != FailureKind.EXCEPTION or not failure.frames:
        return ""
    own_frames = [frame for frame in failure.frames if not in_stdlib(frame.file)]
    innermost = own_frames[-1] if own_frames else failure.frames[-1]
    linecache.checkcache(innermost.file)
    return linecache.getline(innermost.file, innermost.line).strip()[:_MAX_SOURCE_LINE]


def _quoted(text: str) -> str:
    """Write text as a TOML string, which the standard library can only read."""
    text = text.encode("utf-8", "backslashreplace").decode()  # TOML cannot hold a lone surrogate
    text = text.replace("\\", "\\\\").replace('"', '\\"')
    escaped = (character if character.isprintable() else f"\\U{ord(character):08x}" for character in text)
    return '"' + "".join(escaped) + '"'


def _read_entries(path: Path) -> list[Ignored]:
    import tomllib  # most projects have no ignore file, and need not wait for this

    try:
        document = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"{path} is not valid TOML: {error}.") from None
    tables = document.pop("ignore", [])
    if document or not isinstance(tables, list):
        raise UsageError(f"{path} may hold only entries that start with [[ignore]].")

    entries = []
    for number, table in enumerate(tables, 1):
        try:
            entries.append(_parse_entry(table))
        except ValueError as problem:
            remedy = "Delete it, and write it anew with `artfuzz ignore`"
            raise UsageError(f"{path}, entry {number}: {problem}. {remedy}.") from None
    return entries


def _parse_entry(table: object) -> Ignored:
    """Check one [[ignore]] table, which a person may have edited. Raises ValueError with what is wrong."""
    fields = table if isinstance(table, dict) else {}
    for name in _REQUIRED_FIELDS:
        if not fields.get(name):
            raise ValueError(f"it has no {name}")
    for name, value in fields.items():
        if name not in _FIELD_TYPES:
            raise ValueError(f"there is no field {name!r}")
        if type(value) is not _FIELD_TYPES[name]:
            raise ValueError(f"{name} cannot be {value!r}")
    return Ignored(
        reason=fields["reason"],
        target=fields["target"],
        failure=fields["failure"],
        input=_parse_input(fields["input"]),
        detail=fields.get("detail", ""),
        checks=fields.get("checks", ""),
        after=tuple(_parse_input(literal) for literal in fields.get("after", ())),
        flaky=fields.get("flaky", False),
    )


def _parse_input(literal: object) -> bytes:
    """Read an input that is written as a Python literal. Raises ValueError if it is anything else."""
    try:
        value = ast.literal_eval(literal) if isinstance(literal, str) else None
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        value = None
    if not isinstance(value, str | bytes):
        raise ValueError(f"the input {str(literal)[:60]} is no Python str or bytes literal")
    return as_bytes(value)
