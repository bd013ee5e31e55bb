"""A program as a target or an oracle: find out what kind it is, and choose the way to run it."""

from __future__ import annotations

import os
import tempfile
from contextlib import closing
from functools import partial

from ..feedback.strings import content_of, of_binary
from ..guard.guard import overhear
from ..messages import Comparison
from ..protocol.basics import Input, as_bytes
from ..protocol.recipe import Recipe
from ..results.outcomes import Outcome
from .afl.server import AflProgram, build_of
from .contract import Inspection, Link
from .endings.allowing import Allowance, Verdicts, verdicts_on_loaded
from .endings.meaning import outcome_of
from .python.commands import python_command, seems_to_wrap_python
from .python.forking import PythonProgram
from .servers import ServerError
from .shortcuts import Shortcut, slow_notice
from .spawning import Spawner, command_of, not_counted
from .streams import PLACEHOLDER, Ending, InputFile


class Program:
    def __init__(self, spec: str, recipe: Recipe) -> None:
        self.command = command = command_of(spec)
        self.label = spec
        self.allow = recipe.allow
        self.notices: list[str] = []
        self.python: PythonProgram | None = None
        self.quick: PythonProgram | AflProgram | None = None
        content = content_of(command[0])
        if python := python_command(command, content):
            self.quick = self.python = PythonProgram(python, recipe.allow)
        elif build := build_of(content):
            if build.has_driver and not any(PLACEHOLDER in word for word in command):
                command.append(PLACEHOLDER)
            is_compared = recipe.idempotent or any((recipe.oracle, recipe.check, recipe.inverse))
            self.quick = AflProgram(command, build, is_compared)
        elif seems_to_wrap_python(command, content):
            why = "it seems to start Python through a wrapper. Name the script, as in 'exec:python tool.py'"
            self.notices.append(slow_notice(spec, why))
        self.inspection = self._survey()

    @property
    def survey(self) -> Inspection:  # SHIM
        return self.inspection

    def _survey(self) -> Inspection:
        survey = Inspection([])
        if self.quick:
            try:
                with tempfile.TemporaryDirectory() as folder, closing(InputFile(self.command, folder)) as file:
                    survey = self.quick.survey(file)
            except ServerError as why:
                self.quick = None
                self.notices.append(slow_notice(self.label, why))
        if self.python and self.quick:
            return survey
        # For an interpreter, the script says more than the binary.
        scripts = [] if self.quick else filter(os.path.isfile, self.command[1:])
        path = os.path.abspath(next(iter(scripts), self.command[0]))
        verdicts, unknown = verdicts_on_loaded(self.allow) if self.allow and not self.python else ({}, [])
        unknown = [] if self.notices else unknown  # Python code that we cannot see may have such a class
        return Inspection(
            survey.literals + of_binary(path), files=[path], verdicts=verdicts, unknown_exceptions=unknown
        )

    def runner(self, folder: str, state: memoryview) -> RealRunner:
        return RealRunner(self, folder, state)


class RealRunner:
    """Really starts the program for each input."""

    def __init__(self, program: Program, folder: str, state: memoryview) -> None:
        self._program, self._state = program, state
        self._file = InputFile(program.command, folder)
        self._spawn = Spawner(program.command, self._file, state, 2 * program.inspection.start_seconds)
        self._is_allowed = Allowance(program.allow, dict(program.inspection.verdicts), self._ask_for_verdicts)

    def __call__(self, value: Input) -> Outcome:
        data = as_bytes(value)
        return self._read(self._spawn(data), data)

    def comparisons(self, value: Input) -> list[Comparison]:
        return []

    def hurried(self, link: Link) -> RealRunner | Shortcut:
        """The quickest runner that the program allows."""
        quick, spawn = self._program.quick, self._spawn
        return (
            Shortcut(self._program.label, partial(quick.serve, spawn, link), spawn, self._read, link) if quick else self
        )

    def _read(self, ending: Ending, data: bytes) -> Outcome:
        overhear(ending.stderr)
        return outcome_of(ending, data, self._file.path, self._is_allowed)

    def _ask_for_verdicts(self, data: bytes) -> Verdicts:
        with not_counted(self._state):
            return self._program.python.verdicts_after(data, self._file) if self._program.python else {}
