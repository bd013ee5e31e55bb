"""Turn a spec into the object that it names."""

from __future__ import annotations

import importlib
import importlib.util
import inspect
import os
import re
import sys
import zlib
from contextlib import nullcontext
from pathlib import Path
from types import ModuleType, SimpleNamespace

from ..protocol.basics import PROGRAM_PREFIX, Code, LoadError, Obstacle, UserFunction
from ..results.errors import describe_error
from ..results.frames import frames_of
from .methods import as_function, needs_instance

_MAX_SUGGESTIONS = 8  # of names, when none is close to the one that was asked for


def is_program(code: Code | None) -> bool:
    """Whether a spec names a command, as "exec:jq ." does."""
    return isinstance(code, str) and code.startswith(PROGRAM_PREFIX)


def is_graph(code: Code | None) -> bool:
    """Whether a spec names a DOT file."""
    return isinstance(code, str) and not is_program(code) and code.lower().endswith((".dot", ".gv"))


def file_of(code: Code | None) -> Path | None:
    """The file that a spec names, if it names one rather than a module or a program."""
    if not isinstance(code, str) or is_program(code):
        return None
    place = code.rpartition(":")[0] or code
    return Path(place) if place.lower().endswith(".py") or is_graph(place) or os.sep in place else None


def import_root(file: Path) -> Path:
    """The folder that must be on the path for this file's package, or its siblings, to import."""
    folder = file.resolve().parent
    while (folder / "__init__.py").exists() and folder != folder.parent:
        folder = folder.parent
    return folder


def load(code: Code) -> UserFunction:
    """Import the function or class that a spec names. A method becomes a function that finds its own object."""
    if not isinstance(code, str):
        return _as_method(code) or code
    place, _, attribute = code.rpartition(":")
    if not place or not attribute or place.endswith(":"):
        raise LoadError(
            f"{code!r} does not name a function. Write file.py:function, package.module:function "
            "or 'exec:program --flag'."
        )
    file = file_of(code)
    if file and not file.is_file():
        raise LoadError(f"There is no file {place}. Paths start from {os.getcwd()}.")
    try:
        found: object = _import_file(file) if file else _import_module(place)
    except (LoadError, KeyboardInterrupt):
        raise
    except BaseException as error:
        raise LoadError(_explain(place, error)) from None
    for name in attribute.split("."):
        found = _member(found, name, place)
    if not callable(found):
        raise LoadError(f"{code} is of type {type(found).__name__}. Name a function or a class.")
    return found


def import_place(place: str) -> ModuleType:
    """Import a module by its name or its file. What its import raises is passed on."""
    file = file_of(f"{place}:")
    return _import_file(file) if file else _import_module(place)


def _member(owner: object, name: str, place: str) -> object:
    if not hasattr(owner, name):
        import difflib

        public = [key for key, value in vars(owner).items() if callable(value) and not key.startswith("_")]
        choices = difflib.get_close_matches(name, public) or public[:_MAX_SUGGESTIONS]
        hint = f"Did you mean {' or '.join(choices)}?" if choices else "It defines no function."
        raise LoadError(f"{place} has no {name!r}. {hint}", Obstacle.NO_SUCH_NAME)
    if isinstance(owner, type) and needs_instance(owner, name):
        return as_function(owner, name)
    return getattr(owner, name)


def _as_method(function: UserFunction) -> UserFunction | None:
    """Let `Reader.count` as a callable mean what it does in a spec. Return None for what is no method."""
    if not inspect.isfunction(function) or function.__code__.co_varnames[:1] != ("self",):
        return None
    *path, name = function.__qualname__.split(".")
    owner: object = SimpleNamespace(**function.__globals__)
    for part in path:
        owner = getattr(owner, part, None)
    if not isinstance(owner, type) or not hasattr(owner, name):
        return None
    method = _member(owner, name, function.__module__)
    return method if callable(method) else None


def _import_module(name: str) -> ModuleType:
    if os.getcwd() not in sys.path:
        sys.path.insert(0, os.getcwd())
    return importlib.import_module(name)


def _import_file(file: Path) -> ModuleType:
    """Import a file as part of its package, or else as a module with the file's name."""
    file = file.resolve()
    root = import_root(file)
    for folder in (os.getcwd(), str(file.parent)):
        if folder not in sys.path:
            sys.path.append(folder)
    sys.path.insert(0, str(root))
    parts = [part for part in file.relative_to(root).with_suffix("").parts if part != "__init__"]
    _disarm_atheris(file)
    if root != file.parent:
        return importlib.import_module(".".join(parts))
    name = file.stem
    taken = sys.modules.get(name)
    if taken and getattr(taken, "__file__", None) == str(file):
        return taken
    if taken or "." in name:  # The target and the oracle may be two files with one name.
        name = f"{name.replace('.', '_')}_{zlib.crc32(os.fsencode(file)):x}"
    loader = importlib.machinery.SourceFileLoader(name, str(file))
    spec = importlib.util.spec_from_file_location(name, file, loader=loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def _disarm_atheris(file: Path) -> None:
    """Keep an Atheris harness from instrumenting itself and from starting to fuzz on import. artfuzz does both."""
    if b"import atheris" in file.read_bytes():
        import atheris

        atheris.instrument_imports = lambda *args, **kwargs: nullcontext()
        atheris.instrument_func = lambda function: function
        atheris.instrument_all = atheris.Setup = atheris.Fuzz = lambda *args, **kwargs: None


def _explain(place: str, error: BaseException) -> str:
    """Say why an import failed, and what to do about it."""
    if isinstance(error, (SyntaxError, ValueError)) and re.search("null bytes|unicode error|Non-UTF-8", str(error)):
        return f"Python cannot read {getattr(error, 'filename', None) or place}: {error}. Save the file as UTF-8."
    if isinstance(error, SyntaxError):
        return f"{error.filename or place}, line {error.lineno}: {error.msg}. Fix the syntax error first."
    if isinstance(error, ModuleNotFoundError):
        return (
            f"Cannot import {place}: {error}. Install it for {sys.executable}, "
            "or name the interpreter that has it with --python."
        )
    frames = frames_of(error)
    where = f" at {frames[-1].file}, line {frames[-1].line}" if frames else ""
    return (
        f"Importing {place} raised {describe_error(error)}{where}. "
        'Fix that, or move script code under `if __name__ == "__main__":`.'
    )
