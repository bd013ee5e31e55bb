"""The output folder, which holds the corpus and the findings.

Every file in it is whole or absent, whenever the run is cut off. `docs/formats.md` lists the files.
"""

import fcntl
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes, read_document, sha1, write_document, write_whole, writing
from artfuzz.triage.findings.finding import EARLIER_FOLDER, TWINS_FOLDER, Finding
from artfuzz.triage.findings.recipes import read_recipe, recipe_record
from artfuzz.worker.protocol.basics import Input, as_bytes
from artfuzz.worker.protocol.recipe import Recipe

# Giving a size spares `open` from asking the system for one, for each input that joins the corpus.
_BUFFER_BYTES = 4096


class StoredFinding(NamedTuple):
    """All that a finding's folder holds."""

    finding: Finding  # its inputs are still bytes, since only a loaded target can say what they stand for
    recipe: Recipe
    input_kind: str  # the value of an `InputKind`, unless a later version wrote it


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create an output folder if need be, and keep other runs out of it.

    The kernel drops the lock with its process, so even kill -9 leaves nothing to clean up.
    """
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock_file = (folder / ".lock").open("ab")
    with lock_file:
        try:
            fcntl.lockf(lock_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise UsageError(
                f"Another run is using {folder}. Wait for it, choose another --out, or use --jobs in one run."
            ) from None
        yield


@contextmanager
def reading(document: Path) -> Iterator[Any]:
    """Read one of our JSON documents. If the block meets a missing or malformed field, report the file as damaged."""
    try:
        yield read_document(document)
    except (KeyError, TypeError, ValueError) as error:
        raise UsageError(f"{document} is damaged ({error!r}). Restore or remove it.") from None


def finding_folders(out: Path) -> list[Path]:
    """Return the folder of each finding in an output folder."""
    return sorted(path.parent for path in out.glob("findings/[!.]*/finding.json"))


def read_finding(folder: Path) -> StoredFinding:
    """Read a finding's folder."""
    with reading(folder / "finding.json") as record:
        finding = Finding.from_dict(record, read_bytes(folder / "input"), read_bytes(folder / "original"), folder)
        for number in range(1, len(finding.earlier_shown) + 1):
            finding.earlier.append(read_bytes(folder / EARLIER_FOLDER / str(number)))
        for number, twin in enumerate(finding.twins, 1):
            twin.value = read_bytes(folder / TWINS_FOLDER / str(number))
        return StoredFinding(finding, read_recipe(record, folder), record["input_kind"])


class Store:
    """Writes one run's corpus and findings to its output folder."""

    def __init__(self, out: Path, recipe: Recipe, input_kind: str) -> None:
        self.out = out
        self._recipe = recipe
        self._input_kind = input_kind
        self._kept_recipes: dict[str, Recipe] = {}  # by the id of a finding
        # A finding's folder lies here while it is being created or deleted, so that no reader sees half of it.
        self._scratch = out / ".finding"
        with writing(out):
            (out / "corpus").mkdir(exist_ok=True)
            (out / "findings").mkdir(exist_ok=True)

    # The corpus.

    def corpus(self) -> list[bytes]:
        """Read the stored corpus."""
        return [read_bytes(path) for path in sorted(self.out.glob("corpus/[!.]*")) if path.is_file()]

    def update_corpus(self, kept: Iterable[Input], failing: Iterable[Input]) -> None:
        """Add the inputs that the search has kept, and remove those that fail."""
        for value in kept:
            self._add_to_corpus(value)
        for value in failing:
            with suppress(OSError):
                (self.out / "corpus" / sha1(as_bytes(value))).unlink()

    def _add_to_corpus(self, value: Input) -> None:
        data = as_bytes(value)
        # The draft lies outside the corpus folder, since other fuzzers read every file in that.
        draft = os.path.join(self.out, ".draft")
        with writing(self.out / "corpus"):
            with open(draft, "wb", buffering=_BUFFER_BYTES) as file:
                file.write(data)
            os.replace(draft, os.path.join(self.out, "corpus", sha1(data)))

    # The findings.

    def taken_ids(self) -> set[str]:
        """Return the ids that a new finding cannot have, since their folders exist."""
        return {path.name for path in self.out.glob("findings/*")}

    def keep_recipe(self, finding: Finding, recipe: Recipe) -> None:
        """From here on, save this finding with the given recipe rather than with this run's."""
        self._kept_recipes[finding.id] = recipe

    def save(self, finding: Finding) -> None:
        """Write a finding, or bring its folder up to date. A new one appears with all its files at once."""
        if finding.folder:
            self._write(finding, into=finding.folder, home=finding.folder)
            return
        home = self.out / "findings" / finding.id
        shutil.rmtree(self._scratch, ignore_errors=True)
        write_whole(self._scratch / "original", as_bytes(finding.original_value))
        self._write(finding, into=self._scratch, home=home)
        with writing(home):
            self._scratch.rename(home)
        finding.folder = home

    def _write(self, finding: Finding, *, into: Path, home: Path) -> None:
        """Write all the files that can change. `home` is where their folder will end up."""
        inputs: dict[Path, Input] = {}
        for number, value in enumerate(finding.earlier, 1):
            inputs[into / EARLIER_FOLDER / str(number)] = value
        for number, twin in enumerate(finding.twins, 1):
            inputs[into / TWINS_FOLDER / str(number)] = twin.value
        inputs[into / "input"] = finding.value
        for path, value in inputs.items():
            write_whole(path, as_bytes(value))

        # The paths in the record are relative to its folder, which can therefore be moved.
        record = replace(finding, folder=Path()).to_dict()
        recipe = recipe_record(self._kept_recipes.get(finding.id, self._recipe), home)
        write_document(into / "finding.json", {**record, "input_kind": self._input_kind, **recipe})

        # Inputs that it has shed go last, so that the record never names a file that is gone.
        with writing(home):
            for path in [*into.glob(f"{EARLIER_FOLDER}/*"), *into.glob(f"{TWINS_FOLDER}/*")]:
                if path not in inputs:
                    path.unlink()

    def remove(self, finding: Finding) -> None:
        """Delete the folder of a finding that has turned out to be another's twin."""
        if not finding.folder:
            return
        shutil.rmtree(self._scratch, ignore_errors=True)
        with writing(finding.folder):
            finding.folder.rename(self._scratch)
        shutil.rmtree(self._scratch, ignore_errors=True)
        finding.folder = None
