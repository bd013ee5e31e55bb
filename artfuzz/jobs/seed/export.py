"""Corpora as other fuzzers read them."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.formats.files import write_whole, writing


def require_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(
            f"{folder} is not an empty folder, and nothing in it will be overwritten. Choose another --out."
        )


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files, by name. The folder is made even if there are none."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_whole(folder / name, content)


def write_zip(path: Path, files: Mapping[str, bytes]) -> None:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    write_whole(path, packed.getvalue())


def dictionary_beside(corpus: Path) -> Path:
    """Name the dictionary of a corpus. Inside the folder, a fuzzer would take it for an input.

    OSS-Fuzz pairs x_seed_corpus.zip with x.dict.
    """
    if corpus.name in ("", ".."):
        corpus = corpus.resolve()
    return corpus.with_name(corpus.name.removesuffix(".zip").removesuffix("_seed_corpus") + ".dict")
