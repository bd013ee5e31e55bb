"""Starts, limits and replaces the processes that run the target. This code itself runs in the engine.

Two classes are the way in:

    with Host(recipe) as host, Worker(host) as worker:
        report = worker.run(RunAll(["an input"]))

A `Host` (`host.py`) loads the target once. A `Worker` (`worker.py`) hands requests to a process that the host forks,
and returns a `Report` (`reports.py`) whatever the target does to that process.

Behind them:

- `host_process.py` and `worker_process.py` each handle one process and the means of talking to it.
- `monitor.py` notices that a worker stays on one call, and `watchdog.py` decides when that call has passed a limit.
- `logs.py` holds what a process wrote, and `stacks.py` names a hang or a crash by the stacks in it.
- `processes.py` measures and signals processes, and `interpreters.py` finds the Python to start.
- `guard/` answers the guard's questions, and `revisions/` fetches the code that `--against` names.
"""
