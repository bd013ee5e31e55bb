"""Run tasks in this process, in several, or on a cluster. A task is `function(context, *arguments)`.

Whatever a task starts and would like to keep, such as a loaded target, it keeps in its context.
"""

import multiprocessing
import os
import pickle
import signal
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, suppress
from typing import Any, Self, TypeVar

from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.execution.host import signals_held
from artfuzz.jobs.cluster.bundle import Bundle, pack, unpack
from artfuzz.worker.protocol.basics import Code

WORKER_SECONDS = 30.0  # how long a cluster may be without any worker
Kept = TypeVar("Kept")


class _Deserted(UsageError):
    """The cluster has lost its last worker."""


class Context:
    def __init__(self, settings: Settings, shared: Any, bundle: Bundle | None = None) -> None:
        self.stack = ExitStack()
        self.root = "" if bundle is None else self.stack.enter_context(tempfile.TemporaryDirectory(prefix="artfuzz-"))
        self.settings = settings if bundle is None else unpack(bundle, self.root, settings)
        self.shared = shared
        self._kept: dict[str, Any] = {}

    def keep(self, name: str, start: Callable[[], Kept]) -> Kept:
        if name not in self._kept:
            self._kept[name] = self.stack.enter_context(start())  # type: ignore[arg-type]
        kept: Kept = self._kept[name]
        return kept


_contexts: dict[tuple[str, int], Context] = {}  # on a task's side, by job and thread


def _perform(job: str, setup: bytes, task: bytes) -> Any:
    key = (job, threading.get_ident())
    if key not in _contexts:
        _contexts[key] = Context(*pickle.loads(setup))
    function, arguments = pickle.loads(task)
    return function(_contexts[key], *arguments)


def _release(job: str) -> None:
    for key in [key for key in _contexts if key[0] == job]:
        _contexts.pop(key).stack.close()


def _follow_parent() -> None:
    """Ctrl-C is the parent's to handle, and kill -9 of the parent must end this process too."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    parent = multiprocessing.parent_process()
    assert parent is not None

    def leave_with_it() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=leave_with_it, daemon=True).start()


class Pool:
    """`shared` reaches every task as `context.shared`."""

    def __init__(self, settings: Settings, shared: Any, more_specs: Iterable[Code] = ()) -> None:
        self.size = settings.jobs
        self.local = Context(settings, shared)
        self._stack = self.local.stack
        self._job = uuid.uuid4().hex
        self._executor: Any = None
        self._client: Any = None
        if settings.cluster:
            # It goes with every task: as a dependency it would draw all tasks to the worker that holds it.
            self._setup = pickle.dumps((settings, shared, pack(settings, more_specs)))
            self._connect(settings.cluster)
        elif settings.jobs > 1:
            self._setup = pickle.dumps((settings, shared))
            self._executor = ProcessPoolExecutor(settings.jobs, multiprocessing.get_context("spawn"), _follow_parent)
            self._stack.callback(self._end_processes)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _connect(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UsageError("--cluster needs Dask. Install artfuzz with its [cluster] extra.") from None
        try:
            client: Any = self._stack.enter_context(Client(address, timeout=5, set_as_default=False))  # type: ignore[no-untyped-call]
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except (OSError, ValueError) as error:
            self._stack.close()
            raise UsageError(
                f"Cannot use the cluster at {address}: {error}. Check its scheduler and workers."
            ) from None
        self._client = client
        self.size = sum(client.nthreads().values())
        self._executor = client.get_executor(pure=False)
        self._stack.callback(self._release_on, client)

    def _release_on(self, client: Any) -> None:
        with suppress(Exception):  # a cluster that has gone holds nothing of ours
            client.run(_release, self._job, on_error="ignore")

    def _end_processes(self) -> None:
        for process in list(self._executor._processes.values()):
            process.kill()  # its hosts notice, and end their workers
        self._executor.shutdown(cancel_futures=True)

    def _wait(self, running: set[Future[Any]]) -> tuple[set[Future[Any]], set[Future[Any]]]:
        """Dask itself would wait for ever for another worker."""
        staffed = time.monotonic()
        while not (futures := wait(running, min(1, WORKER_SECONDS), FIRST_COMPLETED)).done:
            with suppress(OSError):
                if self._client is None or self._client.nthreads():
                    staffed = time.monotonic()
            if time.monotonic() - staffed > WORKER_SECONDS:
                raise _Deserted(
                    f"The cluster has had no worker for {WORKER_SECONDS:g} s. What finished is kept. "
                    "Start a worker, and run again to resume."
                )
        return futures

    def results(self, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        """Each task's result exactly once, as it finishes. A task is drawn only when there is room for it."""
        if self._executor is None:
            yield from (function(self.local, *arguments) for arguments in tasks)
            return
        running: set[Future[Any]] = set()
        waiting = iter(tasks)
        try:
            while True:
                while len(running) < self.size and (arguments := next(waiting, None)) is not None:
                    task = pickle.dumps((function, arguments))
                    with signals_held():  # a process that this starts must not take a Ctrl-C before it can ignore it
                        running.add(self._executor.submit(_perform, self._job, self._setup, task))
                if not running:
                    return
                done, running = self._wait(running)
                yield from (future.result() for future in done)
        except BrokenProcessPool:
            raise UsageError("One of the --jobs processes died. Run again to resume.") from None
        except UsageError as error:
            if not self.local.settings.cluster or isinstance(error, _Deserted):
                raise
            raise UsageError(f"On a worker of the cluster, which is sent code but no data files: {error}") from None
        except Exception as error:
            if isinstance(error, CancelledError) or type(error).__module__.startswith("distributed."):
                raise UsageError(f"The cluster failed ({error!r}). Run again to resume.") from None
            raise
