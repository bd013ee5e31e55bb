"""The process of a remote oracle. It imports the oracle once, and forks a copy of itself for each worker."""

from __future__ import annotations

import os
import signal
import socket
from contextlib import suppress

from ...channel import OURS, Channel, Progress
from ...guard import guard
from ...loading.earlier import arity_of
from ...loading.isolation import prefer
from ...loading.specs import load
from ...messages import Reaped, Refused
from ...portability import forks_safely
from ...protocol.basics import LoadError, UserFunction
from ...protocol.recipe import Recipe
from ...results.outcomes import RETURNED, Outcome, portable
from ..functions import attempt
from .local import LocalSide
from .oracle_messages import Answered, Call, GetMethods, GetParameters, LoadOracle, OracleLoaded, Prepare
from .side import Bench


def main(descriptor: int) -> None:
    """Load the oracle, and then fork whenever a worker sends its descriptors."""
    control = Channel(socket.socket(fileno=descriptor))
    control.socket.set_inheritable(False)
    request = control.receive()
    assert isinstance(request, LoadOracle)
    guard.prepare(request.recipe)
    prefer(request.folders, own_environment=bool(request.recipe.oracle_python))
    try:
        side = _load(request.recipe) if request.preload else None
    except LoadError as error:
        control.send(Refused(str(error), error.obstacle))
        return
    control.send(Answered(_summary_of(side)))

    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that the copies need not be waited for
    while descriptors := socket.recv_fds(control.socket, bufsize=1, maxfds=2)[1]:
        if os.fork() == 0:
            try:
                control.socket.close()
                _attend(request.recipe, side, *descriptors)
            finally:
                os._exit(0)
        for each in descriptors:
            os.close(each)
    os._exit(0)


def _load(recipe: Recipe) -> LocalSide:
    assert recipe.oracle is not None
    return LocalSide(recipe.oracle, recipe)


def _summary_of(side: LocalSide | None) -> OracleLoaded:
    if side is None:
        return OracleLoaded(None, [], forks_safely(), None)
    return OracleLoaded(side.wants, side.unknown_exceptions, forks_safely(), arity_of(side.subject))


def _attend(recipe: Recipe, side: LocalSide | None, endpoint: int, shared: int | None = None) -> None:
    """Serve one worker from a child, and tell the worker if that child dies."""
    os.setpgid(0, 0)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    channel = Channel(socket.socket(fileno=endpoint))
    progress = None if shared is None else Progress(shared)
    if progress:
        progress.state[Progress.ORACLE_PROCESS] = os.getpid()
    if child := os.fork():
        _, status = os.waitpid(child, 0)
        channel.send(Reaped(os.waitstatus_to_exitcode(status)))
        return
    with suppress(EOFError):
        try:
            _serve(channel, side or _load(recipe), progress)
        except LoadError as error:
            channel.send(Refused(str(error), error.obstacle))


def _serve(channel: Channel, side: LocalSide, progress: Progress | None) -> None:
    """Answer one question about the oracle's interface, or else prepare, and run inputs until the worker ends."""
    request = channel.receive()
    if isinstance(request, GetParameters):
        channel.send(Answered(side.parameters()))
        return
    if isinstance(request, GetMethods):
        channel.send(Answered(side.methods()))
        return

    assert isinstance(request, Prepare) and progress is not None
    run = side.runner(Bench(request.kind, request.interface, "", request.files, None), {})
    key = _key_of(side.recipe)
    own_guard = guard.Guard(side.recipe, progress.descriptor)
    own_guard.confine()
    own_guard.watch()
    channel.send(Answered(None))
    while isinstance(call := channel.receive(), Call):
        outcomes = run(call.value)
        if key and isinstance(outcomes, Outcome) and outcomes.status == RETURNED:
            outcomes.keyed = attempt((), key, outcomes.value)
            outcomes.keyed.freeze()
        progress.state[Progress.SIDE] = OURS
        channel.send(Answered(portable(outcomes)))


def _key_of(recipe: Recipe) -> UserFunction | None:
    """Load --key here, since the oracle's objects cannot cross over to it.

    If it cannot be loaded here, the worker applies it to the plain forms of those objects.
    """
    try:
        return load(recipe.key) if recipe.key else None
    except LoadError:
        return None
