"""--allow for a program, whose exception we know only by the name that its traceback gives."""

from __future__ import annotations

from typing import Callable

from ...loading.specs import resolve_exceptions

Verdicts = dict[str, bool]  # for each such name, whether it is allowed


def verdicts_on_loaded(names: tuple[str, ...]) -> tuple[Verdicts, list[str]]:
    """For every exception class of this process. Also those of `names` that stand for none."""
    allowed, unknown = resolve_exceptions(names)
    every: list[type] = [BaseException]
    for known in every:
        every += type.__subclasses__(known)
    return {_printed(each): issubclass(each, allowed) for each in every}, unknown


def _printed(kind: type) -> str:
    return (
        kind.__qualname__ if kind.__module__ in ("builtins", "__main__") else f"{kind.__module__}.{kind.__qualname__}"
    )


class Allowance:
    """`ask` runs an input in the program's interpreter, for a class that is defined only on the way."""

    def __init__(self, names: tuple[str, ...], verdicts: Verdicts, ask: Callable[[bytes], Verdicts]) -> None:
        self._names = names
        self._verdicts = verdicts
        self._ask = ask

    def __call__(self, printed: str, data: bytes) -> bool:
        if not self._names:
            return False
        bare = printed.rpartition(".")[2]
        if printed not in self._verdicts:
            self._verdicts = {printed: bare in self._names, **self._ask(data), **self._verdicts}
        # A script's own class is printed bare, but may be allowed by the script's name as a module.
        return self._verdicts[printed] or any(name == printed or name.endswith(f".{printed}") for name in self._names)
