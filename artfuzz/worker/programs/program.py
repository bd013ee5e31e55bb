"""A program as a target or an oracle: find out what kind it is, and choose the way to run it."""

from __future__ import annotations

import os
import tempfile
from contextlib import closing
from functools import partial

from ..feedback.strings import content_of, of_binary
from ..guard.guard import overhear
from ..protocol.basics import Input, as_bytes
from ..protocol.description import Literals
from ..protocol.recipe import Recipe
from ..results.outcomes import Outcome
from .afl.server import AflProgram, build_of
from .contract import Inspection, Link, ProgramRunner
from .endings.allowing import Allowance, Verdicts, verdicts_on_loaded
from .endings.meaning import outcome_of
from .python.commands import python_command, seems_to_wrap_python
from .python.forking import PythonProgram
from .servers import ServerError
from .shortcuts import Shortcut, slow_notice
from .spawning import Spawner, command_of, not_counted
from .streams import PLACEHOLDER, Ending, InputFile

_START_MARGIN = 2  # A real start gets this many times as long for its imports as the one that was measured.


class Program:
    """The command of an `exec:` spec. Making one starts it once, if it has a fork server or can be given one."""

    def __init__(self, spec: str, recipe: Recipe) -> None:
        self.command = command_of(spec)
        self.label = spec
        self.allow = recipe.allow
        self.notices: list[str] = []
        self.python: PythonProgram | None = None
        self.quick: PythonProgram | AflProgram | None = None  # None if it has to be started for each input
        content = content_of(self.command[0])
        if python := python_command(self.command, content):
            self.quick = self.python = PythonProgram(python, recipe.allow)
        elif build := build_of(content):
            if build.has_driver and not any(PLACEHOLDER in word for word in self.command):
                self.command.append(PLACEHOLDER)
            is_compared = recipe.idempotent or any((recipe.oracle, recipe.check, recipe.inverse))
            self.quick = AflProgram(self.command, build, is_compared)
        elif seems_to_wrap_python(self.command, content):
            why = "it seems to start Python through a wrapper. Name the script, as in 'exec:python tool.py'"
            self.notices.append(slow_notice(spec, why))
        self.inspection = self._inspect()

    def runner(self, folder: str, state: memoryview) -> ProgramRunner:
        return RealRunner(self, folder, state)

    def _inspect(self) -> Inspection:
        inspection = Inspection([])
        if self.quick:
            try:
                with tempfile.TemporaryDirectory() as folder, closing(InputFile(self.command, folder)) as file:
                    inspection = self.quick.inspect(file)
            except ServerError as why:
                self.quick = None
                self.notices.append(slow_notice(self.label, why))
        if isinstance(self.quick, PythonProgram):
            return inspection
        return self._inspect_from_outside(inspection.literals)

    def _inspect_from_outside(self, literals: Literals) -> Inspection:
        """Learn what the program's file alone can tell. For an interpreter, the script says more than the binary."""
        scripts = [] if self.quick else [word for word in self.command[1:] if os.path.isfile(word)]
        path = os.path.abspath(scripts[0] if scripts else self.command[0])
        verdicts: Verdicts = {}
        unknown: list[str] = []
        if self.allow and not self.python:
            verdicts, unknown = verdicts_on_loaded(self.allow)
        if self.notices:  # Python code that we cannot see may have such a class.
            unknown = []
        return Inspection(literals + of_binary(path), files=[path], verdicts=verdicts, unknown_exceptions=unknown)


class RealRunner(ProgramRunner):
    """Really starts the program for each input."""

    def __init__(self, program: Program, folder: str, state: memoryview) -> None:
        self._program = program
        self._state = state
        self._file = InputFile(program.command, folder)
        self._spawn = Spawner(program.command, self._file, state, _START_MARGIN * program.inspection.start_seconds)
        self._is_allowed = Allowance(program.allow, dict(program.inspection.verdicts), self._ask_for_verdicts)

    def __call__(self, value: Input) -> Outcome:
        data = as_bytes(value)
        return self._read(self._spawn(data), data)

    def hurried(self, link: Link) -> ProgramRunner:
        quick = self._program.quick
        if quick is None:
            return self
        return Shortcut(self._program.label, partial(quick.serve, self._spawn, link), self._spawn, self._read, link)

    def _read(self, ending: Ending, data: bytes) -> Outcome:
        overhear(ending.stderr)
        return outcome_of(ending, data, self._file.path, self._is_allowed)

    def _ask_for_verdicts(self, data: bytes) -> Verdicts:
        if self._program.python is None:
            return {}
        with not_counted(self._state):
            return self._program.python.verdicts_after(data, self._file)
