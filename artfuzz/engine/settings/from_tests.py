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
from artfuzz.triage.findings.store import spec_of
from artfuzz.worker.channel import Channel
from artfuzz.worker.loading.specs import is_graph, is_program
from artfuzz.worker.messages import Refused
from artfuzz.worker.protocol.basics import BOOT, LOADING


def with_tests(settings: Settings) -> Settings:
    # Among the tests may be the very one that asked for them.
    if not settings.from_tests or LOADING in os.environ:
        return settings
    from artfuzz.worker.discovery.recording import Record, Recorded

    target, named = str(spec_of(settings.target)), ", ".join(map(str, settings.from_tests))
    if not settings.target or is_program(target) or is_graph(target) or "<" in target.rpartition(":")[2]:
        raise UsageError("--from-tests needs a target that is a Python function at the top level of a module or class.")
    for path in settings.from_tests:
        if not Path(str(path).partition("::")[0]).exists():
            raise UsageError(f"--from-tests: there is no file or folder {path}.")
    with scratch_file() as log:
        answer = _ask(settings, Record(target, [*map(os.path.abspath, settings.from_tests)]), log)
        log.seek(0)
        said = "\n".join(log.read()[-2000:].decode("utf-8", "replace").strip().splitlines()[-3:])
    said = "".join(each if each.isprintable() else " " for each in said)
    if isinstance(answer, Refused):
        raise UsageError(answer.message)
    if not isinstance(answer, Recorded):
        raise UsageError(f"The tests in {named} ended their process, or never finished. Name fewer. {said}")
    if not answer.calls:
        raise UsageError(f"The tests in {named} never called {target}. Name some that do. pytest said: {said}")
    return replace(settings, recorded=tuple(answer.calls), types=tuple(answer.types))


def _ask(settings: Settings, request: object, log: IO[bytes]) -> object:
    from artfuzz.worker.discovery.recording import MAX_SECONDS

    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    environment |= {"PYTHONHASHSEED": "0", "PYTHONPATH": settings.pythonpath, LOADING: "1"}
    python = find_interpreter(settings.python, settings.cwd) or sys.executable
    ours, theirs = socket.socketpair()
    with ours, theirs:
        process = subprocess.Popen(
            [python, "-B", BOOT, "discovery.recording", str(theirs.fileno())], cwd=settings.cwd, env=environment,
            pass_fds=[theirs.fileno()], start_new_session=True, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
        )  # fmt: skip
        try:
            theirs.close()
            ours.settimeout(MAX_SECONDS + 60)
            channel = Channel(ours)
            channel.send(request)
            return channel.receive()
        except (EOFError, OSError):
            return None
        finally:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
