"""Run a Python program by forking it after its imports, and read its coverage."""

from __future__ import annotations

import marshal
import math
import os
import signal
import time
from contextlib import closing, suppress
from typing import Any

from ...feedback.strings import of_binary
from ...messages import Anchor, Comparison, NewCode, Remark, Topic, Watch
from ...protocol.basics import BOOT
from ...protocol.description import Function, Literals, Regex
from ..contract import Inspection, Link
from ..endings.allowing import Verdicts
from ..servers import ANSWERS, ORDERS, Server, ServerError
from ..spawning import Spawner, not_counted
from ..streams import Ending, InputFile
from .commands import PythonCommand
from .interpreter import RAN, RUN, packed

_IMPORT_SECONDS = 50
_TELL_EVERY = 200  # runs; the server counts them, to know when to take out spent probes
_EVERYTHING, _STDLIB, _NOTHING = range(3)  # what is imported ahead, once a run has been seen to import it


class Connection:
    """A fork server that has run the program's first statements."""

    def __init__(self, command: PythonCommand, file: InputFile, count: int | None) -> None:
        file.put(b"\n")  # so that reading it leaves a mark
        words = [*command.launcher, BOOT, "programs.python.interpreter", str(ORDERS), str(ANSWERS)]
        self.server = Server(words, dict(os.environb), file.stdin)
        try:
            program = [command.form, command.code, file.fill_in(command.arguments)]
            self.count, self.trouble, can_fork_earlier = self.ask("prepare", program, count, file.path)
            if self.trouble and not can_fork_earlier:
                raise ServerError(self.trouble)
        except ServerError:
            self.close()
            raise

    def ask(self, *order: Any) -> Any:
        self.server.send(packed(order))
        size = int.from_bytes(self.server.receive(4, _IMPORT_SECONDS), "little")
        return marshal.loads(self.server.receive(size, _IMPORT_SECONDS))

    def run(self, seconds: float = math.inf) -> tuple[Ending, Any]:
        """Fork a child for the input that is in place. Returns its end, and its mail if it left any."""
        self.server.send(RUN)
        child, status, has_mail = RAN.unpack(self.server.receive(RAN.size, seconds))
        with suppress(OSError):
            os.killpg(child, signal.SIGKILL)  # whatever it left running
        return self.server.ending(os.waitstatus_to_exitcode(status)), has_mail and self.ask("read_mail")

    def errand(self, name: str, detail: Any = None, seconds: float = math.inf) -> Any:
        self.ask("set_errand", name, detail)
        mail = self.run(seconds)[1]
        self.ask("set_errand", "", None)
        return mail and mail[3]

    def close(self) -> None:
        self.server.stop()


class PythonProgram:
    def __init__(self, command: PythonCommand, allow: tuple[str, ...]) -> None:
        self.command = command
        self.allow = allow
        self.count = 0  # of the statements that are run once

    def survey(self, file: InputFile) -> Inspection:
        began = time.monotonic()
        connection = Connection(self.command, file, None)
        seconds = time.monotonic() - began
        self.count = connection.count
        if connection.trouble:
            connection.close()
            connection = Connection(self.command, file, self.count)
        with closing(connection):
            words, functions, files, extensions, home = connection.ask("study", True, True)
            verdicts, unknown = connection.ask("allowed", self.allow) if self.allow else ({}, [])
        described = [Function(*each) for each in functions]
        return Inspection(_joined(words, extensions), described, files, home, verdicts, unknown, seconds)

    def verdicts_after(self, data: bytes, file: InputFile) -> Verdicts:
        with suppress(ServerError), closing(Connection(self.command, file, 0)) as connection:
            connection.ask("study", False, False)
            file.put(data)
            return dict(connection.errand("verdicts", self.allow, _IMPORT_SECONDS) or {})
        return {}

    def serve(self, real: Spawner, link: Link) -> ForkedPython:
        return ForkedPython(self, real.file, link)


class ForkedPython:
    gives_results = True

    def __init__(self, program: PythonProgram, file: InputFile, link: Link) -> None:
        self._program, self._file, self._link = program, file, link
        self._imports_ahead = _EVERYTHING
        self._start()

    def _start(self) -> None:
        self._connection = Connection(self._program.command, self._file, self._program.count)
        self._connection.ask("study", self._link.watch != Watch.OFF, False)
        self._preamble = self._connection.server.ending(0)
        self._told: set[int] = set()
        self._untold_runs = 0

    def __call__(self, data: bytes) -> Ending:
        connection, link = self._connection, self._link
        self._untold_runs += 1
        if len(link.seen) != len(self._told) or self._untold_runs == _TELL_EVERY:
            with not_counted(link.state):
                connection.ask("note", list(link.seen - self._told), self._untold_runs)
            self._told, self._untold_runs = set(link.seen), 0
        self._file.put(data)
        connection.server.output.start_with(self._preamble)
        ending, mail = connection.run()
        if mail:
            hits, nearby, modules, _ = mail
            link.hits.update(hits)
            link.nearby.update((entry, _unpacked(words)) for entry, words in nearby.items())
            if modules and self._imports_ahead != _NOTHING:
                with not_counted(link.state):
                    self._import_ahead(data, modules)
        return ending

    def comparisons(self, data: bytes) -> list[Comparison]:
        self._file.put(data)
        return [
            Comparison(site, found, wanted, is_key, Anchor(where))
            for site, found, wanted, is_key, where in self._connection.errand("comparisons") or ()
        ]

    def stop(self) -> None:
        self._connection.close()

    def _import_ahead(self, data: bytes, modules: list[tuple[str, str]]) -> None:
        # A module that reads the input while it is imported now gives itself away.
        self._file.put(b"\n")
        self._file.remove()
        try:
            code = self._connection.ask("import_ahead", modules, self._imports_ahead == _STDLIB)
        except ServerError:
            code = None
        if code is None or self._connection.server.ending(0).stdout:
            self._imports_ahead += 1
            text = "The program imports modules on the way that cannot be imported ahead, so their branches go unseen."
            self._link.send(Remark(Topic.LATE_IMPORTS, text))
            self.stop()
            self._start()
        elif (code[0] or code[1] or code[3]) and self._link.watch != Watch.OFF:
            self._link.send(NewCode(_joined(code[0], code[3]), [Function(*each) for each in code[1]]))
            if code[1]:
                self(data)  # for the branches that it took in the new code


def _unpacked(words: Literals) -> Literals:
    return [[Regex(*word) if isinstance(word, tuple) else word for word in group] for group in words]


def _joined(words: Literals, extensions: list[str]) -> Literals:
    return _unpacked(words) + [group for file in extensions for group in of_binary(file)]
