"""Whether stored work, such as trials and kills, still belongs to today's code and settings.

Users have work stored under these hashes. So the text that is hashed must stay as it is, to the last comma.
"""

from collections.abc import Iterable
from dataclasses import fields, replace
from importlib import import_module
from pathlib import Path

from artfuzz.engine.settings.given import Given
from artfuzz.engine.settings.settings import Settings
from artfuzz.execution.host import Host
from artfuzz.formats.files import read_bytes, sha1
from artfuzz.worker.loading.specs import file_of
from artfuzz.worker.protocol.basics import as_bytes
from artfuzz.worker.results.frames import in_stdlib

# These are always hashed, in this order. Any other setting is hashed only when it is set, so that a new one does not
# make stored work stale.
_ALWAYS_HASHED = """target oracle check allow ignore_rejected tolerance input exclude model python oracle_python timeout
    memory cwd pythonpath fdp seeds examples dict generator surrogates strategy tokens q candidates without runs time
    first max_len seed jobs cluster out""".split()  # noqa: SIM905
_LENGTH = 12


def fingerprint(settings: Settings, host: Host, given: Given, more_files: Iterable[str], extra: object) -> str:
    """Hash the settings, the code that they name, the seeds, `more_files` and the repr of `extra`."""
    sources = _sources(settings, host, more_files)
    file_hashes = sorted(map(sha1, [*sources.values(), *_interpreter_files(host, sources)]))
    text = f"({_settings_in_words(settings)}, {file_hashes!r}, {given.seeds!r}, {given.entries!r}, {extra!r})"
    return sha1(as_bytes(text))[:_LENGTH]


def search_fingerprint() -> str:
    """Hash artfuzz's own source. A version number would not do, since it stays the same over many commits."""
    package = Path(__file__).parents[2]
    return sha1(b"".join(read_bytes(file) for file in sorted(package.rglob("*.py"))))[:_LENGTH]


def _settings_in_words(settings: Settings) -> str:
    """Where and how widely the work runs, and its seed, are no part of it."""
    essence = replace(settings, jobs=1, cluster=None, out=None, junit=None, seed=None, cwd="", pythonpath="")
    others = [each.name for each in fields(essence) if each.name not in _ALWAYS_HASHED and getattr(essence, each.name)]
    listed = ", ".join(f"{name}={getattr(essence, name)!r}" for name in (*_ALWAYS_HASHED, *others))
    return f"Settings({listed})"


def _sources(settings: Settings, host: Host, more_files: Iterable[str]) -> dict[str, bytes]:
    """The content of each file that the work depends on."""
    other_code = [settings.oracle, settings.check, settings.inverse, settings.key, settings.generator]
    named = [*map(file_of, other_code), host.recipe.model]
    files = {*host.description.files, *more_files, *(str(Path(settings.cwd, file)) for file in named if file)}
    return {file: read_bytes(Path(file)) for file in files if Path(file).is_file()}


def _interpreter_files(host: Host, sources: dict[str, bytes]) -> list[bytes]:
    """The modules that import the user's own. Stored hashes include them, so they must stay."""
    own = [sources.get(file, b"") for file in host.description.files if file.endswith(".py") and not in_stdlib(file)]
    names = []
    if own:
        names += ["importlib._bootstrap", "importlib._bootstrap_external"]
    if any(b"from __future__ import" in source for source in own):
        names.append("__future__")
    return [read_bytes(Path(str(import_module(name).__file__))) for name in names]
