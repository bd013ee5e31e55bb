"""An oracle in a process of its own: under another interpreter, or with modules that clash with the target's."""

from __future__ import annotations

import socket
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TypeVar

from ...channel import Channel
from ...loading.classes import MethodTable
from ...messages import Reaped, Refused
from ...protocol.basics import BOOT, Input, LoadError
from ...protocol.interface import Parameter
from ...protocol.recipe import Recipe
from ...results.exits import ExitOutcome
from ...results.outcomes import DIED, Outcomes
from .oracle_messages import Answered, Call, GetMethods, GetParameters, LoadOracle, OracleLoaded, OracleRequest, Prepare
from .side import Bench, Runner, Side

_Answer = TypeVar("_Answer")
_ENDED = "The oracle's process ended while loading. It needs Python 3.9 or later."


class RemoteSide(Side):
    """Our end of the talk with `oracle_process.py`. `folders` are those whose modules the oracle takes first."""

    def __init__(self, recipe: Recipe, folders: list[str]) -> None:
        request = LoadOracle(_for_the_oracle(recipe), folders, preload=True)
        loaded = self._start(request)
        self.wants = loaded.wants
        self.unknown_exceptions = loaded.unknown_exceptions
        self.arity = loaded.arity
        if not loaded.forks_safely:
            self._process.kill()
            self._process.wait()
            self._start(replace(request, preload=False))

    def parameters(self) -> list[Parameter]:
        return self._ask_once(GetParameters())

    def methods(self) -> MethodTable:
        return self._ask_once(GetMethods())

    def runner(self, bench: Bench, other_classes: Mapping[str, type]) -> Runner:
        self._bench = bench
        self._prepare()
        return self._run

    def _start(self, request: LoadOracle) -> OracleLoaded:
        ours, theirs = socket.socketpair()
        with theirs:
            python = request.recipe.oracle_python or sys.executable
            command = [python, "-B", BOOT, "running.sides.oracle_process", str(theirs.fileno())]
            self._process = subprocess.Popen(command, pass_fds=[theirs.fileno()])
        self._control = Channel(ours)
        return _answer_to(self._control, request)

    def _connect(self, *descriptors: int) -> Channel:
        """Get a fresh copy of the oracle's process. One byte is the whole request, since workers share the socket."""
        ours, theirs = socket.socketpair()
        with theirs:
            socket.send_fds(self._control.socket, [b"f"], [theirs.fileno(), *descriptors])
        return Channel(ours)

    def _ask_once(self, request: OracleRequest[_Answer]) -> _Answer:
        channel = self._connect()
        with channel.socket:
            return _answer_to(channel, request)

    def _prepare(self) -> None:
        """Get the copy that runs this worker's inputs."""
        bench = self._bench
        assert bench.progress is not None
        self._channel = self._connect(bench.progress.descriptor)
        _answer_to(self._channel, Prepare(bench.kind, bench.interface, bench.files))

    def _run(self, value: Input) -> Outcomes:
        reply = _ask(self._channel, Call(value))
        if isinstance(reply, Answered):
            return reply.answer
        self._channel.socket.close()
        self._prepare()
        death = ExitOutcome(DIED, reply.status)
        return [death] if self._bench.kind.is_sequence else death


def _for_the_oracle(recipe: Recipe) -> Recipe:
    """Return the recipe without the code that only this process needs, which may be callables that cannot be sent."""
    plain_recipe = Recipe(**{field.name: getattr(recipe, field.name) for field in fields(Recipe)})
    key = recipe.key if isinstance(recipe.key, str) else None
    return replace(plain_recipe, target="", check="", inverse="", key=key)


def _ask(channel: Channel, request: OracleRequest[_Answer]) -> Answered[_Answer] | Reaped:
    """Send a request, and return its answer or the news that the oracle's process died of it."""
    try:
        channel.send(request)
        reply = channel.receive()
    except (EOFError, OSError):
        raise LoadError(_ENDED) from None
    if isinstance(reply, Refused):
        raise LoadError(reply.message, reply.obstacle)
    assert isinstance(reply, (Answered, Reaped))
    return reply


def _answer_to(channel: Channel, request: OracleRequest[_Answer]) -> _Answer:
    reply = _ask(channel, request)
    if isinstance(reply, Reaped):
        raise LoadError(_ENDED)
    return reply.answer
