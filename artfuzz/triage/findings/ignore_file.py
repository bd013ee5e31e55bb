"""artfuzz-ignore.toml: the findings that a project lives with, written without line numbers or this machine's paths."""

import ast
import linecache
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_text, write_whole
from artfuzz.triage.findings.finding import WRONG_RESULTS, Finding, title_of
from artfuzz.triage.findings.store import spec_of
from artfuzz.worker.loading.specs import file_of
from artfuzz.worker.protocol.basics import Code, as_bytes
from artfuzz.worker.protocol.failures import Failure, FailureKind, Signature
from artfuzz.worker.protocol.recipe import CODE_FIELDS, Recipe
from artfuzz.worker.results.outcomes import in_stdlib

NAME = "artfuzz-ignore.toml"
_HEADING = "# Known findings, which fail no run. `artfuzz ignore` adds one; delete its entry once it is fixed.\n"


@dataclass(frozen=True)
class Ignored:
    reason: str
    target: str
    failure: str
    input: bytes
    detail: str = ""  # the line of source that raised, or the wrong result
    checks: str = ""  # the oracle and properties that it was found with
    after: tuple[bytes, ...] = ()  # inputs that must run first
    flaky: bool = False

    def describes(self, failure: Failure, signature: Signature) -> bool:
        is_same_detail = self.detail == _detail(failure) or (self.flaky and failure.kind in WRONG_RESULTS)
        return self.failure == _name(failure, signature) and is_same_detail


def _name(failure: Failure, signature: Signature) -> str:
    return f"{failure.kind}: " + re.sub(r"(?<=\S):\d+(?= in )", "", title_of(failure, signature))


def _detail(failure: Failure) -> str:
    if failure.kind in WRONG_RESULTS:
        return failure.target
    if failure.kind != FailureKind.EXCEPTION or not failure.frames:
        return ""
    file, line, _ = next((each for each in failure.frames[::-1] if not in_stdlib(each[0])), failure.frames[-1])
    linecache.checkcache(file)
    return linecache.getline(file, line).strip()[:200]


class IgnoreFile:
    """The nearest one from a folder upward. A new one goes to the top of the project."""

    def __init__(self, start: str) -> None:
        folders = [Path(start).resolve(), *Path(start).resolve().parents]
        folders = folders[: next((at + 1 for at, each in enumerate(folders) if (each / ".git").exists()), None)]
        homes = (each for mark in (NAME, "pyproject.toml", ".git") for each in folders if (each / mark).exists())
        self.path = next(homes, folders[0]) / NAME
        self.entries = self._read() if self.path.exists() else []

    def about(self, recipe: Recipe) -> list[Ignored]:
        return [each for each in self.entries if each.target == self._spec(recipe.target, recipe)]

    def checks_of(self, recipe: Recipe) -> str:
        named = [f"{name} {self._spec(code, recipe)}" for name in CODE_FIELDS[1:] if (code := getattr(recipe, name))]
        return ", ".join([*named, *(name for name in ("idempotent", "against") if getattr(recipe, name))])

    def _spec(self, code: Code, recipe: Recipe) -> str:
        spec = str(spec_of(code))
        file = file_of(spec)
        if file is None:
            return spec
        return os.path.relpath(Path(recipe.cwd, file).resolve(), self.path.parent) + spec[len(spec.rsplit(":", 1)[0]) :]

    def add(self, finding: Finding, recipe: Recipe, reason: str) -> bool:
        """False if it is there already. What the file holds, comments included, stays as it is."""
        name, value = _name(finding.failure, finding.signature), as_bytes(finding.value)
        if any(
            each.input == value and each.describes(finding.failure, finding.signature) for each in self.about(recipe)
        ):
            return False
        fields = {
            "reason": _quoted(reason),
            "target": _quoted(self._spec(recipe.target, recipe)),
            "checks": self.checks_of(recipe) and _quoted(self.checks_of(recipe)),
            "failure": _quoted(name),
            "detail": _detail(finding.failure) and _quoted(_detail(finding.failure)),
            "after": f"[{', '.join(_quoted(repr(each)) for each in finding.earlier)}]" * bool(finding.earlier),
            "input": _quoted(repr(finding.value)),
            "flaky": "true" * finding.flaky,
        }
        entry = "".join(f"{key} = {text}\n" for key, text in fields.items() if text)
        before = read_text(self.path) if self.path.exists() else _HEADING
        write_whole(self.path, f"{before.rstrip()}\n\n[[ignore]]\n{entry}".encode())
        return True

    def _read(self) -> list[Ignored]:
        import tomllib

        try:
            document = tomllib.loads(read_text(self.path))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise UsageError(f"{self.path} is not valid TOML: {error}.") from None
        tables = document.pop("ignore", [])
        if document or not isinstance(tables, list):
            raise UsageError(f"{self.path} may hold only entries that start with [[ignore]].")
        entries = []
        for number, table in enumerate(tables, 1):
            try:
                entries.append(_entry(table))
            except ValueError as problem:
                remedy = "Delete it, and write it anew with `artfuzz ignore`"
                raise UsageError(f"{self.path}, entry {number}: {problem}. {remedy}.") from None
        return entries


def _entry(table: Any) -> Ignored:
    kinds = dict.fromkeys(Ignored.__dataclass_fields__, str) | {"after": list, "flaky": bool}
    for key in ("reason", "target", "failure", "input"):
        if not isinstance(table, dict) or not table.get(key):
            raise ValueError(f"it has no {key}")
    for key, value in table.items():
        if type(value) is not kinds.get(key):
            raise ValueError(f"{key} cannot be {value!r}" if key in kinds else f"there is no field {key!r}")
    return Ignored(**table | {"input": _input(table["input"]), "after": tuple(map(_input, table.get("after", ())))})


def _input(literal: Any) -> bytes:
    try:
        value = ast.literal_eval(literal)
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        value = None
    if not isinstance(value, str | bytes):
        raise ValueError(f"the input {str(literal)[:60]} is no Python str or bytes literal")
    return as_bytes(value)


def _quoted(text: str) -> str:
    """As a TOML string. The standard library only reads them."""
    text = text.encode("utf-8", "backslashreplace").decode().replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in text) + '"'
