"""A worker's end of the talk with the fork server of a Python program."""

from __future__ import annotations

import marshal
import math
import os
import signal
from contextlib import suppress
from typing import Any

from ...protocol.basics import BOOT
from ..endings.allowing import Verdicts
from ..servers import ANSWERS, ORDERS, Server, ServerError
from ..streams import Ending, InputFile
from .commands import PythonCommand
from .orders import (
    HEADER,
    RAN,
    RUN,
    Errand,
    Imported,
    LoadedCode,
    Mail,
    Order,
    Prepared,
    named_code,
    named_mail,
    packed,
)

IMPORT_SECONDS = 50  # less than the engine waits for loading, so that this message is the one that the user gets


class Connection:
    """A fork server that has run the program's first `statements`, or with None as many as it may."""

    def __init__(self, command: PythonCommand, file: InputFile, statements: int | None) -> None:
        file.put(b"\n")  # so that reading it leaves a mark
        words = [*command.launcher, BOOT, "programs.python.interpreter", str(ORDERS), str(ANSWERS)]
        self.server = Server(words, dict(os.environb), file.stdin)
        try:
            arguments = file.fill_in(command.arguments)
            self.prepared = Prepared(
                *self._ask(Order.PREPARE, command.form, command.code, arguments, statements, file.path)
            )
            if self.prepared.trouble and not self.prepared.can_fork_earlier:
                raise ServerError(self.prepared.trouble)
        except ServerError:
            self.close()
            raise

    def study(self, is_watched: bool, wants_literals: bool) -> LoadedCode:
        """Get the server ready to fork, and learn what code it has loaded."""
        return named_code(LoadedCode(*self._ask(Order.STUDY, is_watched, wants_literals)))

    def judge_exceptions(self, allow: tuple[str, ...]) -> tuple[Verdicts, list[str]]:
        """Return the verdict of --allow on each of the server's exception classes, and the names that it lacks."""
        verdicts, unknown = self._ask(Order.JUDGE_EXCEPTIONS, allow)
        return verdicts, unknown

    def import_ahead(self, modules: list[Imported], only_stdlib: bool) -> LoadedCode | None:
        """Have the server import what a child had to. Returns None if that has spoilt it."""
        code = self._ask(Order.IMPORT_AHEAD, modules, only_stdlib)
        return named_code(LoadedCode(*code)) if code else None

    def note_seen(self, features: set[int], runs: int) -> None:
        """Tell the server that after so many more runs, these features too need no longer be noted."""
        self._ask(Order.NOTE_SEEN, features, runs)

    def run(self, seconds: float = math.inf) -> tuple[Ending, Mail | None]:
        """Fork a child for the input that is in place. Returns its end, and its mail if it left any."""
        self.server.send(RUN)
        child, status, has_mail = RAN.unpack(self.server.receive(RAN.size, seconds))
        with suppress(OSError):
            os.killpg(child, signal.SIGKILL)  # whatever it left running
        ending = self.server.ending(os.waitstatus_to_exitcode(status))
        return ending, named_mail(Mail(*self._ask(Order.READ_MAIL))) if has_mail else None

    def run_errand(self, errand: Errand, allow: tuple[str, ...] = (), seconds: float = math.inf) -> Mail | None:
        """Fork a child for the input that is in place, and return what it found out."""
        self._ask(Order.SET_ERRAND, errand, allow)
        _, mail = self.run(seconds)
        self._ask(Order.SET_ERRAND, Errand.NONE, ())
        return mail

    def close(self) -> None:
        self.server.stop()

    def _ask(self, order: Order, *arguments: object) -> Any:
        self.server.send(packed((order, arguments)))
        size = int.from_bytes(self.server.receive(HEADER, IMPORT_SECONDS), "little")
        return marshal.loads(self.server.receive(size, IMPORT_SECONDS))
