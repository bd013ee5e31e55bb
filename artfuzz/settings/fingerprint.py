"""Whether stored work still belongs to today's code and settings."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from artfuzz.execution.host import Host
from artfuzz.formats.files import read_bytes, sha1
from artfuzz.settings.given import Material
from artfuzz.settings.settings import Settings
from artfuzz.worker.loading.specs import file_of
from artfuzz.worker.protocol import as_bytes


def fingerprint(settings: Settings, host: Host, material: Material, more_files: Iterable[str], extra: Any) -> str:
    """Where and how widely the work runs, and its seed, are no part of it."""
    named = [file_of(code) for code in (settings.oracle, settings.check, settings.generator)] + [host.recipe.model]
    files = {*host.description["files"], *more_files, *(str(Path(settings.cwd, file)) for file in named if file)}
    contents = sorted(sha1(read_bytes(Path(file))) for file in files if Path(file).is_file())
    essence = replace(settings, jobs=1, cluster=None, out=None, seed=None, cwd="", pythonpath="")
    return sha1(as_bytes(repr((essence, contents, material.seeds, material.entries, extra))))[:12]
