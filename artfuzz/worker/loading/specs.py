"""Turn a spec into the object that it names."""

from __future__ import annotations

import difflib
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
from typing import Any

from ..protocol.basics import PROGRAM_PREFIX, Code, LoadError, Obstacle
from ..results.errors import describe_error
from ..results.frames import frames_of
from ..typed.signatures import parameters_of, required


def is_program(code: Code | None) -> bool:
    return isinstance(code, str) and code.startswith(PROGRAM_PREFIX)


def is_graph(code: Code | None) -> bool:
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


def load(code: Code) -> Any:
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
        found: Any = _import_file(file) if file else _import_module(place)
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
    """A module by its name or its file. What its import raises is passed on."""
    file = file_of(f"{place}:")
    return _import_file(file) if file else _import_module(place)


def _member(owner: Any, name: str, place: str) -> Any:
    if not hasattr(owner, name):
        public = [key for key, value in vars(owner).items() if callable(value) and key[0] != "_"]
        choices = difflib.get_close_matches(name, public) or public[:8]
        hint = f"Did you mean {' or '.join(choices)}?" if choices else "It defines no function."
        raise LoadError(f"{place} has no {name!r}. {hint}", Obstacle.NO_SUCH_NAME)
    member = getattr(owner, name)
    if isinstance(owner, type) and _needs_instance(owner, name):
        if is_query_of_new_object(owner, name):
            return _on_instance_from_input(owner, name)
        if required(parameters_of(owner) or []):
            return on_generated_instance(owner, name)
        try:
            owner()
        except Exception as error:
            raise LoadError(
                f"{owner.__name__}.{name} needs an object, and {owner.__name__}() raised "
                f"{describe_error(error)}. Wrap the call in a function."
            ) from None
        return _on_fresh_instance(owner, name)
    return member


def _needs_instance(owner: type, name: str) -> bool:
    declared = next((vars(base)[name] for base in owner.__mro__ if name in vars(base)), None)
    return type(declared) is type(_needs_instance)


def is_query_of_new_object(owner: type, name: str) -> bool:
    """Whether the class needs one argument and the method none, as in Version(text).is_stable()."""
    return all(len(required(parameters_of(each) or [])) == 1 for each in (owner, getattr(owner, name)))


def _on_instance_from_input(owner: type, name: str) -> Any:
    def call(*args: Any, **kwargs: Any) -> Any:
        return getattr(owner(*args, **kwargs), name)()

    call.__wrapped__ = call.queried = owner  # type: ignore[attr-defined]
    call.__name__, call.__module__ = name, owner.__module__
    return call


def _on_fresh_instance(owner: type, name: str) -> Any:
    def call(*args: Any, **kwargs: Any) -> Any:
        return getattr(owner(), name)(*args, **kwargs)

    call.__wrapped__ = getattr(owner(), name)  # type: ignore[attr-defined]
    call.__name__, call.__module__ = name, owner.__module__
    call.fresh = owner  # type: ignore[attr-defined]
    return call


def on_generated_instance(owner: type, name: str) -> Any:
    """Its first argument is the object. The class is noted, since the method may be an inherited one."""

    def call(receiver: Any, /, *args: Any, **kwargs: Any) -> Any:
        return getattr(owner, name)(receiver, *args, **kwargs)

    call.__wrapped__ = getattr(owner, name)  # type: ignore[attr-defined]
    call.__name__, call.__module__ = name, owner.__module__
    call.receiver = owner  # type: ignore[attr-defined]
    return call


def _as_method(function: Any) -> Any:
    """`Reader.count` as a callable means what it does in a spec."""
    if not inspect.isfunction(function) or function.__code__.co_varnames[:1] != ("self",):
        return None
    *path, name = function.__qualname__.split(".")
    owner: Any = SimpleNamespace(**function.__globals__)
    for part in path:
        owner = getattr(owner, part, None)
    return _member(owner, name, function.__module__) if isinstance(owner, type) and hasattr(owner, name) else None


def _import_module(name: str) -> ModuleType:
    if os.getcwd() not in sys.path:
        sys.path.insert(0, os.getcwd())
    return importlib.import_module(name)


def _import_file(file: Path) -> ModuleType:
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
    if taken or "." in name:
        name = f"{name.replace('.', '_')}_{zlib.crc32(os.fsencode(file)):x}"
    loader = importlib.machinery.SourceFileLoader(name, str(file))
    spec = importlib.util.spec_from_file_location(name, file, loader=loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def _disarm_atheris(file: Path) -> None:
    """An Atheris harness would instrument itself and may start fuzzing on import; artfuzz does both."""
    if b"import atheris" in file.read_bytes():
        import atheris

        atheris.instrument_imports = lambda *args, **kwargs: nullcontext()
        atheris.instrument_func = lambda function: function
        atheris.instrument_all = atheris.Setup = atheris.Fuzz = lambda *args, **kwargs: None


def _explain(place: str, error: BaseException) -> str:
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
    where = f" at {frames[-1][0]}, line {frames[-1][1]}" if frames else ""
    return (
        f"Importing {place} raised {describe_error(error)}{where}. "
        'Fix that, or move script code under `if __name__ == "__main__":`.'
    )


def resolve_exceptions(names: tuple[str, ...]) -> tuple[tuple[type, ...], list[str]]:
    """The exception classes that these names stand for, and the names that stand for none."""
    classes: list[type] = []
    unknown = []
    for name in names:
        found = _exceptions_named(name)
        classes += found
        if not found:
            unknown.append(name)
    return tuple(classes), unknown


def _exceptions_named(name: str) -> list[type]:
    module, _, bare = name.rpartition(".")
    if module:
        try:
            found = getattr(sys.modules.get(module) or importlib.import_module(module), bare)
            if isinstance(found, type) and issubclass(found, BaseException):
                return [found]
        except Exception:
            pass  # it may still be a nested class, matched below
    every: list[type] = [BaseException]
    for known in every:
        every += type.__subclasses__(known)
    if module:
        return [known for known in every if name == f"{known.__module__}.{known.__qualname__}"]
    builtin = getattr(sys.modules["builtins"], name, None)
    return [builtin] if builtin in every else [known for known in every if known.__name__ == name]
