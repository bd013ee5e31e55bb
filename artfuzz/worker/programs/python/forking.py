"""Run a Python program by forking it after its imports, and read its coverage."""

from __future__ import annotations

import time
from contextlib import closing, suppress
from enum import IntEnum

from ...feedback.strings import of_binary
from ...messages import Comparison, NewCode, Remark, Topic, Watch
from ...protocol.description import Literals
from ..contract import Inspection, Link, Quick
from ..endings.allowing import Verdicts
from ..servers import ServerError
from ..spawning import Spawner, not_counted
from ..streams import Ending, InputFile
from .commands import PythonCommand
from .connection import IMPORT_SECONDS, Connection
from .orders import Errand, Imported, LoadedCode

_TELL_EVERY = 200  # runs; the server counts them, to know when to take out spent probes


class _Ahead(IntEnum):
    """What is imported ahead, once a run has been seen to import it. Each failure moves on to the next."""

    EVERYTHING = 0
    STDLIB = 1
    NOTHING = 2


class PythonProgram:
    """A Python program that can be given a fork server."""

    def __init__(self, command: PythonCommand, allow: tuple[str, ...]) -> None:
        self.command = command
        self.statements = 0  # how many are run once, in the server
        self._allow = allow

    def inspect(self, file: InputFile) -> Inspection:
        """Start a server once, to learn how far it can run ahead and what code the program has."""
        began = time.monotonic()
        connection = Connection(self.command, file, None)
        seconds = time.monotonic() - began
        self.statements = connection.prepared.statements
        if connection.prepared.trouble:  # That server has run one statement too many.
            connection.close()
            connection = Connection(self.command, file, self.statements)
        with closing(connection):
            code = connection.study(is_watched=True, wants_literals=True)
            verdicts, unknown = connection.judge_exceptions(self._allow) if self._allow else ({}, [])
        return Inspection(_all_literals(code), code.functions, code.files, code.home, verdicts, unknown, seconds)

    def verdicts_after(self, data: bytes, file: InputFile) -> Verdicts:
        """Run the whole program on an input, and return the verdicts of --allow on the classes that it then has."""
        with suppress(ServerError), closing(Connection(self.command, file, 0)) as connection:
            connection.study(is_watched=False, wants_literals=False)
            file.put(data)
            if mail := connection.run_errand(Errand.VERDICTS, self._allow, IMPORT_SECONDS):
                return mail.verdicts
        return {}

    def serve(self, real: Spawner, link: Link) -> Quick:
        return ForkedPython(self, real.file, link)


class ForkedPython(Quick):
    """Runs each input in a child of the program's fork server."""

    def __init__(self, program: PythonProgram, file: InputFile, link: Link) -> None:
        self._program = program
        self._file = file
        self._link = link
        self._ahead = _Ahead.EVERYTHING
        self._told: set[int] = set()  # the features that the server knows to have been seen
        self._untold_runs = 0
        self._start()

    def __call__(self, data: bytes) -> Ending:
        connection, link = self._connection, self._link
        self._untold_runs += 1
        if len(link.seen) != len(self._told) or self._untold_runs == _TELL_EVERY:
            with not_counted(link.state):
                connection.note_seen(link.seen - self._told, self._untold_runs)
            self._told = set(link.seen)
            self._untold_runs = 0
        self._file.put(data)
        connection.server.output.start_with(self._preamble)
        ending, mail = connection.run()
        if mail:
            link.hits.update(mail.hits)
            link.nearby.update(mail.nearby)
            if mail.modules and self._ahead is not _Ahead.NOTHING:
                with not_counted(link.state):
                    self._import_ahead(data, mail.modules)
        return ending

    def comparisons(self, data: bytes) -> list[Comparison]:
        self._file.put(data)
        mail = self._connection.run_errand(Errand.COMPARISONS)
        return mail.comparisons if mail else []

    def stop(self) -> None:
        self._connection.close()

    def _start(self) -> None:
        self._connection = Connection(self._program.command, self._file, self._program.statements)
        self._connection.study(is_watched=self._link.watch != Watch.OFF, wants_literals=False)
        self._preamble = self._connection.server.ending(0)
        self._told = set()
        self._untold_runs = 0

    def _import_ahead(self, data: bytes, modules: list[Imported]) -> None:
        """Have the server import what this input's run imported, so that it is quick and its branches are seen."""
        # A module that reads the input while it is imported now gives itself away.
        self._file.put(b"\n")
        self._file.remove()
        try:
            code = self._connection.import_ahead(modules, only_stdlib=self._ahead is _Ahead.STDLIB)
        except ServerError:
            code = None
        if code is None or self._connection.server.ending(0).stdout:
            self._ahead = _Ahead(self._ahead + 1)
            text = "The program imports modules on the way that cannot be imported ahead, so their branches go unseen."
            self._link.send(Remark(Topic.LATE_IMPORTS, text))
            self.stop()
            self._start()
        elif (code.literals or code.functions or code.extensions) and self._link.watch != Watch.OFF:
            self._link.send(NewCode(_all_literals(code), code.functions))
            if code.functions:
                self(data)  # for the branches that it took in the new code


def _all_literals(code: LoadedCode) -> Literals:
    return code.literals + [group for file in code.extensions for group in of_binary(file)]
