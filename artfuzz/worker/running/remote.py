"""An oracle in a process of its own: under another interpreter, or with modules that clash."""

from __future__ import annotations

import socket
import subprocess
import sys
from contextlib import suppress
from typing import Any

from ..programs.spawning import signal_name
from ..protocol import BOOT, Channel, Input, LoadError, Recipe
from ..results.outcomes import DIED, Outcome, portable, restored
from .side import Side


class RemoteSide:
    """Stands in for `Side`. The process joins its starter's group, so the two end together."""

    program = False
    subject = None

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self._start()
        self.wants, self.unknown_exceptions = self._ask("facts")
        self._stop()

    def shape(self, kind: str) -> Any:
        self._start()
        try:
            return self._ask("shape", kind)
        finally:
            self._stop()

    def runner(self, kind: str, shape: Any, *_: Any) -> Any:
        self._setup = (kind, shape)
        self._start()
        self._ask("runner", *self._setup)
        return self._run

    def _run(self, value: Input) -> Any:
        try:
            answer = self._ask("run", value)
        except LoadError:
            status = self.process.wait()
            death = signal_name(-status) if status < 0 else f"exit status {status}"
            self._stop()
            self.runner(*self._setup)
            outcome = Outcome(DIED, "", death, (death, ""))
            return [outcome] if self._setup[0] in ("calls", "pages") else outcome
        return restored(answer)

    def _start(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            command = [self.recipe.oracle_python or sys.executable, "-B", BOOT, "running.remote", str(theirs.fileno())]
            self.process = subprocess.Popen(command, pass_fds=[theirs.fileno()])
        self.channel = Channel(ours)
        self._ask("load", {**vars(self.recipe), "target": "", "check": None})

    def _ask(self, *request: Any) -> Any:
        try:
            self.channel.send(*request)
            error, answer = self.channel.receive()
        except (EOFError, OSError):
            raise LoadError("The oracle's process ended while loading. It needs Python 3.9 or later.") from None
        if error:
            raise LoadError(error)
        return answer

    def _stop(self) -> None:
        self.channel.socket.close()
        self.process.kill()
        self.process.wait()


def main(descriptor: int) -> None:
    channel = Channel(socket.socket(fileno=descriptor))
    channel.socket.set_inheritable(False)
    with suppress(EOFError):
        try:
            recipe = Recipe(**channel.receive()[1])
            assert recipe.oracle is not None
            side = Side(recipe.oracle, recipe)
            channel.send(None, None)
            _serve(channel, side)
        except LoadError as error:
            channel.send(str(error), None)


def _serve(channel: Channel, side: Side) -> None:
    run: Any = None
    while True:
        request, *args = channel.receive()
        answer: Any = None
        if request == "facts":
            answer = side.wants, side.unknown_exceptions
        elif request == "shape":
            answer = side.shape(*args)
        elif request == "runner":
            run = side.runner(*args)
        else:
            answer = portable(run(*args))
        channel.send(None, answer)
