"""An oracle in a process of its own: under another interpreter, or with modules that clash with the target's.

That process imports the oracle once, and forks a copy of itself for each worker.
"""

from __future__ import annotations

import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ..channel import OURS, Channel, Progress
from ..guard import guard
from ..loading.earlier import Arity, arity_of
from ..loading.isolation import prefer
from ..messages import Done, Reaped, Refused
from ..portability import forks_safely
from ..protocol.basics import BOOT, Input, InputKind, LoadError
from ..protocol.failures import Signature
from ..protocol.recipe import CODE_FIELDS, Recipe
from ..results.exits import signal_name
from ..results.outcomes import DIED, Outcome, portable
from ..typed.carriers import files_of_worker
from .functions import keyed_at_home
from .side import Side


@dataclass(frozen=True)
class LoadOracle:
    recipe: Recipe
    folders: list[str]
    preload: bool


@dataclass(frozen=True)
class OracleLoaded:
    wants: InputKind | None
    unknown_exceptions: list[str]
    forks_safely: bool
    arity: Arity | None


@dataclass(frozen=True)
class GetShape:
    kind: InputKind


@dataclass(frozen=True)
class Prepare:
    kind: InputKind
    shape: Any
    files: str


@dataclass(frozen=True)
class Call:
    value: Input


class RemoteSide:
    """Stands in for `Side`."""

    program = False
    subject = None
    _setup: Prepare

    def __init__(self, recipe: Recipe, folders: list[str]) -> None:
        others: dict[str, Any] = dict.fromkeys(set(CODE_FIELDS) - {"oracle", "key"}, "")
        shared = {name: value for name, value in vars(recipe).items() if name in Recipe.__dataclass_fields__}
        key = recipe.key if isinstance(recipe.key, str) else None
        request = LoadOracle(Recipe(**{**shared, **others, "key": key}), folders, preload=True)
        loaded = self._start(request)
        self.wants, self.unknown_exceptions = loaded.wants, loaded.unknown_exceptions
        self.arity = loaded.arity
        if not loaded.forks_safely:
            self._process.kill()
            self._process.wait()
            self._start(replace(request, preload=False))

    def _start(self, request: LoadOracle) -> OracleLoaded:
        ours, theirs = socket.socketpair()
        with theirs:
            python = request.recipe.oracle_python or sys.executable
            command = [python, "-B", BOOT, "running.remote", str(theirs.fileno())]
            self._process = subprocess.Popen(command, pass_fds=[theirs.fileno()])
        self._control = Channel(ours)
        loaded = _ask(self._control, request)
        assert isinstance(loaded, OracleLoaded)
        return loaded

    def _connect(self, *descriptors: int) -> Channel:
        """A fresh copy of the oracle's process. One byte is the whole request, since workers share the socket."""
        ours, theirs = socket.socketpair()
        with theirs:
            socket.send_fds(self._control.socket, [b"f"], [theirs.fileno(), *descriptors])
        return Channel(ours)

    def shape(self, kind: InputKind) -> Any:
        channel = self._connect()
        with channel.socket:
            return _ask(channel, GetShape(kind)).answer

    def runner(self, kind: InputKind, shape: Any, folder: str, progress: Progress, *_: Any) -> Any:
        self._setup, self._progress = Prepare(kind, shape, files_of_worker(folder) or self._setup.files), progress
        self._channel = self._connect(progress.descriptor)
        _ask(self._channel, self._setup)
        return self._run

    def _run(self, value: Input) -> Any:
        reply = _ask(self._channel, Call(value))
        if isinstance(reply, Done):
            return reply.answer
        death = signal_name(-reply.status) if reply.status < 0 else f"exit status {reply.status}"
        self._channel.socket.close()
        self.runner(self._setup.kind, self._setup.shape, "", self._progress)
        outcome = Outcome(DIED, "", death, Signature(death))
        return [outcome] if self._setup.kind.is_sequence else outcome


def _ask(channel: Channel, request: object) -> Any:
    try:
        channel.send(request)
        reply = channel.receive()
    except (EOFError, OSError):
        reply = None
    if isinstance(reply, Refused):
        raise LoadError(reply.message, reply.obstacle)
    if reply is None or (isinstance(reply, Reaped) and not isinstance(request, Call)):
        raise LoadError("The oracle's process ended while loading. It needs Python 3.9 or later.")
    return reply


def main(descriptor: int) -> None:
    control = Channel(socket.socket(fileno=descriptor))
    control.socket.set_inheritable(False)
    request = control.receive()
    assert isinstance(request, LoadOracle)
    guard.prepare(request.recipe)
    prefer(request.folders, own_environment=bool(request.recipe.oracle_python))
    try:
        side = _load(request.recipe) if request.preload else None
    except LoadError as error:
        return control.send(Refused(str(error), error.obstacle))
    wants, unknown = (side.wants, side.unknown_exceptions) if side else (None, [])
    control.send(OracleLoaded(wants, unknown, forks_safely(), arity_of(side and side.subject)))
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while descriptors := socket.recv_fds(control.socket, 1, 2)[1]:
        if os.fork() == 0:
            try:
                control.socket.close()
                _attend(request.recipe, side, *descriptors)
            finally:
                os._exit(0)
        for each in descriptors:
            os.close(each)
    os._exit(0)


def _load(recipe: Recipe) -> Side:
    assert recipe.oracle is not None
    return Side(recipe.oracle, recipe)


def _attend(recipe: Recipe, side: Side | None, endpoint: int, shared: int | None = None) -> None:
    """Serve one worker from a child, and tell the worker if that child dies."""
    os.setpgid(0, 0)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    channel = Channel(socket.socket(fileno=endpoint))
    progress = None if shared is None else Progress(shared)
    if progress:
        progress.state[Progress.ORACLE_PROCESS] = os.getpid()
    if child := os.fork():
        return channel.send(Reaped(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])))
    with suppress(EOFError):
        try:
            _serve(channel, side or _load(recipe), progress)
        except LoadError as error:
            channel.send(Refused(str(error), error.obstacle))


def _serve(channel: Channel, side: Side, progress: Progress | None) -> None:
    run: Any = None
    while True:
        request, answer = channel.receive(), None
        if isinstance(request, GetShape):
            answer = side.shape(request.kind)
        elif isinstance(request, Prepare):
            run = keyed_at_home(side.runner(request.kind, request.shape, files=request.files), side.recipe.key)
            assert progress is not None
            own = guard.Guard(side.recipe, progress.descriptor)
            own.confine()
            own.watch()
        elif isinstance(request, Call) and progress:
            outcome = run(request.value)
            progress.state[Progress.SIDE] = OURS
            answer = portable(outcome)
        channel.send(Done[Any](1, answer))
