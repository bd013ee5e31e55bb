"""Finds the Python interpreter that is to run the target, and the folders that it imports from."""

import os
import shutil

from artfuzz.errors import UsageError


def find_interpreter(name: str | None, cwd: str) -> str | None:
    """Return the absolute path of the interpreter that an option such as --python names, or None if it names none.

    The name is a virtual environment or a file, either of them relative to `cwd`, or else a command on PATH.
    """
    if name is None:
        return None
    path = os.path.join(cwd, name)
    if os.path.isdir(path):
        command = os.path.join(path, "bin", "python")
    elif os.sep in name:
        command = path
    else:
        command = name
    found = shutil.which(command)
    if found is None:
        raise UsageError(f"There is no interpreter {name}. Give the path of a python, or of a virtual environment.")
    return os.path.abspath(found)


def python_path() -> str:
    """Return PYTHONPATH with every entry made absolute, so that it means the same in another working folder."""
    entries = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    return os.pathsep.join(os.path.abspath(entry) for entry in entries if entry)
