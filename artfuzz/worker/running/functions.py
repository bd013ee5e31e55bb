"""Run a Python callable to its end and say what came of it."""

from __future__ import annotations

import inspect
import io
import json
from collections.abc import AsyncIterator, Iterator, Mapping
from typing import Any, Callable

from ..protocol.basics import Input, UserFunction
from ..protocol.interface import Parameter
from ..protocol.shapes import Carrier, Json
from ..results.errors import ErrorClasses
from ..results.outcomes import RETURNED, Outcome, of_error
from ..typed.carriers import Files, carried, content_of
from ..typed.decoding import Decoder, Invalid, can_change
from ..typed.known_types import FILE
from ..typed.passing import spread

_FINISHED = frozenset({type(None), bool, int, float, str, bytes, list, tuple, dict, set})  # no work is left in these


def attempt(allowed: ErrorClasses, function: UserFunction, /, *args: object, **kwargs: object) -> Outcome:
    """Call a function, and return its outcome. An exception of an `allowed` class is a rejection."""
    try:
        result = function(*args, **kwargs)
        if type(result) in _FINISHED:
            return Outcome(RETURNED, result, literal=True)
        return Outcome(RETURNED, finish(result))
    except Invalid as invalid:  # The arguments could not be built, whatever their class raised.
        return of_error(invalid.__cause__ or invalid, (Exception,))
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
    """Await a result, and collect its items if it is an asynchronous iterator."""
    if inspect.isawaitable(result):
        result = await result
    if isinstance(result, AsyncIterator):
        return [item async for item in result]
    return result


class TextFunction:
    """Runs a callable of one str or bytes. `encode` serves one that wants bytes while the inputs are text."""

    def __init__(
        self,
        function: UserFunction,
        allowed: ErrorClasses,
        encode: Callable[[Input], bytes] | None,
        carrier: Carrier | None,
        files: Files,
    ) -> None:
        self.function = function
        self.encode = encode
        self._allowed = allowed
        self._carrier = carrier
        self._files = files

    def __call__(self, value: Input) -> Outcome:
        if not self._carrier:
            return attempt(self._allowed, self.function, self.encode(value) if self.encode else value)
        self._files.clear()
        argument = carried(self._carrier, value, self._files)
        outcome = attempt(self._allowed, self.function, argument)
        if self._carrier == FILE:  # What the call left in the file is part of its outcome.
            outcome.arguments = {FILE: content_of(argument)}
        return outcome


class ArgumentsFunction:
    """Runs a callable of several parameters. Each call decodes afresh, as the last may have changed its lists."""

    def __init__(
        self, function: UserFunction, allowed: ErrorClasses, decoder: Decoder, parameters: list[Parameter]
    ) -> None:
        self.decoder = decoder
        self._function = function
        self._allowed = allowed
        self._parameters = parameters

    def __call__(self, value: Input, replaced: Mapping[str, object] | None = None) -> Outcome:
        """Call it with the arguments in the input, except for those that are `replaced`."""
        self.decoder.files.clear()
        return call_with(self._allowed, self._function, self.decoder, self._parameters, json.loads(value), replaced)


def call_with(
    allowed: ErrorClasses,
    function: UserFunction,
    decoder: Decoder,
    parameters: list[Parameter],
    encoded: dict[str, Json],
    replaced: Mapping[str, object] | None = None,
) -> Outcome:
    """Decode the arguments and call the function. The outcome has those that it could change, as it left them."""
    arguments: dict[str, Any] = {}

    def call() -> object:
        arguments.update(decoder.named(encoded))
        if replaced:
            arguments.update(replaced)
        args, kwargs = spread(parameters, arguments)
        return function(*args, **kwargs)

    outcome = attempt(allowed, call)
    if outcome.status == RETURNED:
        left = {name: content_of(arguments[name]) for name in arguments if can_change(name, encoded.get(name))}
        outcome.arguments = left or None
    return outcome
