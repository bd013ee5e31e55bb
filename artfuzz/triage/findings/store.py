"""The output folder. Every file in it is whole or absent, whenever the run is cut off."""

import fcntl
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes, read_document, sha1, write_document, write_whole, writing
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.protocol.basics import Code, Input, InputKind, as_bytes
from artfuzz.worker.protocol.recipe import CODE_FIELDS, Recipe


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The kernel drops the lock with its process, so even kill -9 leaves nothing to clean up."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / ".lock").open("ab")
    with file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise UsageError(
                f"Another run is using {folder}. Wait for it, choose another --out, or use --jobs in one run."
            ) from None
        yield


def spec_of(code: Code | None) -> str | None:
    """How a later process can name this code. One with <lambda> or <locals> in it cannot be loaded."""
    if code is None or isinstance(code, str):
        return code
    file = getattr(getattr(code, "__code__", None), "co_filename", "")
    module = getattr(code, "__module__", None) or "<unknown>"
    return f"{file if os.path.isfile(file) else module}:{getattr(code, '__qualname__', '<unnamed>')}"


def recipe_record(recipe: Recipe, folder: Path) -> dict[str, Any]:
    """The fields of a document in `folder` from which `read_recipe` restores the recipe."""
    specs = {side: spec_of(getattr(recipe, side)) for side in CODE_FIELDS}
    inside = folder.resolve().is_relative_to(recipe.cwd)
    return {
        "recipe": vars(recipe) | specs,
        "project": os.path.relpath(recipe.cwd, folder.resolve()) if inside else None,
    }


def read_recipe(record: dict[str, Any], folder: Path) -> Recipe:
    stored = {each.name: record["recipe"][each.name] for each in fields(Recipe) if each.name in record["recipe"]}
    stored.update({name: tuple(value) for name, value in stored.items() if isinstance(value, list)})
    stored.setdefault("face_value", True)  # as signatures were read when it was stored
    # A project that was moved or cloned takes its findings along.
    nearby = (folder.resolve() / record["project"]).resolve() if record["project"] else None
    if nearby and (_holds_target(nearby, stored["target"]) or not os.path.isdir(stored["cwd"])):
        stored["cwd"] = str(nearby)
    stored["input"] = stored.get("input") and InputKind(stored["input"])
    return Recipe(**stored)


@contextmanager
def reading(document: Path) -> Iterator[dict[str, Any]]:
    try:
        yield read_document(document)
    except (KeyError, TypeError, ValueError) as error:
        raise UsageError(f"{document} is damaged ({error!r}). Restore or remove it.") from None


def read_finding(folder: Path) -> tuple[Finding, Recipe, str]:
    """The finding, its inputs still as bytes; its recipe; and its kind of input."""
    with reading(folder / "finding.json") as record:
        finding = Finding.from_dict(record, read_bytes(folder / "input"), read_bytes(folder / "original"), folder)
        finding.earlier = [read_bytes(folder / "earlier" / str(at + 1)) for at in range(len(finding.earlier_shown))]
        for at, twin in enumerate(finding.twins, 1):
            twin.value = read_bytes(folder / "twins" / str(at))
        return finding, read_recipe(record, folder), record["input_kind"]


def _holds_target(folder: Path, spec: str) -> bool:
    file = spec.rpartition(":")[0]
    return not os.path.isabs(file) and (folder / file).is_file()


def finding_folders(out: Path) -> list[Path]:
    return sorted(path.parent for path in out.glob("findings/[!.]*/finding.json"))


class Store:
    def __init__(self, out: Path, recipe: Recipe, input_kind: str) -> None:
        self.out = out
        self.recipe = recipe
        self.own_recipes: dict[str, Recipe] = {}  # by id, for findings that are not to take this run's
        self.input_kind = input_kind
        with writing(out):
            for name in ("corpus", "findings"):
                (out / name).mkdir(exist_ok=True)

    def corpus(self) -> list[bytes]:
        return [read_bytes(path) for path in sorted(self.out.glob("corpus/[!.]*")) if path.is_file()]

    def update_corpus(self, kept: Iterable[Input], failing: Iterable[Input]) -> None:
        for value in kept:
            self._keep(value)
        for value in failing:
            with suppress(OSError):
                (self.out / "corpus" / sha1(as_bytes(value))).unlink()

    def _keep(self, value: Input) -> None:
        # Drafted outside the corpus folder, since other fuzzers read every file in it.
        data, draft = as_bytes(value), os.path.join(self.out, ".draft")
        with writing(self.out / "corpus"):
            with open(draft, "wb", buffering=1 << 12) as file:
                file.write(data)
            os.replace(draft, os.path.join(self.out, "corpus", sha1(data)))

    def save(self, finding: Finding) -> None:
        """A new finding appears with all its files at once."""
        folder = finding.folder or self.out / "findings" / finding.id
        draft = folder if finding.folder else self.out / ".finding"
        names = {"input": "input", "original": "original", "input_kind": self.input_kind}
        recipe = recipe_record(self.own_recipes.get(finding.id, self.recipe), folder)
        if draft != folder:
            shutil.rmtree(draft, ignore_errors=True)
            write_whole(draft / "original", as_bytes(finding.original_value))
        parts = {"earlier": finding.earlier, "twins": [twin.value for twin in finding.twins]}
        files = {draft / name / str(at): value for name, values in parts.items() for at, value in enumerate(values, 1)}
        for path, value in {**files, draft / "input": finding.value}.items():
            write_whole(path, as_bytes(value))
        write_document(draft / "finding.json", replace(finding, folder=Path()).to_dict() | names | recipe)
        with writing(folder):
            for path in {path for name in parts for path in draft.glob(f"{name}/*")} - files.keys():
                path.unlink()
            if draft != folder:
                draft.rename(folder)
        finding.folder = folder

    def remove(self, finding: Finding) -> None:
        """For one that has turned out to be another's twin."""
        if finding.folder:
            shutil.rmtree(self.out / ".finding", ignore_errors=True)
            with writing(finding.folder):
                finding.folder.rename(self.out / ".finding")
            shutil.rmtree(self.out / ".finding", ignore_errors=True)
            finding.folder = None
