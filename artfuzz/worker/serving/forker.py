"""The process that loads the target once and forks workers from it, each as fresh as after import.

It never runs the target, so it is always able to end its workers when the engine goes away.
"""

from __future__ import annotations

import faulthandler
import fcntl
import gc
import importlib
import os
import resource
import shutil
import signal
import socket
import sys
import threading
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn

from ..feedback import literals
from ..feedback.coverage import Coverage
from ..loading.scope import Scope
from ..programs.spawning import command_of
from ..protocol import DUMP_STACK, LOADING, SAMPLE_STACK, Board, Channel, Description, LoadError, Recipe
from ..results.outcomes import describe_error
from ..running.subjects import Subjects
from . import switch
from .session import Session

_exit = os._exit


class Host:
    def __init__(self, control: Channel, recipe: Recipe, options: dict[str, Any]) -> None:
        self.control = control
        self.recipe = recipe
        self.options = options
        self.loaded: tuple[Subjects, Scope, Coverage | None] | None = None
        self.workers: dict[int, Board] = {}

    def serve(self) -> None:
        sys.dont_write_bytecode = True
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        try:
            self._end_with_engine(True)
            for name in self.options["imports"]:
                with suppress(Exception):
                    importlib.import_module(name)
            if self.options["sources"]:
                switch.install(self.options["sources"])
            description = self._load() if self.options["preload"] else None
            self._end_with_engine(False)
            gc.freeze()  # or a worker's first collection would copy every page that it inherited
            self.control.send("loaded", description, threading.active_count() > 1)
            while True:
                request, *args = self.control.receive()
                self.control.send(self._fork(*args) if request == "fork" else self._reap(*args))
        except LoadError as error:
            self.control.send("error", str(error))
        except (EOFError, OSError):
            for pid in list(self.workers):
                self._reap(pid)
        finally:
            shutil.rmtree(self.options["folder"], ignore_errors=True)

    def _end_with_engine(self, on: bool) -> None:
        """An import may never return. Meanwhile the kernel signals our group if the engine hangs up."""
        descriptor = self.control.socket.fileno()
        fcntl.fcntl(descriptor, fcntl.F_SETOWN, -os.getpgrp())
        flags = fcntl.fcntl(descriptor, fcntl.F_GETFL)
        fcntl.fcntl(descriptor, fcntl.F_SETFL, flags | os.O_ASYNC if on else flags & ~os.O_ASYNC)

    def _load(self) -> Description:
        os.environ[LOADING] = "1"
        subjects = Subjects(self.recipe, self.options["graph"])
        del os.environ[LOADING]
        sides = [side for side in (subjects.target, subjects.oracle) if side]
        is_studied = self.options["literals"] or self.options["coverage"]
        scope = Scope([side.subject for side in sides if side.subject and is_studied])
        modules, functions = scope.new_code()
        commands = [command_of(str(side.code)) for side in sides if side.program]
        # For an interpreter, the script says more than the binary.
        programs = [next(filter(os.path.isfile, words[1:]), words[0]) for words in commands]
        groups = []
        if self.options["literals"]:
            groups = literals.of_code(modules, functions)
            groups += [group for program in programs for group in literals.of_binary(program)]
        coverage = None
        if self.options["coverage"] and subjects.kind != "pages":
            coverage = Coverage(exact=self.options["coverage"] == "exact")
            coverage.watch(functions)
        self.loaded = subjects, scope, coverage
        os.chdir(self.recipe.cwd)
        return subjects.describe(groups, [*(str(each.__file__) for each in modules), *map(os.path.abspath, programs)])

    def _fork(self, options: dict[str, Any]) -> int:
        endpoint, shared, log = socket.recv_fds(self.control.socket, 1, 3)[1]
        board = Board(shared)
        pid = os.fork()
        if pid == 0:
            try:
                os.setpgid(0, 0)
                self.control.socket.close()
                os.dup2(log, 2)
                os.set_inheritable(endpoint, False)
                self._work(Channel(socket.socket(fileno=endpoint)), board, options)
            finally:
                _exit(0)
        with suppress(OSError):
            os.setpgid(pid, pid)
        for descriptor in (endpoint, shared, log):
            os.close(descriptor)
        self.workers[pid] = board
        return pid

    def _reap(self, pid: int) -> int:
        for group in (pid, self.workers.pop(pid).state[Board.PROGRAM]):
            if group:
                with suppress(OSError):
                    os.killpg(group, signal.SIGKILL)
        with suppress(OSError):
            os.kill(pid, signal.SIGKILL)  # in case it left its group
        try:
            return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        except ChildProcessError:  # the target's import took over SIGCHLD
            return 0

    def _work(self, channel: Channel, board: Board, options: dict[str, Any]) -> None:
        _log_stacks()
        try:
            if options["mutant"]:
                switch.turn_on(*options["mutant"])
            if self.loaded is None:
                signal.setitimer(signal.ITIMER_PROF, options["load_limit"])
                self._load()
                signal.setitimer(signal.ITIMER_PROF, 0)
            assert self.loaded is not None
            subjects, scope, coverage = self.loaded
            if coverage:  # what earlier workers reached is no news
                coverage.hits |= options["branches"]
                coverage.seen |= options["branches"]
            session = Session(channel, board, subjects, scope, coverage, self.options["folder"], options["feedback"])
            requests: dict[str, Any] = {
                "run": session.run,
                "outcomes": session.outcomes,
                "observe": partial(switch.observe, session),
                "compare": partial(switch.compare, session),
            }
            while True:
                request, arguments = channel.receive()
                channel.send("done", *requests[request](**arguments))
        except LoadError as error:
            channel.send("error", str(error))
        except EOFError:
            pass
        except BaseException as error:
            os.write(2, describe_error(error).encode("utf-8", "replace"))


def _log_stacks() -> None:
    """The engine reads the stack of a stalled or dead worker from the log on descriptor 2."""

    def dump(*_: object) -> None:
        faulthandler.dump_traceback(2, all_threads=False)

    def exit_with_stack(status: int) -> NoReturn:
        dump()
        _exit(status)

    faulthandler.enable(2, all_threads=False)
    signal.signal(SAMPLE_STACK, dump)  # safe at any time, but waits for the interpreter
    faulthandler.register(DUMP_STACK, 2, all_threads=False)  # works inside C code too
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    os._exit = exit_with_stack


def serve(control: Channel, recipe: Recipe, options: dict[str, Any]) -> NoReturn:
    try:
        control.socket.set_inheritable(False)
        sys.stdin = open(os.devnull)  # noqa: SIM115
        sys.stdout = sys.stderr = open(os.devnull, "w", errors="backslashreplace")  # noqa: SIM115
        Host(control, recipe, options).serve()
    except Exception as error:
        control.send("error", f"Loading raised {describe_error(error)}.")
    finally:
        os.killpg(0, signal.SIGKILL)  # along with whatever the import started
        _exit(0)


def main(descriptor: int) -> None:
    control = Channel(socket.socket(fileno=descriptor))
    recipe, options = control.receive()
    serve(control, Recipe(**recipe), options)
