"""The entry point: pick the command, and turn errors into messages and exit statuses."""

import gc
import os
import signal
import sys
from importlib import import_module
from typing import Any

from artfuzz.cli.flags import parse
from artfuzz.errors import UsageError
from artfuzz.formats.files import as_json

USAGE, INTERRUPTED = 2, 130


def main() -> int:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if os.name != "posix":
            raise UsageError("Workers are forked, which Windows cannot do. Run artfuzz under WSL.")
        command, options = parse(sys.argv[1:] or ["--help"])
        return _execute(command, options)
    except UsageError as error:
        _complain(str(error))
        return USAGE
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE


def _execute(command: str, options: dict[str, Any]) -> int:
    gc.disable()  # imports leave no garbage, and looking for it slows the start
    _import_numpy_without_threads()
    from artfuzz.report.screen import Screen

    execute = import_module(f"artfuzz.cli.{command}_command").execute
    gc.freeze()
    gc.enable()
    wants_json = bool(options.pop("json"))
    stdout = sys.stdout
    with Screen(quiet_stdout=wants_json) as screen:
        if wants_json:
            sys.stdout = sys.stderr  # a generator may print
        status, document = execute(options, screen)
    if wants_json:
        stdout.write(as_json(document))
        stdout.flush()
    return int(status)


def _import_numpy_without_threads() -> None:
    """We do no linear algebra, and its thread pool slows the start. Targets keep the user's setting."""
    if "OPENBLAS_NUM_THREADS" not in os.environ:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        import_module("numpy")
        del os.environ["OPENBLAS_NUM_THREADS"]


def _complain(message: str) -> None:
    from artfuzz.report.lines import printable

    print(f"artfuzz: {printable(message.strip())}", file=sys.stderr)
