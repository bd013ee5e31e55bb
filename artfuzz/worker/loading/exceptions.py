"""Find the exception classes that --allow names."""

from __future__ import annotations

import builtins
import importlib
import sys
from contextlib import suppress

from ..results.errors import ErrorClasses


def resolve_exceptions(names: tuple[str, ...]) -> tuple[ErrorClasses, list[str]]:
    """Return the exception classes that these names stand for, and the names that stand for none."""
    classes: list[type[BaseException]] = []
    unknown = []
    for name in names:
        found = _exceptions_named(name)
        classes += found
        if not found:
            unknown.append(name)
    return tuple(classes), unknown


def loaded_exceptions() -> list[type[BaseException]]:
    """Return every exception class of this process."""
    classes = [BaseException]
    for known in classes:  # The list grows while it is read.
        classes += type.__subclasses__(known)
    return classes


def _exceptions_named(name: str) -> list[type[BaseException]]:
    """A bare name stands for the built-in class, or else for every class with that name."""
    module, _, bare = name.rpartition(".")
    if module:
        with suppress(Exception):  # It may still be a nested class, which is matched below.
            found = getattr(sys.modules.get(module) or importlib.import_module(module), bare)
            if isinstance(found, type) and issubclass(found, BaseException):
                return [found]
        return [known for known in loaded_exceptions() if name == f"{known.__module__}.{known.__qualname__}"]
    builtin = getattr(builtins, name, None)
    if isinstance(builtin, type) and issubclass(builtin, BaseException):
        return [builtin]
    return [known for known in loaded_exceptions() if known.__name__ == name]
