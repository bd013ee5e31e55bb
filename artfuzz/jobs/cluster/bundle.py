"""Pack the user's code for machines that share no disk with this one, and unpack it there."""

import os
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes
from artfuzz.worker.loading.specs import file_of, import_root, is_program
from artfuzz.worker.protocol.basics import PROGRAM_PREFIX, Code

Bundle = dict[str, bytes]  # the content of each file, by its absolute path
MAX_BUNDLE_MIB = 16  # The bundle goes with every task, so a large one would cost more than the task.


def pack(settings: Settings, more_specs: Iterable[Code]) -> Bundle:
    """Collect the Python files beside each spec and on PYTHONPATH, and the local files that a command names."""
    cwd = Path(settings.cwd)
    folders = {Path(entry) for entry in _pythonpath_entries(settings)}
    files = {cwd / settings.model} if settings.model else set()
    specs = [settings.target, settings.oracle, settings.check, settings.inverse, settings.key, settings.generator]
    for spec in filter(None, [*specs, *more_specs]):
        if not isinstance(spec, str):
            raise UsageError("A cluster cannot be sent a callable. Name the code as 'file.py:function'.")
        if is_program(spec):
            files.update(_files_in_command(spec, cwd))
        elif file := file_of(spec):
            files.add(cwd / file)
            folders.add(import_root(cwd / file))
        elif _names_local_module(spec, cwd):
            folders.add(cwd)
    for folder in folders:
        files.update(_python_files(folder))
    if sum(file.stat().st_size for file in files) > MAX_BUNDLE_MIB << 20:
        raise UsageError(
            f"The code to send is over {MAX_BUNDLE_MIB} MiB. Install it on the cluster's machines instead."
        )
    return {os.path.abspath(file): read_bytes(file) for file in files}


def unpack(bundle: Bundle, root: str, settings: Settings) -> Settings:
    """Lay the files out under `root` as they lay under /, and return settings that point there."""
    for name, content in bundle.items():
        path = Path(root + name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        path.chmod(0o700)  # It may be a program.
    os.makedirs(root + settings.cwd, exist_ok=True)

    def moved_if_given(code: Code | None) -> str | None:
        return None if code is None else moved(str(code), root)

    return replace(
        settings,
        cwd=root + settings.cwd,
        pythonpath=os.pathsep.join(root + entry for entry in _pythonpath_entries(settings)),
        target=moved(str(settings.target), root),
        oracle=moved_if_given(settings.oracle),
        check=moved_if_given(settings.check),
        inverse=moved_if_given(settings.inverse),
        key=moved_if_given(settings.key),
        generator=moved_if_given(settings.generator),
        model=moved_if_given(settings.model),
    )


def moved(spec: str, root: str) -> str:
    """Point a spec or path at the copy under `root`. A relative one needs no change, as the working folder moves."""
    return root + spec if os.path.isabs(spec) else spec


def _pythonpath_entries(settings: Settings) -> list[str]:
    return [entry for entry in settings.pythonpath.split(os.pathsep) if entry]


def _files_in_command(spec: str, cwd: Path) -> list[Path]:
    """List the words of an `exec:` command that name files. One with an absolute path must be installed there."""
    words = shlex.split(spec[len(PROGRAM_PREFIX) :])
    return [cwd / word for word in words if not os.path.isabs(word) and os.path.isfile(cwd / word)]


def _names_local_module(spec: str, cwd: Path) -> bool:
    """Whether `package.module:function` is found in the working folder, and so is not an installed package."""
    module = spec.partition(":")[0]
    top_level = module.partition(".")[0]
    return (cwd / top_level).exists() or (cwd / f"{top_level}.py").exists()


def _python_files(root: Path) -> Iterator[Path]:
    """Yield the modules and extensions that can be imported from a folder. Virtual environments are left out."""
    for folder, subfolders, names in os.walk(root):
        subfolders[:] = [
            name for name in subfolders if name.isidentifier() and not Path(folder, name, "pyvenv.cfg").exists()
        ]
        for name in names:
            if name.endswith((".py", ".so")):
                yield Path(folder, name)
