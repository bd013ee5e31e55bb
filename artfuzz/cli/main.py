"""The entry point: run the command that the words name, and turn errors into messages and exit statuses.

Most imports are inside functions. Ctrl-C during an import would show a traceback until `Interrupts` is in place, and
--help should not wait for the engine.
"""

import gc
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module
from io import TextIOWrapper
from typing import TextIO

from artfuzz.cli.ending import Ending, ExitStatus
from artfuzz.cli.interrupts import Interrupts
from artfuzz.errors import UsageError

_STDOUT, _STDERR = 1, 2
_KILLED_BY_SIGNAL = 128  # Shells add the signal's number to this.


def main() -> int:
    """Run the command in `sys.argv`, and return its exit status."""
    if os.name != "posix":
        return _complain("Workers are forked, which Windows cannot do. Run artfuzz under WSL.")
    interrupts = Interrupts()
    try:
        try:
            return _execute(sys.argv[1:] or ["--help"], interrupts)
        finally:
            interrupts.ignore()
            sys.stdout.flush()
    except BaseException as error:
        # Other code may have turned the KeyboardInterrupt into another error, as a compiled module does on import.
        if interrupts.has_raised or isinstance(error, KeyboardInterrupt):
            return ExitStatus.INTERRUPTED
        if isinstance(error, UsageError):
            return _complain(str(error))
        if isinstance(error, OSError):
            return _give_up_on_output(error)
        raise


def _execute(words: list[str], interrupts: Interrupts) -> int:
    gc.disable()  # Imports leave no garbage, and looking for it slows the start.
    sys.stdout = _able_to_print_anything(sys.stdout)
    sys.stderr = _able_to_print_anything(sys.stderr)
    from artfuzz.cli.parsing import parse

    command, arguments = parse(words)
    _import_numpy_without_threads()
    from artfuzz.formats.files import as_json
    from artfuzz.report.screen import Screen

    module = import_module(f"artfuzz.cli.commands.{command.name}")
    gc.freeze()
    gc.enable()

    interrupts.has_work = True
    wants_json = bool(arguments.json)
    stdout = sys.stdout
    with Screen(quiet_stdout=wants_json) as screen:
        if wants_json:
            sys.stdout = sys.stderr  # The user's --generator runs in this process, and may print.
        ending: Ending = module.execute(arguments, screen)
    if wants_json:
        stdout.write(as_json(dict(ending.document)))
        stdout.flush()
    return int(ending.status)


def _able_to_print_anything(stream: TextIO | None) -> TextIO:
    """Make a standard stream escape what its encoding lacks. One that was closed at the start discards everything."""
    if stream is None:
        return open(os.devnull, "w", errors="backslashreplace")
    if isinstance(stream, TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
    return stream


def _import_numpy_without_threads() -> None:
    """Import numpy without its pool of threads, which slows the start and serves only linear algebra.

    The variable is taken back afterwards, so that targets get the user's own environment.
    """
    if "OPENBLAS_NUM_THREADS" not in os.environ:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        import_module("numpy")
        del os.environ["OPENBLAS_NUM_THREADS"]


def _give_up_on_output(error: OSError) -> int:
    """End after an error that no command dealt with, which most likely came from writing the output."""
    _discard_output_to(_STDOUT)
    if isinstance(error, BrokenPipeError):  # The reader has seen enough, as under `| head`.
        return _KILLED_BY_SIGNAL + signal.SIGPIPE
    return _complain(f"Cannot go on: {error}. Check where the output goes, and that there is room for it.")


def _complain(message: str) -> ExitStatus:
    """Report wrong usage on stderr, as far as that can be written to."""
    from artfuzz.report.styles import printable

    line = f"artfuzz: {printable(message.strip())}\n"
    with suppress(OSError):
        os.write(_STDERR, line.encode(sys.stderr.encoding, "backslashreplace"))
    try:
        sys.stderr.flush()
    except OSError:
        _discard_output_to(_STDERR)
    return ExitStatus.USAGE


def _discard_output_to(descriptor: int) -> None:
    """Send a stream that cannot be written to nowhere. Otherwise Python would fail to flush it on its way out."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
