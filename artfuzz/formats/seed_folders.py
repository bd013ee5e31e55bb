"""Reading example inputs: single files, libFuzzer corpora and AFL++ output folders."""

import os
from collections.abc import Iterable
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.formats.files import decode, read_bytes
from artfuzz.worker.protocol.basics import Input

MAX_SEED = 1 << 20
NOT_TEXT = "Not UTF-8"
_CLUTTER = ("Thumbs.db", "desktop.ini", "__MACOSX", "__pycache__")


def input_files(path: Path) -> list[str]:
    if not path.exists():
        raise UsageError(f"There is no file or folder {path}.")
    if not path.is_dir():
        return [str(path)]
    found: list[str] = []
    for folder, inner, names in os.walk(path):
        if "queue" in inner and ({"crashes", "hangs", "fuzzer_stats"} & {*inner, *names}):
            inner[:], names = [name for name in inner if name in ("queue", "crashes")], []
        elif "corpus" in inner and "run.json" in names:
            inner[:], names = ["corpus"], []
        elif os.path.basename(folder) in ("queue", "crashes"):
            names = [name for name in names if name != "README.txt"]
        inner[:] = sorted(filter(_is_visible, inner))
        files = (os.path.join(folder, name) for name in sorted(filter(_is_visible, names)))
        found += filter(os.path.isfile, files)
    return found


def _is_visible(name: str) -> bool:
    return not name.startswith(".") and name not in _CLUTTER


def read_inputs(path: Path, notices: list[str]) -> dict[str, bytes]:
    """By file. One that is too large or cannot be read is skipped, unless that leaves none."""
    inputs, faults = {}, []
    for file in input_files(path):
        try:
            inputs[file] = read_bytes(Path(file), MAX_SEED)
        except UsageError as fault:
            faults.append(str(fault))
    if faults and not inputs:
        raise UsageError(faults[0])
    if faults:
        notices.append(f"Skipped {'a seed' if len(faults) == 1 else f'{len(faults):,} seeds'}. {faults[0]}")
    return inputs


def read_seeds(paths: Iterable[Path], binary: bool, notices: list[str]) -> list[Input]:
    """Line ends are kept as they are, since a parser may care about them."""
    seeds: dict[Input, None] = {}
    legacy = []
    for path in paths:
        files = read_inputs(path, notices)
        if not files:
            notices.append(f"The seed folder {path} holds no files.")
        for file, data in files.items():
            try:
                seeds[data if binary else decode(data)] = None
            except UnicodeDecodeError:
                seeds[data.decode("latin-1")] = None
                legacy.append(file)
    if legacy:
        others = f" and {len(legacy) - 1} more seeds" if len(legacy) > 1 else ""
        notices.append(f"{NOT_TEXT}, so read as Latin-1: {legacy[0]}{others}. Save as UTF-8, or pass --input bytes.")
    return list(seeds)
