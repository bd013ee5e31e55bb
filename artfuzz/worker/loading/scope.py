"""Which modules count as the target's code, for coverage and for literals."""

from __future__ import annotations

import gc
import inspect
import sys
from types import FunctionType, ModuleType

from ..protocol.basics import WORKER_FOLDER, UserFunction
from ..results.frames import in_stdlib

# Plumbing that targets lean on. Its branches say nothing about the input, and some depend on chance.
_PLUMBING = frozenset(
    """abc annotated_types argparse artfuzz ast asyncio atheris builtins codecs collections concurrent contextlib copy
    ctypes dataclasses encodings enum functools genericpath gettext hashlib importlib inspect io locale logging
    multiprocessing numpy operator optparse os pathlib pickle pip pkg_resources platform playwright pluggy posixpath
    pytest _pytest random re selectors setuptools shutil signal site six socket ssl stat subprocess sysconfig tempfile
    threading traceback types typing typing_extensions unittest warnings weakref _collections_abc
    __future__ _frozen_importlib _frozen_importlib_external posix pydantic pydantic_core attr attrs time""".split()  # noqa: SIM905
)


class Scope:
    """The packages that the subjects refer to, directly or through one another."""

    def __init__(self) -> None:
        self._packages: set[str] = set()
        self._visited: set[str] = set()
        self._loaded = set(sys.modules)
        self._extensions: list[str] = []

    def include(self, subject: UserFunction) -> None:
        """Take in the package of a function or a class, behind any `partial` or decorator."""
        package = _package(inspect.unwrap(getattr(subject, "func", subject)))
        if package not in ("", "builtins"):
            self._packages.add(package)

    def include_program(self, package: str, imported: list[str]) -> None:
        """Take in the code that runs as `__main__`, the package that it lies in and the modules that it names."""
        named = {name.partition(".")[0] for name in imported} - _PLUMBING
        self._packages |= {"__main__", package, *named} - {""}

    def take_extensions(self) -> list[str]:
        """The files of the compiled modules that `new_code` has met since the last call."""
        files, self._extensions = self._extensions, []
        return files

    def has_grown(self) -> bool:
        """Whether anything has been imported since `new_code` last looked."""
        return len(sys.modules) != len(self._loaded)

    def new_code(self) -> tuple[list[ModuleType], list[FunctionType]]:
        """The modules in scope that no earlier call returned, with their functions."""
        for name in sys.modules.keys() - self._loaded:  # imported by a call, so surely used
            if not in_stdlib(file_of_module(sys.modules[name])):
                self._packages |= {name.partition(".")[0]} - _PLUMBING
        self._loaded = set(sys.modules)
        modules: list[ModuleType] = []
        while names := self._unvisited():  # Each module may bring further packages into scope.
            self._visited.update(names)
            modules += filter(None, map(self._visit, names))
        return modules, _functions_of(modules)

    def _unvisited(self) -> list[str]:
        return sorted(name for name in self._loaded - self._visited if name.partition(".")[0] in self._packages)

    def _visit(self, name: str) -> ModuleType | None:
        """Take in the packages that a module refers to. Return the module if it is written in Python."""
        module = sys.modules.get(name)
        file = file_of_module(module)
        if file.endswith(".so"):
            self._extensions.append(file)
        is_source = file.endswith(".py") or name == "__main__"  # A program need have no suffix, nor a file.
        if not module or not is_source or file.startswith(WORKER_FOLDER):
            return None
        if not in_stdlib(file):
            # Its __spec__ and __loader__ are the import system's, whose words are no part of the target.
            used = [value for key, value in list(vars(module).items()) if key[:2] != "__"]
            self._packages |= set(map(_package, used)) - _PLUMBING - {""}
        return module


def _functions_of(modules: list[ModuleType]) -> list[FunctionType]:
    """Find every function that these modules made. The collector also knows those in closures and tables."""
    if not modules:
        return []
    # Some modules, such as `datetime`, replace their functions with compiled ones. Whether the old ones were still
    # listed would depend on when the collector last ran, and so would the course of a seeded run.
    gc.collect()
    namespaces = {id(vars(module)) for module in modules}
    functions = [each for each in gc.get_objects() if type(each) is FunctionType and id(each.__globals__) in namespaces]
    functions = [each for each in functions if each.__code__.co_name != "__annotate__"]  # 3.14's lazy annotations
    return sorted(functions, key=_place_in_source)


def _place_in_source(function: FunctionType) -> tuple[str, int, str, bytes]:
    """A sort key. Generated methods share a file and a line, and the collector lists them in no fixed order."""
    code = function.__code__
    return code.co_filename, code.co_firstlineno, function.__qualname__, code.co_code


def file_of_module(module: object) -> str:
    """Return a module's file, or "". It is not read as an attribute, which would wake a lazy module."""
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return file if isinstance(file, str) else ""


def _package(value: object) -> str:
    try:
        name = value.__name__ if isinstance(value, ModuleType) else value.__module__
    except Exception:
        return ""
    return name.partition(".")[0] if isinstance(name, str) else ""
