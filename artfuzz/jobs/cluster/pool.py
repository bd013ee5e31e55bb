"""Run independent tasks in this process, in several, or on a Dask cluster, as --jobs and --cluster say."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, suppress
from itertools import islice
from typing import Any, Generic, Protocol, Self, TypeVar

from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.execution.processes import signals_held
from artfuzz.jobs.cluster.bundle import pack
from artfuzz.jobs.cluster.context import Context, Shared
from artfuzz.worker.protocol.basics import Code

WORKER_SECONDS = 30.0  # A cluster may be without any worker for this long, which leaves time to restart one.
_CONNECT_SECONDS = 5  # A scheduler that is up answers at once, and a wrong address should be reported soon.
_POLL_SECONDS = 1  # While no task finishes, the cluster is asked this often whether it still has a worker.

Task = TypeVar("Task")
Result = TypeVar("Result")


class _NoWorkerLeft(UsageError):
    """The cluster has lost its last worker."""


class Pool(Generic[Shared]):
    """The processes that run one job's tasks. `shared` reaches every task as `context.shared`.

    A cluster is sent the code that the settings name, and that of `more_specs`.
    """

    def __init__(self, settings: Settings, shared: Shared, more_specs: Iterable[Code] = ()) -> None:
        self.size = settings.jobs  # how many tasks run at a time
        self.local = Context(settings, shared)  # for work in this process
        self._job_id = uuid.uuid4().hex
        self._executor: Executor | None = None  # None if the tasks run in this process
        self._client: _DaskClient | None = None
        self._stack = ExitStack()
        self._stack.callback(self.local.close)
        if settings.cluster:
            # This goes with every task. As a Dask dependency, it would draw all tasks to the worker that holds it.
            self._pickled_context = pickle.dumps((settings, shared, pack(settings, more_specs)))
            self._connect(settings.cluster)
        elif settings.jobs > 1:
            self._pickled_context = pickle.dumps((settings, shared))
            self._executor = ProcessPoolExecutor(settings.jobs, multiprocessing.get_context("spawn"), _follow_parent)
            self._stack.callback(_kill_processes, self._executor)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def run(self, function: Callable[[Context[Shared], Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Call `function(context, task)` for each task, and yield each result exactly once, as it finishes.

        A task is drawn only when there is room for it, so `tasks` can depend on the results so far. The function,
        its tasks and its results must all pickle.
        """
        if self._executor is None:
            for task in tasks:
                yield function(self.local, task)
            return
        try:
            yield from self._run_elsewhere(self._executor, function, iter(tasks))
        except BrokenProcessPool:
            raise UsageError("One of the --jobs processes died. Run again to resume.") from None
        except _NoWorkerLeft:
            raise
        except UsageError as error:
            if self._client is None:
                raise
            raise UsageError(f"On a worker of the cluster, which is sent code but no data files: {error}") from None
        except Exception as error:
            if isinstance(error, CancelledError) or type(error).__module__.startswith("distributed."):
                raise UsageError(f"The cluster failed ({error!r}). Run again to resume.") from None
            raise

    def _run_elsewhere(
        self,
        executor: Executor,
        function: Callable[[Context[Shared], Task], Result],
        tasks: Iterator[Task],
    ) -> Iterator[Result]:
        running: set[Future[Result]] = set()
        while True:
            for task in islice(tasks, self.size - len(running)):
                pickled_call = pickle.dumps((function, task))
                # Submitting may start a process, which must not take a Ctrl-C before it can ignore it.
                with signals_held():
                    running.add(executor.submit(_perform, self._job_id, self._pickled_context, pickled_call))
            if not running:
                return
            finished = self._wait_for_any(running)
            running -= finished
            for future in finished:
                yield future.result()

    def _wait_for_any(self, running: set[Future[Result]]) -> set[Future[Result]]:
        """Return the tasks that have finished. Give up on a cluster with no worker, where Dask would wait for ever."""
        worker_last_seen = time.monotonic()
        while True:
            finished = wait(running, min(_POLL_SECONDS, WORKER_SECONDS), FIRST_COMPLETED).done
            if finished:
                return finished
            with suppress(OSError):
                if self._client is None or self._client.nthreads():
                    worker_last_seen = time.monotonic()
            if time.monotonic() - worker_last_seen > WORKER_SECONDS:
                raise _NoWorkerLeft(
                    f"The cluster has had no worker for {WORKER_SECONDS:g} s. What finished is kept. "
                    "Start a worker, and run again to resume."
                )

    def _connect(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UsageError("--cluster needs Dask. Install artfuzz with its [cluster] extra.") from None
        try:
            connection = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
            client: _DaskClient = self._stack.enter_context(connection)
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except (OSError, ValueError) as error:
            self._stack.close()
            raise UsageError(
                f"Cannot use the cluster at {address}: {error}. Check its scheduler and workers."
            ) from None
        self._client = client
        self.size = sum(client.nthreads().values())
        self._executor = client.get_executor(pure=False)
        self._stack.callback(self._close_contexts_on, client)

    def _close_contexts_on(self, client: "_DaskClient") -> None:
        """Have every worker end this job's hosts, since the workers outlive the job."""
        with suppress(Exception):  # A cluster that has gone holds nothing of ours.
            client.run(_close_contexts, self._job_id, on_error="ignore")


class _DaskClient(Protocol):
    """What we use of `distributed.Client`, which mostly has no annotations."""

    def wait_for_workers(self, n_workers: int, timeout: float) -> None: ...

    def nthreads(self) -> dict[str, int]:
        """The number of threads of each worker, by its address."""

    def get_executor(self, *, pure: bool) -> Executor: ...

    def run(self, function: Callable[[str], None], argument: str, /, *, on_error: str) -> None:
        """Call a function once on every worker."""


def _kill_processes(executor: ProcessPoolExecutor) -> None:
    """End the processes without waiting for their tasks. Their hosts notice, and end their own workers."""
    for process in list(executor._processes.values()):
        process.kill()
    executor.shutdown(cancel_futures=True)


# The rest runs in the processes that do the tasks.

# By job, and then by thread: a Dask worker may serve several jobs, and run several tasks of one at a time.
_contexts: dict[str, dict[int, Context[object]]] = {}


def _perform(job_id: str, pickled_context: bytes, pickled_call: bytes) -> Any:
    """Run one task in this thread's context for its job. `Pool.run` knows the type of what comes out of the pickle."""
    contexts = _contexts.setdefault(job_id, {})
    thread = threading.get_ident()
    if thread not in contexts:
        contexts[thread] = Context(*pickle.loads(pickled_context))
    function, task = pickle.loads(pickled_call)
    return function(contexts[thread], task)


def _close_contexts(job_id: str) -> None:
    for context in list(_contexts.pop(job_id, {}).values()):
        context.close()


def _follow_parent() -> None:
    """Make a --jobs process leave Ctrl-C to its parent, and end when the parent does, even by `kill -9`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())  # The parent held signals back while it started this process.
    parent = multiprocessing.parent_process()
    assert parent is not None

    def exit_with_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
