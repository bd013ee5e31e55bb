"""Run a Python callable to its end and say what came of it."""

from __future__ import annotations

import inspect
import io
import json
from collections.abc import AsyncIterator, Iterator
from typing import Any

from ..loading.specs import load
from ..protocol.basics import Code, Input, LoadError
from ..protocol.interface import Parameter
from ..protocol.shapes import Carrier
from ..results.outcomes import RETURNED, Outcome, of_error
from ..typed.carriers import Files, carried, content_of
from ..typed.decoding import Decoder, Invalid, can_change
from ..typed.known_types import FILE
from ..typed.passing import spread

_FINISHED = frozenset({type(None), bool, int, float, str, bytes, list, tuple, dict, set})


def attempt(allowed: tuple[type, ...], function: Any, /, *args: Any, **kwargs: Any) -> Outcome:
    try:
        result = function(*args, **kwargs)
        if type(result) in _FINISHED:
            return Outcome(RETURNED, result, literal=True)
        return Outcome(RETURNED, finish(result))
    except Invalid as invalid:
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
    if inspect.isawaitable(result):
        result = await result
    return [item async for item in result] if isinstance(result, AsyncIterator) else result


class TextFunction:
    """A callable of one str or bytes. `encode` serves one that wants bytes while the inputs are text."""

    def __init__(
        self, function: Any, allowed: tuple[type, ...], encode: Any, carrier: Carrier | None, files: Files
    ) -> None:
        self.function = function
        self.allowed = allowed
        self.encode = encode
        self.carrier = carrier
        self.files = files

    def __call__(self, value: Input) -> Outcome:
        if not self.carrier:
            return attempt(self.allowed, self.function, self.encode(value) if self.encode else value)
        self.files.clear()
        argument = carried(self.carrier, value, self.files)
        outcome = attempt(self.allowed, self.function, argument)
        if self.carrier == FILE:
            outcome.arguments = {FILE: content_of(argument)}
        return outcome


class ArgumentsFunction:
    """A callable of several parameters. Each call decodes afresh, as the last may have changed its lists."""

    def __init__(self, function: Any, allowed: tuple[type, ...], decoder: Decoder, parameters: list[Parameter]) -> None:
        self.function = function
        self.allowed = allowed
        self.decoder = decoder
        self.parameters = parameters

    def __call__(self, value: Input, replaced: Any = ()) -> Outcome:
        self.decoder.files.clear()
        return call_with(self.allowed, self.function, self.decoder, self.parameters, json.loads(value), replaced)


def call_with(
    allowed: tuple[type, ...],
    function: Any,
    decoder: Decoder,
    parameters: list[Parameter],
    encoded: Any,
    replaced: Any = (),
) -> Outcome:
    """The outcome includes the arguments that the call could change, as it left them."""
    arguments: dict[str, Any] = {}

    def call() -> Any:
        arguments.update(decoder.named(encoded))
        arguments.update(replaced)
        args, kwargs = spread(parameters, arguments)
        return function(*args, **kwargs)

    outcome = attempt(allowed, call)
    if outcome.status == RETURNED:
        left = {name: content_of(arguments[name]) for name in arguments if can_change(name, encoded.get(name))}
        outcome.arguments = left or None
    return outcome


def keyed_at_home(run: Any, spec: Code | None) -> Any:
    """For an oracle in another process. Its objects cannot cross over, so the key must go to them."""
    try:
        key = spec and load(spec)
    except LoadError:
        key = None  # then it is applied to their plain forms, by the process that could load it

    def keyed(value: Input) -> Any:
        outcome = run(value)
        if not isinstance(outcome, list) and outcome.status == RETURNED:
            outcome.keyed = attempt((), key, outcome.value)
            outcome.keyed.freeze()
        return outcome

    return keyed if key else run
