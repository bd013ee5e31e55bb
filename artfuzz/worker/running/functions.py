"""Run a Python callable to its end and say what came of it."""

from __future__ import annotations

import inspect
import io
from collections.abc import AsyncIterator, Iterator
from typing import Any

from ..loading.decoding import Decoder
from ..protocol import Input
from ..results.outcomes import RETURNED, Outcome, of_error

_FINISHED = frozenset({type(None), bool, int, float, str, bytes, list, tuple, dict, set})


def attempt(allowed: tuple[type, ...], function: Any, /, *args: Any, **kwargs: Any) -> Outcome:
    try:
        result = function(*args, **kwargs)
        if type(result) in _FINISHED:
            return Outcome(RETURNED, result, literal=True)
        return Outcome(RETURNED, finish(result))
    except BaseException as error:
        return of_error(error, allowed)


def finish(result: Any) -> Any:
    """Await what is awaitable and consume what is lazy, so that the work is really done."""
    if inspect.isawaitable(result) or isinstance(result, AsyncIterator):
        import asyncio

        result = asyncio.run(settle(result))
    if isinstance(result, Iterator) and not isinstance(result, io.IOBase):
        return list(result)
    return result


async def settle(result: Any) -> Any:
    if inspect.isawaitable(result):
        result = await result
    return [item async for item in result] if isinstance(result, AsyncIterator) else result


class TextFunction:
    """A callable of one str or bytes. `encode` serves one that wants bytes while the inputs are text."""

    def __init__(self, function: Any, allowed: tuple[type, ...], encode: Any) -> None:
        self.function = function
        self.allowed = allowed
        self.encode = encode

    def __call__(self, value: Input) -> Outcome:
        return attempt(self.allowed, self.function, self.encode(value) if self.encode else value)


class ArgumentsFunction:
    """A callable of several parameters. Each call decodes afresh, as the last may have changed its lists."""

    def __init__(self, function: Any, allowed: tuple[type, ...], decoder: Decoder, parameters: Any) -> None:
        self.function = function
        self.allowed = allowed
        self.decoder = decoder
        self.parameters = parameters

    def __call__(self, value: Input) -> Outcome:
        return attempt(self.allowed, self._call, value)

    def _call(self, value: Input) -> Any:
        args, kwargs = self.decoder.arguments(self.parameters, self.decoder.parse(value))
        return self.function(*args, **kwargs)
