"""--allow for a program, whose exception we know only by the name that its traceback gives."""

from __future__ import annotations

from typing import Callable

from ...loading.exceptions import loaded_exceptions, resolve_exceptions

Verdicts = dict[str, bool]  # for each such name, whether it is allowed


def verdicts_on_loaded(names: tuple[str, ...]) -> tuple[Verdicts, list[str]]:
    """Return the verdict on every exception class of this process, and those of `names` that stand for none."""
    allowed, unknown = resolve_exceptions(names)
    return {_printed(each): issubclass(each, allowed) for each in loaded_exceptions()}, unknown


def _printed(error_class: type) -> str:
    """Return the name of a class as a traceback gives it."""
    if error_class.__module__ in ("builtins", "__main__"):
        return error_class.__qualname__
    return f"{error_class.__module__}.{error_class.__qualname__}"


class Allowance:
    """Says whether a printed exception is allowed.

    `ask` runs an input in the program's interpreter, for a class that is defined only on the way.
    """

    def __init__(self, names: tuple[str, ...], verdicts: Verdicts, ask: Callable[[bytes], Verdicts]) -> None:
        self._names = names
        self._verdicts = verdicts
        self._ask = ask

    def __call__(self, printed: str, data: bytes) -> bool:
        if not self._names:
            return False
        if printed not in self._verdicts:
            self._verdicts = {**self._ask(data), **self._verdicts}
            self._verdicts.setdefault(printed, printed.rpartition(".")[2] in self._names)
        # A script's own class is printed bare, but may be allowed by the script's name as a module.
        return self._verdicts[printed] or any(name == printed or name.endswith(f".{printed}") for name in self._names)
