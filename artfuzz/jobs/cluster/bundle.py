"""The user's code, packed for machines that share no disk with this one."""

import os
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes
from artfuzz.worker.loading.specs import file_of, import_root, is_program
from artfuzz.worker.protocol.basics import PROGRAM_PREFIX, Code
from artfuzz.worker.protocol.recipe import CODE_FIELDS

MAX_BUNDLE = 16 << 20
Bundle = dict[str, bytes]  # by absolute path
_SPECS = (*CODE_FIELDS, "generator")


def pack(settings: Settings, more_specs: Iterable[Code]) -> Bundle:
    """The Python files beside each spec and on PYTHONPATH, and the local files that a command names."""
    cwd = Path(settings.cwd)
    folders = {Path(entry) for entry in settings.pythonpath.split(os.pathsep) if entry}
    files = {cwd / settings.model} if settings.model else set()
    for spec in filter(None, [*(getattr(settings, name) for name in _SPECS), *more_specs]):
        if not isinstance(spec, str):
            raise UsageError("A cluster cannot be sent a callable. Name the code as 'file.py:function'.")
        if is_program(spec):
            words = shlex.split(spec[len(PROGRAM_PREFIX) :])
            files |= {cwd / word for word in words if not os.path.isabs(word) and os.path.isfile(cwd / word)}
        elif file := file_of(spec):
            files.add(cwd / file)
            folders.add(import_root(cwd / file))
        elif any((cwd / f"{spec.partition(':')[0].partition('.')[0]}{end}").exists() for end in ("", ".py")):
            folders.add(cwd)
    files |= {file for folder in folders for file in _python_files(folder)}
    if sum(file.stat().st_size for file in files) > MAX_BUNDLE:
        raise UsageError(
            f"The code to send is over {MAX_BUNDLE >> 20} MiB. Install it on the cluster's machines instead."
        )
    return {os.path.abspath(file): read_bytes(file) for file in files}


def _python_files(root: Path) -> Iterator[Path]:
    for folder, inner, names in os.walk(root):
        inner[:] = [name for name in inner if name.isidentifier() and not Path(folder, name, "pyvenv.cfg").exists()]
        yield from (Path(folder, name) for name in names if name.endswith((".py", ".so")))


def unpack(bundle: Bundle, root: str, settings: Settings) -> Settings:
    """Lay the files out under `root` as they lay under /, and return settings that point there."""
    for name, content in bundle.items():
        path = Path(root + name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        path.chmod(0o700)
    os.makedirs(root + settings.cwd, exist_ok=True)
    specs: dict[str, Any] = {name: moved(getattr(settings, name), root) for name in (*_SPECS, "model")}
    pythonpath = os.pathsep.join(root + entry for entry in settings.pythonpath.split(os.pathsep) if entry)
    return replace(settings, cwd=root + settings.cwd, pythonpath=pythonpath, **specs)


def moved(spec: str | None, root: str) -> str | None:
    return root + spec if spec and os.path.isabs(spec) else spec
