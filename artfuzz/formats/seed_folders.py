"""Reads example inputs: single files, libFuzzer corpora, and the output folders of AFL++ and of artfuzz."""

import os
from collections.abc import Iterable
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.formats.files import decode, read_bytes
from artfuzz.worker.protocol.basics import Input

MAX_SEED = 1 << 20  # bytes. Every candidate is a copy of its parent, so a huge seed would slow the whole search
_CLUTTER = ("Thumbs.db", "desktop.ini", "__MACOSX", "__pycache__")
_AFL_INPUT_FOLDERS = ("queue", "crashes")
_SIGNS_OF_AFL = {"crashes", "hangs", "fuzzer_stats"}  # One of these beside `queue` marks an output folder of AFL++.


def input_files(path: Path) -> list[str]:
    """List the files at or below this path that hold inputs, in a fixed order.

    Hidden files are left out, and so are the records that a fuzzer keeps beside the inputs in its output folder.
    """
    if not path.exists():
        raise UsageError(f"There is no file or folder {path}.")
    if not path.is_dir():
        return [str(path)]
    found: list[str] = []
    for folder, subfolders, names in os.walk(path):
        wanted_subfolders, wanted_names = _without_records(folder, subfolders, names)
        subfolders[:] = sorted(filter(_is_visible, wanted_subfolders))  # os.walk enters only what stays in this list.
        files = [os.path.join(folder, name) for name in sorted(filter(_is_visible, wanted_names))]
        found += filter(os.path.isfile, files)
    return found


def read_inputs(path: Path, notices: list[str]) -> dict[str, bytes]:
    """Return the inputs at or below this path, by file.

    A file that is too large or cannot be read is skipped with a notice. It is an error only if that leaves none.
    """
    inputs = {}
    faults = []
    for file in input_files(path):
        try:
            inputs[file] = read_bytes(Path(file), MAX_SEED)
        except UsageError as fault:
            faults.append(str(fault))
    if faults and not inputs:
        raise UsageError(faults[0])
    if faults:
        skipped = "a seed" if len(faults) == 1 else f"{len(faults):,} seeds"
        notices.append(f"Skipped {skipped}. {faults[0]}")
    return inputs


def read_seeds(paths: Iterable[Path], binary: bool, notices: list[str]) -> list[Input]:
    """Return the distinct seeds at these paths, as bytes if `binary` and otherwise as text.

    Line ends are kept as they are, since a parser may care about them.
    """
    seeds: list[Input] = []
    latin_files = []
    for path in paths:
        files = read_inputs(path, notices)
        if not files:
            notices.append(f"The seed folder {path} holds no files.")
        for file, data in files.items():
            try:
                seeds.append(data if binary else decode(data))
            except UnicodeDecodeError:
                seeds.append(data.decode("latin-1"))
                latin_files.append(file)
    if latin_files:
        others = f" and {len(latin_files) - 1} more seeds" if len(latin_files) > 1 else ""
        notices.append(
            f"Not UTF-8, so read as Latin-1: {latin_files[0]}{others}. Save as UTF-8, or pass --input bytes."
        )
    return list(dict.fromkeys(seeds))


def are_all_text(paths: Iterable[Path]) -> bool:
    """Whether every seed at these paths is in a Unicode encoding."""
    seeds = [data for path in paths for data in read_inputs(path, notices=[]).values()]
    try:
        for data in seeds:
            decode(data)
    except UnicodeDecodeError:
        return False
    return True


def _without_records(folder: str, subfolders: list[str], names: list[str]) -> tuple[list[str], list[str]]:
    """Return the subfolders and the files of a folder, less those in which a fuzzer keeps anything but inputs."""
    is_afl_output = "queue" in subfolders and not _SIGNS_OF_AFL.isdisjoint(subfolders + names)
    if is_afl_output:
        return [name for name in subfolders if name in _AFL_INPUT_FOLDERS], []
    is_our_output = "corpus" in subfolders and "run.json" in names
    if is_our_output:
        return ["corpus"], []
    if os.path.basename(folder) in _AFL_INPUT_FOLDERS:
        return subfolders, [name for name in names if name != "README.txt"]
    return subfolders, names


def _is_visible(name: str) -> bool:
    return not name.startswith(".") and name not in _CLUTTER
