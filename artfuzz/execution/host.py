"""The engine's handle on a host: a process that has loaded the target and forks workers on demand."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Self, TypeVar

from artfuzz.errors import UsageError
from artfuzz.execution.guard.permits import Permits
from artfuzz.execution.processes import ProcessTree, end_strays
from artfuzz.execution.revisions.against import with_earlier_copy
from artfuzz.worker.channel import Channel
from artfuzz.worker.messages import Fork, Forked, Load, Loaded, LoadOptions, Reap, Reaped, Refused
from artfuzz.worker.protocol.basics import BOOT, LOADING
from artfuzz.worker.protocol.description import Description
from artfuzz.worker.protocol.recipe import CODE_FIELDS, Recipe

LOAD_SECONDS = 120
DEFAULT_TIMEOUT, DEFAULT_MEMORY = 1.0, 1 << 30
BROWSER_TIMEOUT, BROWSER_MEMORY = 120.0, 8 << 30
Reply = TypeVar("Reply")
_PLAIN = LoadOptions()


def python_path() -> str:
    entries = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return os.pathsep.join(map(os.path.abspath, entries))


def scratch_file() -> IO[bytes]:
    """In memory where possible, so that a full disk does not stop workers from starting."""
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("artfuzz"), "r+b", buffering=0)
    return tempfile.TemporaryFile(buffering=0)


class Host:
    """It also remembers what the engine has learnt about running this target, for all its workers."""

    description: Description

    def __init__(self, recipe: Recipe, options: LoadOptions = _PLAIN) -> None:
        if LOADING in os.environ:
            raise UsageError('This file starts fuzzing on import. Do that under `if __name__ == "__main__":`.')
        self.recipe = replace(
            recipe,
            python=_interpreter(recipe.python, recipe.cwd),
            oracle_python=_interpreter(recipe.oracle_python, recipe.cwd),
        )
        self._to_load = with_earlier_copy(self.recipe)
        if recipe.model:
            from artfuzz.formats.dot import read_graph

            options = replace(options, graph=read_graph(Path(recipe.cwd, recipe.model)))
        began, wanted = time.monotonic(), options
        loaded = self._start(wanted)
        self.load_seconds = time.monotonic() - began
        if loaded.description:
            self.description = loaded.description
            if not loaded.forks_safely and not self._inherits:  # then it is imported anew in each worker
                self.close()
                loaded = self._start(replace(wanted, preload=False))
        self.resident = ProcessTree(loaded.pid).usage().memory  # every worker starts with this much
        browser = wanted.preload and self.description.browser
        self.timeout = recipe.timeout or (BROWSER_TIMEOUT if browser else DEFAULT_TIMEOUT)
        self.memory = recipe.memory or (BROWSER_MEMORY if browser else DEFAULT_MEMORY)
        self.permits = Permits()
        self.has_answered = False  # whether any call has come to an end
        self.warm_up_seconds = 0.0  # what a worker's first calls may spend on loading something
        self.can_be_watched = True  # not if noting its branches changes what the target does

    @property
    def _inherits(self) -> bool:
        return any(callable(getattr(self.recipe, name)) for name in CODE_FIELDS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, options: LoadOptions) -> Loaded:
        try:
            self.folder = tempfile.mkdtemp(prefix="artfuzz-")
        except OSError as error:
            raise UsageError(f"Cannot make a temporary folder: {error}. Make room, or set TMPDIR.") from None
        (ours, theirs), (self._lifeline, its_lifeline) = socket.socketpair(), socket.socketpair()
        self._control = Channel(ours)
        self._process: subprocess.Popen[bytes] | None = None
        self.pid = 0  # of the host's keeper
        try:
            with scratch_file() as log:
                with theirs, its_lifeline, signals_held():
                    start = self._fork_self if self._inherits else self._spawn
                    self.pid = start(theirs, its_lifeline.fileno(), log, Load(self._to_load, options, self.folder))
                return self._await_load(log)
        except BaseException:
            self.close()
            raise

    def _spawn(self, endpoint: socket.socket, lifeline: int, log: IO[bytes], load: Load) -> int:
        environment = {"PYTHONHASHSEED": "0", **os.environ, "PYTHONPATH": self.recipe.pythonpath}
        environment["TMPDIR"] = self.folder  # a worker that is killed cannot tidy up after itself
        descriptors = [endpoint.fileno(), lifeline]
        command = [self.recipe.python or sys.executable, BOOT, "serving.keeper", *map(str, descriptors)]
        try:
            self._process = subprocess.Popen(
                command, cwd=self.recipe.cwd, env=environment, pass_fds=descriptors, start_new_session=True,
                stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=log,
            )  # fmt: skip
        except OSError as error:
            raise UsageError(f"Cannot start {command[0]} in {self.recipe.cwd}: {error.strerror}.") from None
        endpoint.close()
        with suppress(OSError):  # it has died, which _await_load explains
            self._control.send(load)
        return self._process.pid

    def _fork_self(self, endpoint: socket.socket, lifeline: int, log: IO[bytes], load: Load) -> int:
        """A lambda or closure cannot be imported, but a copy of this process already has it."""
        from artfuzz.worker.serving.keeper import keep

        if self.recipe.python or self.recipe.oracle_python:
            raise UsageError("Another interpreter cannot be given a callable. Name the code as 'file.py:function'.")
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = os.fork()
        if pid == 0:
            try:
                os.setsid()
                self._control.socket.close()
                self._lifeline.close()
                nothing = os.open(os.devnull, os.O_RDWR)
                for source, standard in ((nothing, 0), (nothing, 1), (log.fileno(), 2)):
                    os.dup2(source, standard)
                sys.settrace(None)
                os.environ["TMPDIR"] = tempfile.tempdir = self.folder
                keep(Channel(endpoint), lifeline, load)
            finally:
                os._exit(1)
        return pid

    def _await_load(self, log: IO[bytes]) -> Loaded:
        self._control.socket.settimeout(LOAD_SECONDS)
        try:
            answer = self._control.receive()
        except TimeoutError:
            raise UsageError(f"The target was still importing after {LOAD_SECONDS} s. Guard its script code.") from None
        except EOFError:
            log.seek(0)
            last_words = log.read()[-2000:].decode("utf-8", "replace").strip().rpartition("\n")[2]
            raise UsageError(
                f"The process died while importing the target. Check that it imports under "
                f"{self.recipe.python or sys.executable} (Python 3.9 or later). {last_words}"
            ) from None
        if isinstance(answer, Refused):
            raise UsageError(answer.message)
        assert isinstance(answer, Loaded)
        self._control.socket.settimeout(None)
        return answer

    def fork(self, descriptors: list[int], options: Fork) -> int:
        return self._ask(options, Forked, descriptors).pid

    def reap(self, pid: int) -> int:
        """End a worker and all that it started. Returns its exit status, negative for a signal."""
        return self._ask(Reap(pid), Reaped, []).status

    def _ask(self, request: Fork | Reap, kind: type[Reply], descriptors: list[int]) -> Reply:
        try:
            with signals_held():  # or the two ends would fall out of step
                self._control.send(request)
                if descriptors:
                    socket.send_fds(self._control.socket, [b"f"], descriptors)
                reply = self._control.receive()
        except (EOFError, OSError):
            raise UsageError("The process that starts workers was killed. Run again to resume.") from None
        assert isinstance(reply, kind)
        return reply

    def close(self) -> None:
        """Its keeper ends the host, the workers and whatever they started."""
        with signals_held():
            with suppress(OSError):
                self._lifeline.shutdown(socket.SHUT_RDWR)  # a host forked later holds a copy of it
            if self._process:
                self._process.wait()
            elif self.pid:
                with suppress(ChildProcessError):
                    os.waitpid(self.pid, 0)
            self.pid = 0
            self._lifeline.close()
            self._control.socket.close()
            end_strays(self.folder)
            shutil.rmtree(self.folder, ignore_errors=True)


@contextmanager
def signals_held() -> Iterator[None]:
    """Ctrl-C and SIGTERM wait until the block is over."""
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _interpreter(name: str | None, cwd: str) -> str | None:
    if name is None:
        return None
    path = os.path.join(cwd, name)
    found = shutil.which(
        os.path.join(path, "bin", "python") if os.path.isdir(path) else path if os.sep in name else name
    )
    if found is None:
        raise UsageError(f"There is no interpreter {name}. Give the path of a python, or of a virtual environment.")
    return os.path.abspath(found)
