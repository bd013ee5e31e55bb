"""Starts the process of a host, talks to it and ends it.

What the engine starts is the host's keeper (`worker/serving/keeper.py`), which forks the host itself. The keeper holds
one end of a socket called the lifeline. Once the engine's end closes, even by `kill -9`, it ends all that is below it.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import warnings
from contextlib import suppress
from typing import IO, TypeVar

from artfuzz.errors import DidNotExist, UsageError
from artfuzz.execution.logs import scratch_file
from artfuzz.execution.processes import end_strays, signals_held
from artfuzz.worker.channel import Channel
from artfuzz.worker.messages import Fork, Forked, Load, Loaded, LoadOptions, Reap, Reaped, Refused
from artfuzz.worker.protocol.basics import BOOT, Obstacle
from artfuzz.worker.protocol.recipe import CODE_FIELDS, Recipe

LOAD_SECONDS = 120  # Large packages import slowly on a busy machine, so only a very long wait counts as a hang.
_MAX_LAST_WORDS = 2000  # bytes of the log that may be quoted when a host dies

Reply = TypeVar("Reply")


def has_callables(recipe: Recipe) -> bool:
    """Whether the recipe holds any code as an object rather than by name. Its host must then be a fork of ours."""
    return any(callable(getattr(recipe, field)) for field in CODE_FIELDS)


def error_for(refusal: Refused) -> UsageError:
    if refusal.obstacle is Obstacle.DID_NOT_EXIST:
        return DidNotExist(refusal.message)
    return UsageError(refusal.message)


class HostProcess:
    """A process that has loaded the target, with its keeper and its temporary folder."""

    def __init__(self, recipe: Recipe, options: LoadOptions) -> None:
        """Start the process, and wait until it has loaded the target."""
        self._recipe = recipe
        try:
            self.folder = tempfile.mkdtemp(prefix="artfuzz-")
        except OSError as error:
            raise UsageError(f"Cannot make a temporary folder: {error}. Make room, or set TMPDIR.") from None
        our_control, their_control = socket.socketpair()
        self._lifeline, their_lifeline = socket.socketpair()
        self._control = Channel(our_control)
        self._keeper_pid = 0
        self._spawned: subprocess.Popen[bytes] | None = None  # the keeper, unless it is a fork of this process
        try:
            with scratch_file() as log:
                with their_control, their_lifeline, signals_held():
                    load = Load(recipe, options, self.folder)
                    start_keeper = self._fork_keeper if has_callables(recipe) else self._spawn_keeper
                    self._keeper_pid = start_keeper(their_control, their_lifeline.fileno(), log, load)
                self.loaded = self._await_load(log)
        except BaseException:
            self.close()
            raise

    def fork(self, descriptors: list[int], options: Fork) -> int:
        """Start a worker with these descriptors for its socket, its shared memory and its log. Return its id."""
        return self._ask(options, Forked, descriptors).pid

    def reap(self, pid: int) -> int:
        """End a worker and all that it started. Return its exit status, which is negative for a signal."""
        return self._ask(Reap(pid), Reaped, []).status

    def close(self) -> None:
        """Have the keeper end the host, the workers and whatever they started. Then remove the temporary folder."""
        with signals_held():
            with suppress(OSError):
                # Closing it would not be enough, since a host that was forked later holds a copy.
                self._lifeline.shutdown(socket.SHUT_RDWR)
            if self._spawned:
                self._spawned.wait()
            elif self._keeper_pid:
                with suppress(ChildProcessError):
                    os.waitpid(self._keeper_pid, 0)
            self._keeper_pid = 0
            self._lifeline.close()
            self._control.socket.close()
            end_strays(self.folder)
            shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def _python(self) -> str:
        return self._recipe.python or sys.executable

    def _spawn_keeper(self, control: socket.socket, lifeline: int, log: IO[bytes], load: Load) -> int:
        """Start the keeper in a new interpreter, and return its id."""
        environment = {
            "PYTHONHASHSEED": "0",  # The order of a set then repeats from run to run, unless the user has set this.
            **os.environ,
            "PYTHONPATH": self._recipe.pythonpath,
            "TMPDIR": self.folder,  # A worker that is killed cannot tidy up after itself.
        }
        descriptors = [control.fileno(), lifeline]
        try:
            self._spawned = subprocess.Popen(
                [self._python, BOOT, "serving.keeper", *map(str, descriptors)],
                cwd=self._recipe.cwd,
                env=environment,
                pass_fds=descriptors,
                start_new_session=True,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )
        except OSError as error:
            raise UsageError(f"Cannot start {self._python} in {self._recipe.cwd}: {error.strerror}.") from None
        control.close()
        with suppress(OSError):  # If it has died already, `_await_load` says why.
            self._control.send(load)
        return self._spawned.pid

    def _fork_keeper(self, control: socket.socket, lifeline: int, log: IO[bytes], load: Load) -> int:
        """Start the keeper as a copy of this process, and return its id.

        A lambda or a closure cannot be imported, but such a copy has it already.
        """
        from artfuzz.worker.serving.keeper import keep

        if self._recipe.python or self._recipe.oracle_python:
            raise UsageError("Another interpreter cannot be given a callable. Name the code as 'file.py:function'.")
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # about forking with threads
            pid = os.fork()
        if pid == 0:
            try:
                self._detach_from_engine(log)
                keep(Channel(control), lifeline, load)
            finally:
                os._exit(1)
        return pid

    def _detach_from_engine(self, log: IO[bytes]) -> None:
        """Give a forked keeper the session, streams and temporary folder that a spawned one starts with."""
        os.setsid()
        self._control.socket.close()
        self._lifeline.close()
        nothing = os.open(os.devnull, os.O_RDWR)
        os.dup2(nothing, 0)
        os.dup2(nothing, 1)
        os.dup2(log.fileno(), 2)
        sys.settrace(None)
        os.environ["TMPDIR"] = self.folder
        tempfile.tempdir = self.folder

    def _await_load(self, log: IO[bytes]) -> Loaded:
        """Wait for the host's first message, and raise UsageError if it could not load the target."""
        self._control.socket.settimeout(LOAD_SECONDS)
        try:
            answer = self._control.receive()
        except TimeoutError:
            raise UsageError(f"The target was still importing after {LOAD_SECONDS} s. Guard its script code.") from None
        except EOFError:
            raise UsageError(
                f"The process died while importing the target. Check that it imports under "
                f"{self._python} (Python 3.9 or later). {_last_line(log)}"
            ) from None
        if isinstance(answer, Refused):
            raise error_for(answer)
        assert isinstance(answer, Loaded)
        self._control.socket.settimeout(None)
        return answer

    def _ask(self, request: Fork | Reap, reply_type: type[Reply], descriptors: list[int]) -> Reply:
        """Send the host a request, followed by any descriptors, and return its reply."""
        try:
            with signals_held():  # An interruption between request and reply would put the two ends out of step.
                self._control.send(request)
                if descriptors:
                    socket.send_fds(self._control.socket, [b"f"], descriptors)
                reply = self._control.receive()
        except (EOFError, OSError):
            raise UsageError("The process that starts workers was killed. Run again to resume.") from None
        assert isinstance(reply, reply_type)
        return reply


def _last_line(log: IO[bytes]) -> str:
    log.seek(0)
    ending = log.read()[-_MAX_LAST_WORDS:].decode("utf-8", "replace")
    return ending.strip().split("\n")[-1]
