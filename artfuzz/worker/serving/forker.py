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
import time
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

from ..channel import Channel, Progress
from ..guard import guard
from ..messages import (
    Compare,
    Done,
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

_exit = os._exit  # taken now, since a worker replaces it
_STDERR = 2


class Forker:
    """Loads the target, and then forks and reaps workers as the engine asks."""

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
        _, (endpoint, shared, log), _, _ = socket.recv_fds(self.control.socket, bufsize=1, maxfds=3)
        progress = Progress(shared)
        pid = os.fork()
        if pid == 0:
            try:
                os.setpgid(0, 0)
                adopt_orphans()
                self.control.socket.close()
                os.dup2(log, _STDERR)
                for descriptor in (endpoint, shared, log):
                    os.set_inheritable(descriptor, False)
                self._work(Channel(socket.socket(fileno=endpoint)), progress, options)
            finally:
                _exit(0)
        with suppress(OSError):
            os.setpgid(pid, pid)  # The child does this too, and either may be first.
        for descriptor in (endpoint, shared, log):
            os.close(descriptor)
        self.workers[pid] = progress
        return pid

    def _reap(self, pid: int) -> int:
        """End a worker and all that it started, and return its exit status."""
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
        """Be a worker, until the engine closes the channel."""
        _log_stacks()
        try:
            if options.mutant:
                switch.turn_on(options.mutant)
            study = self.study
            if study is None:  # A mutant may make the import itself endless.
                signal.setitimer(signal.ITIMER_PROF, options.mutant.load_seconds if options.mutant else 0)
                study = Study(self.load.recipe, self.load.options)
                signal.setitimer(signal.ITIMER_PROF, 0)
            session = self._guarded_session(channel, progress, study, options)
            while True:
                request = channel.receive()
                began = time.monotonic()
                done = _answer(session, request)
                channel.send(replace(done, peak_memory=peak_memory(), seconds=time.monotonic() - began))
        except LoadError as error:
            channel.send(Refused(str(error), error.obstacle))
        except EOFError:
            pass
        except BaseException as error:
            os.write(_STDERR, describe_error(error).encode("utf-8", "replace"))

    def _guarded_session(self, channel: Channel, progress: Progress, study: Study, options: Fork) -> Session:
        """Start a session under the guard. A class's set-up comes first, since it may start a server or a browser."""
        recipe = self.load.recipe
        own_guard = guard.Guard(recipe, progress.descriptor)
        if not study.subjects.kind.is_sequence:
            own_guard.confine()
        session = Session(channel, progress, study, self.load.folder, options)
        own_guard.confine()
        own_guard.watch()
        if recipe.no_network or not recipe.no_guard:
            session.put_under(own_guard)
        return session


def _answer(session: Session, request: object) -> Done[object]:
    """Hand a request to the code that carries it out."""
    if isinstance(request, RunBatch):
        return session.run_batch(request)
    if isinstance(request, NoteComparisons):
        return session.note_comparisons(request)
    if isinstance(request, RunAll):
        return session.run_all(request)
    if isinstance(request, FindFailing):
        return session.find_failing(request)
    if isinstance(request, GetOutcomes):
        return session.get_outcomes(request)
    if isinstance(request, Observe):
        return switch.observe(session, request)
    if isinstance(request, Compare):
        return switch.compare(session, request)
    assert isinstance(request, spy.CheckArrival)
    return spy.check_arrival(session, request)


def _log_stacks() -> None:
    """Have the stack written to the log when the worker dies or is asked for it, so that the engine can read it."""

    def dump(*_: object) -> None:
        faulthandler.dump_traceback(_STDERR, all_threads=False)

    def exit_with_stack(status: int) -> NoReturn:
        dump()
        _exit(status)

    faulthandler.enable(_STDERR, all_threads=False)
    signal.signal(SAMPLE_STACK, dump)  # safe at any time, but waits for the interpreter
    faulthandler.register(DUMP_STACK, _STDERR, all_threads=False)  # works inside C code too
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    os._exit = exit_with_stack


def serve(control: Channel, load: Load) -> NoReturn:
    """Be a host: silence the target's streams, load it, and serve the engine until it leaves."""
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
