"""Take seeds, and the types that annotations do not give, from a run of the user's tests."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.execution.interpreters import find_interpreter
from artfuzz.execution.logs import scratch_file
from artfuzz.triage.findings.recipes import spec_of
from artfuzz.worker.channel import Channel
from artfuzz.worker.discovery.recording_messages import Record, Recorded
from artfuzz.worker.loading.specs import is_graph, is_program
from artfuzz.worker.messages import Refused
from artfuzz.worker.protocol.basics import BOOT, LOADING

_TEST_SECONDS = 300  # Then pytest is interrupted, and the calls so far are used.
_WIND_DOWN_SECONDS = 60


def with_tests(settings: Settings) -> Settings:
    """Run the tests that --from-tests names, if any, and add what they showed to the settings."""
    # Among the tests may be the very one that asked for them, which must not run them again.
    if not settings.from_tests or LOADING in os.environ:
        return settings
    target = str(spec_of(settings.target))
    is_local = "<" in target.rpartition(":")[2]  # as in <lambda> or <locals>
    if not settings.target or is_program(target) or is_graph(target) or is_local:
        raise UsageError("--from-tests needs a target that is a Python function at the top level of a module or class.")
    for path in settings.from_tests:
        file, _, _test_name = str(path).partition("::")
        if not Path(file).exists():
            raise UsageError(f"--from-tests: there is no file or folder {path}.")

    request = Record(target, [os.path.abspath(path) for path in settings.from_tests], _TEST_SECONDS)
    with scratch_file() as log:
        answer = _ask(settings, request, log)
        said = _last_lines(log)
    named = ", ".join(map(str, settings.from_tests))
    if isinstance(answer, Refused):
        raise UsageError(answer.message)
    if not isinstance(answer, Recorded):
        raise UsageError(f"The tests in {named} ended their process, or never finished. Name fewer. {said}")
    if not answer.calls:
        raise UsageError(f"The tests in {named} never called {target}. Name some that do. pytest said: {said}")
    return replace(settings, recorded=tuple(answer.calls), types=tuple(answer.types))


def _ask(settings: Settings, request: Record, log: IO[bytes]) -> object:
    """Have a new process run the tests, and return its answer. That is None if it died or hung."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    environment |= {"PYTHONHASHSEED": "0", "PYTHONPATH": settings.pythonpath, LOADING: "1"}
    python = find_interpreter(settings.python, settings.cwd) or sys.executable
    ours, theirs = socket.socketpair()
    with ours, theirs:
        process = subprocess.Popen(
            [python, "-B", BOOT, "discovery.recording", str(theirs.fileno())],
            cwd=settings.cwd,
            env=environment,
            pass_fds=[theirs.fileno()],
            start_new_session=True,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        try:
            theirs.close()
            ours.settimeout(request.seconds + _WIND_DOWN_SECONDS)
            channel = Channel(ours)
            channel.send(request)
            return channel.receive()
        except (EOFError, OSError):
            return None
        finally:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _last_lines(log: IO[bytes]) -> str:
    """The end of what pytest printed, on one line."""
    log.seek(0)
    lines = log.read()[-2000:].decode("utf-8", "replace").strip().splitlines()
    return "".join(char if char.isprintable() else " " for char in " ".join(lines[-3:]))
