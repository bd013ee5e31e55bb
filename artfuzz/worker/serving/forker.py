"""A host: the process that loads the target once and forks workers from it, each as fresh as after import."""

from __future__ import annotations

import faulthandler
import gc
import importlib
import os
import resource
import signal
import socket
import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any, NoReturn, cast

from ..channel import Channel, Progress
from ..guard import guard
from ..judging.guarded_judge import GuardedJudge
from ..judging.judge import Judge
from ..messages import (
    Compare,
    FindFailing,
    Fork,
    Forked,
    GetOutcomes,
    Load,
    Loaded,
    NoteComparisons,
    Observe,
    Reap,
    Reaped,
    Refused,
    RunAll,
    RunBatch,
)
from ..portability import adopt_orphans, descendants, forks_safely, peak_memory
from ..protocol.basics import DUMP_STACK, SAMPLE_STACK, LoadError
from ..results.errors import describe_error
from . import spy, switch
from .session import Session
from .study import Study

_exit = os._exit
_HANDLERS: dict[type, Any] = {
    RunBatch: Session.run_batch,
    NoteComparisons: Session.note_comparisons,
    RunAll: Session.run_all,
    FindFailing: Session.find_failing,
    GetOutcomes: Session.get_outcomes,
    Observe: switch.observe,
    Compare: switch.compare,
    spy.CheckArrival: spy.check_arrival,
}


class Forker:
    def __init__(self, control: Channel, load: Load) -> None:
        self.control = control
        self.load = load
        self.workers: dict[int, Progress] = {}
        guard.prepare(load.recipe)
        for name in load.options.imports:
            with suppress(Exception):
                importlib.import_module(name)
        if load.options.sources:
            switch.install(load.options.sources)
        self.study = Study(load.recipe, load.options) if load.options.preload else None

    def serve(self) -> None:
        gc.freeze()  # or a worker's first collection would copy every page that it inherited
        self.control.send(Loaded(self.study.description if self.study else None, os.getpid(), forks_safely()))
        while True:
            request = self.control.receive()
            if isinstance(request, Fork):
                self.control.send(Forked(self._fork(request)))
            elif isinstance(request, Reap):
                self.control.send(Reaped(self._reap(request.pid)))

    def _fork(self, options: Fork) -> int:
        endpoint, shared, log = socket.recv_fds(self.control.socket, 1, 3)[1]
        progress = Progress(shared)
        pid = os.fork()
        if pid == 0:
            try:
                os.setpgid(0, 0)
                adopt_orphans()
                self.control.socket.close()
                os.dup2(log, 2)
                for descriptor in (endpoint, shared, log):
                    os.set_inheritable(descriptor, False)
                self._work(Channel(socket.socket(fileno=endpoint)), progress, options)
            finally:
                _exit(0)
        with suppress(OSError):
            os.setpgid(pid, pid)
        for descriptor in (endpoint, shared, log):
            os.close(descriptor)
        self.workers[pid] = progress
        return pid

    def _reap(self, pid: int) -> int:
        with suppress(OSError):
            os.kill(pid, signal.SIGSTOP)  # so that it starts no more while they are listed
        for each in (*self.workers.pop(pid).helpers(), *descendants(pid), pid):
            for kill in (os.killpg, os.kill):
                with suppress(OSError):
                    kill(each, signal.SIGKILL)
        try:
            return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        except ChildProcessError:  # the target's import took over SIGCHLD
            return 0

    def _work(self, channel: Channel, progress: Progress, options: Fork) -> None:
        _log_stacks()
        try:
            if options.mutant:
                switch.turn_on(options.mutant)
            study = self.study
            if study is None:
                signal.setitimer(signal.ITIMER_PROF, options.mutant.load_seconds if options.mutant else 0)
                study = Study(self.load.recipe, self.load.options)
                signal.setitimer(signal.ITIMER_PROF, 0)
            session = self._guarded_session(channel, progress, study, options)
            while True:
                request = channel.receive()
                channel.send(replace(_HANDLERS[type(request)](session, request), peak_memory=peak_memory()))
        except LoadError as error:
            channel.send(Refused(str(error), error.obstacle))
        except EOFError:
            pass
        except BaseException as error:
            os.write(2, describe_error(error).encode("utf-8", "replace"))

    def _guarded_session(self, channel: Channel, progress: Progress, study: Study, options: Fork) -> Session:
        """A class's set-up sees no input, and may start a server or a browser, so it comes before the guard."""
        recipe = self.load.recipe
        own = guard.Guard(recipe, progress.descriptor)
        if study.subjects.kind not in ("calls", "pages"):
            own.confine()
        session = Session(channel, progress, study, self.load.folder, options)
        own.confine()
        own.watch()
        if recipe.no_network or not recipe.no_guard:
            session.judge = cast(Judge, GuardedJudge(session.judge, own))
        return session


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


def serve(control: Channel, load: Load) -> NoReturn:
    try:
        control.socket.set_inheritable(False)
        sys.stdin = open(os.devnull)  # noqa: SIM115
        sys.stdout = sys.stderr = open(os.devnull, "w", errors="backslashreplace")  # noqa: SIM115
        sys.dont_write_bytecode = True
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        Forker(control, load).serve()
    except EOFError:
        os.kill(os.getpid(), signal.SIGSTOP)  # so that the keeper can still find the workers, as our children
    except LoadError as error:
        control.send(Refused(str(error), error.obstacle))
    except Exception as error:
        control.send(Refused(f"Loading raised {describe_error(error)}."))
    finally:
        _exit(0)
