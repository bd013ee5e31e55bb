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
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Self

from artfuzz.errors import UsageError
from artfuzz.execution.processes import ProcessTree
from artfuzz.worker.protocol import BOOT, LOADING, Channel, Description, Recipe

LOAD_SECONDS = 120
DEFAULT_TIMEOUT, DEFAULT_MEMORY = 1.0, 1 << 30
BROWSER_TIMEOUT, BROWSER_MEMORY = 120.0, 8 << 30


def python_path() -> str:
    entries = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return os.pathsep.join(map(os.path.abspath, entries))


def scratch_file() -> IO[bytes]:
    """In memory where possible, so that a full disk does not stop workers from starting."""
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("artfuzz"), "r+b", buffering=0)
    return tempfile.TemporaryFile(buffering=0)


class Host:
    """`coverage` is "", "feedback" or "exact"; `sources` replace files on import; without `preload`, each
    worker imports the target for itself, and finds only `imports` ready."""

    description: Description

    def __init__(
        self,
        recipe: Recipe,
        *,
        coverage: str = "",
        literals: bool = False,
        sources: dict[tuple[str, str], str] | None = None,
        preload: bool = True,
        imports: Sequence[str] = (),
    ) -> None:
        if LOADING in os.environ:
            raise UsageError('This file starts fuzzing on import. Do that under `if __name__ == "__main__":`.')
        self.recipe = replace(
            recipe,
            python=_interpreter(recipe.python, recipe.cwd),
            oracle_python=_interpreter(recipe.oracle_python, recipe.cwd),
        )
        graph = None
        if recipe.model:
            from artfuzz.formats.dot import read_graph

            graph = read_graph(Path(recipe.cwd, recipe.model))
        self._options = {
            "coverage": coverage,
            "literals": literals,
            "sources": sources,
            "graph": graph,
            "imports": imports,
        }
        began = time.monotonic()
        self.description, has_threads = self._start(preload)
        self.load_seconds = time.monotonic() - began
        if has_threads and preload and not self._inherits:
            # Threads do not survive a fork, so such a target is imported anew in each worker.
            self.close()
            self._start(preload=False)
        self.resident = ProcessTree(self.pid).memory()  # every worker starts with this much
        browser = preload and self.description["browser"]
        self.timeout = recipe.timeout or (BROWSER_TIMEOUT if browser else DEFAULT_TIMEOUT)
        self.memory = recipe.memory or (BROWSER_MEMORY if browser else DEFAULT_MEMORY)

    @property
    def _inherits(self) -> bool:
        return any(callable(code) for code in (self.recipe.target, self.recipe.oracle, self.recipe.check))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, preload: bool) -> Any:
        try:
            self._folder = tempfile.mkdtemp(prefix="artfuzz-")
        except OSError as error:
            raise UsageError(f"Cannot make a temporary folder: {error}. Make room, or set TMPDIR.") from None
        options = {**self._options, "preload": preload, "folder": self._folder}
        ours, theirs = socket.socketpair()
        self._control = Channel(ours)
        self._process: subprocess.Popen[bytes] | None = None
        self.pid = 0
        try:
            with scratch_file() as log:
                with theirs:
                    self.pid = (self._fork_self if self._inherits else self._spawn)(theirs, log, options)
                return self._await_load(log)
        except BaseException:
            self.close()
            raise

    def _spawn(self, endpoint: socket.socket, log: IO[bytes], options: dict[str, Any]) -> int:
        environment = {"PYTHONHASHSEED": "0", **os.environ, "PYTHONPATH": self.recipe.pythonpath}
        environment["TMPDIR"] = self._folder  # a worker that is killed cannot tidy up after itself
        command = [self.recipe.python or sys.executable, BOOT, "serving.forker", str(endpoint.fileno())]
        try:
            self._process = subprocess.Popen(
                command, cwd=self.recipe.cwd, env=environment, pass_fds=[endpoint.fileno()], start_new_session=True,
                stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=log,
            )  # fmt: skip
        except OSError as error:
            raise UsageError(f"Cannot start {command[0]} in {self.recipe.cwd}: {error.strerror}.") from None
        endpoint.close()
        with suppress(OSError):  # it has died, which _await_load explains
            self._control.send(vars(self.recipe), options)
        return self._process.pid

    def _fork_self(self, endpoint: socket.socket, log: IO[bytes], options: dict[str, Any]) -> int:
        """A lambda or closure cannot be imported, but a copy of this process already has it."""
        from artfuzz.worker.serving.forker import serve

        if self.recipe.python or self.recipe.oracle_python:
            raise UsageError("Another interpreter cannot be given a callable. Name the code as 'file.py:function'.")
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = os.fork()
        if pid == 0:
            try:
                os.setsid()
                self._control.socket.close()
                nothing = os.open(os.devnull, os.O_RDWR)
                for source, standard in ((nothing, 0), (nothing, 1), (log.fileno(), 2)):
                    os.dup2(source, standard)
                sys.settrace(None)
                serve(Channel(endpoint), self.recipe, options)
            finally:
                os._exit(1)
        return pid

    def _await_load(self, log: IO[bytes]) -> Any:
        self._control.socket.settimeout(LOAD_SECONDS)
        try:
            answer, *details = self._control.receive()
        except TimeoutError:
            raise UsageError(f"The target was still importing after {LOAD_SECONDS} s. Guard its script code.") from None
        except EOFError:
            log.seek(0)
            last_words = log.read()[-2000:].decode("utf-8", "replace").strip().rpartition("\n")[2]
            raise UsageError(
                f"The process died while importing the target. Check that it imports under "
                f"{self.recipe.python or sys.executable} (Python 3.9 or later). {last_words}"
            ) from None
        if answer == "error":
            raise UsageError(details[0])
        self._control.socket.settimeout(None)
        return details

    def fork(self, descriptors: list[int], options: dict[str, Any]) -> int:
        return self._ask("fork", options, descriptors)

    def reap(self, pid: int) -> int:
        """End a worker and its process group. Returns its exit status, negative for a signal."""
        return self._ask("reap", pid, [])

    def _ask(self, request: str, argument: Any, descriptors: list[int]) -> int:
        # Ctrl-C between question and answer would leave the two ends out of step.
        previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            self._control.send(request, argument)
            if descriptors:
                socket.send_fds(self._control.socket, [b"f"], descriptors)
            return int(self._control.receive()[0])
        except (EOFError, OSError):
            raise UsageError("The process that starts workers was killed. Run again to resume.") from None
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, previous)

    def close(self) -> None:
        """The host ends its workers and then itself when its socket closes."""
        with suppress(OSError):
            self._control.socket.shutdown(socket.SHUT_WR)
            self._control.socket.settimeout(1)
            self._control.socket.recv(1)
        self._control.socket.close()
        if self.pid:
            with suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)
            if self._process:
                self._process.wait()
            else:
                os.waitpid(self.pid, 0)
            self.pid = 0
        shutil.rmtree(self._folder, ignore_errors=True)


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
