"""The entry point: pick the command, and turn errors into messages and exit statuses.

It imports next to nothing until it can take a Ctrl-C.
"""

import gc
import os
import signal
import sys
import time
from contextlib import suppress
from importlib import import_module
from typing import Any

from artfuzz.errors import UsageError

USAGE, INTERRUPTED = 2, 130
_CLEAN_UP_SECONDS = 2.0  # `timeout` and shells may send one request to stop as two signals


class _Interrupts:
    """Ctrl-C and SIGTERM. They end the process at once until there is work to keep, and then raise."""

    def __init__(self) -> None:
        self.has_work = False
        self.last: float | None = None
        self._set(self._on_signal)
        sys.unraisablehook = self._on_unraisable

    def ignore(self) -> None:
        signal.setitimer(signal.ITIMER_REAL, 0)
        self._set(signal.SIG_IGN)

    def _set(self, handler: Any) -> None:
        signal.signal(signal.SIGTERM, handler)
        if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # as it is for a job in the background
            signal.signal(signal.SIGINT, handler)

    def _on_signal(self, *_: object) -> None:
        if not self.has_work:
            os._exit(INTERRUPTED)
        if self.last is None or time.monotonic() - self.last > _CLEAN_UP_SECONDS:
            self.last = time.monotonic()
            raise KeyboardInterrupt

    def _on_unraisable(self, event: Any) -> None:
        """Raised in a finalizer, it would be printed and forgotten."""
        if event.exc_type is KeyboardInterrupt:
            signal.signal(signal.SIGALRM, signal.default_int_handler)
            signal.setitimer(signal.ITIMER_REAL, 0.005)
        elif self.last is None:
            sys.__unraisablehook__(event)


def main() -> int:
    if os.name != "posix":
        return _complain("Workers are forked, which Windows cannot do. Run artfuzz under WSL.")
    interrupts = _Interrupts()
    try:
        try:
            return _execute(sys.argv[1:] or ["--help"], interrupts)
        finally:
            interrupts.ignore()
            sys.stdout.flush()
    except BaseException as error:
        if interrupts.last is not None or isinstance(error, KeyboardInterrupt):  # it may have become another error
            return INTERRUPTED
        if isinstance(error, UsageError):
            return _complain(str(error))
        if not isinstance(error, OSError):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python tries again on its way out
        if isinstance(error, BrokenPipeError):  # as under `| head`
            return 128 + signal.SIGPIPE
        return _complain(f"Cannot go on: {error}. Check where the output goes, and that there is room for it.")


def _execute(words: list[str], interrupts: _Interrupts) -> int:
    gc.disable()  # imports leave no garbage, and looking for it slows the start
    for name in ("stdout", "stderr"):
        setattr(sys, name, getattr(sys, name) or open(os.devnull, "w"))  # noqa: SIM115
        getattr(sys, name).reconfigure(errors="backslashreplace")
    from artfuzz.cli.flags import parse

    command, options = parse(words)
    _import_numpy_without_threads()
    from artfuzz.formats.files import as_json
    from artfuzz.report.screen import Screen

    execute = import_module(f"artfuzz.cli.commands.{command}").execute
    gc.freeze()
    gc.enable()
    wants_json = bool(options.pop("json"))
    stdout, interrupts.has_work = sys.stdout, True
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


def _complain(message: str) -> int:
    from artfuzz.report.lines import printable

    with suppress(OSError):
        os.write(2, f"artfuzz: {printable(message.strip())}\n".encode(sys.stderr.encoding, "backslashreplace"))
    try:
        sys.stderr.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    return USAGE
