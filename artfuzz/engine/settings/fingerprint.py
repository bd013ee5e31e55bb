"""Whether stored work still belongs to today's code and settings."""

from collections.abc import Iterable
from dataclasses import fields, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from artfuzz.engine.settings.given import Given
from artfuzz.engine.settings.settings import Settings
from artfuzz.execution.host import Host
from artfuzz.formats.files import read_bytes, sha1
from artfuzz.worker.loading.specs import file_of
from artfuzz.worker.protocol.basics import as_bytes
from artfuzz.worker.protocol.recipe import CODE_FIELDS
from artfuzz.worker.results.outcomes import in_stdlib

# Stored trials and kills are filed under a hash of these, in this order. Other settings count only when they are set.
_ALWAYS = """target oracle check allow ignore_rejected tolerance input exclude model python oracle_python timeout
    memory cwd pythonpath fdp seeds examples dict generator surrogates strategy tokens q candidates without runs time
    first max_len seed jobs cluster out""".split()  # noqa: SIM905


def fingerprint(settings: Settings, host: Host, given: Given, more_files: Iterable[str], extra: Any) -> str:
    """Where and how widely the work runs, and its seed, are no part of it."""
    named = [file_of(getattr(settings, name)) for name in (*CODE_FIELDS[1:], "generator")] + [host.recipe.model]
    files = {*host.description.files, *more_files, *(str(Path(settings.cwd, file)) for file in named if file)}
    sources = {file: read_bytes(Path(file)) for file in files if Path(file).is_file()}
    contents = sorted(map(sha1, [*sources.values(), *_interpreter_files(host, sources)]))
    essence = replace(settings, jobs=1, cluster=None, out=None, junit=None, seed=None, cwd="", pythonpath="")
    set_ = [each.name for each in fields(essence) if each.name not in _ALWAYS and getattr(essence, each.name)]
    listed = ", ".join(f"{name}={getattr(essence, name)!r}" for name in (*_ALWAYS, *set_))
    return sha1(as_bytes(f"(Settings({listed}), {contents!r}, {given.seeds!r}, {given.entries!r}, {extra!r})"))[:12]


def _interpreter_files(host: Host, sources: dict[str, bytes]) -> list[bytes]:
    """The modules that import the user's own. Stored hashes include them, so they must stay."""
    own = [sources.get(file, b"") for file in host.description.files if file.endswith(".py") and not in_stdlib(file)]
    names = ["importlib._bootstrap", "importlib._bootstrap_external"] * bool(own)
    names += ["__future__"] * any(b"from __future__ import" in source for source in own)
    return [read_bytes(Path(str(import_module(name).__file__))) for name in names]
