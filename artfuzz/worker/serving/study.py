"""Load the target, and read from its code what the search can use: literals, and where its branches are."""

from __future__ import annotations

import os

from ..feedback import literals
from ..feedback.strings import of_binary
from ..loading.scope import Scope, file_of_module
from ..messages import Instrumentation, LoadOptions
from ..programs.contract import JointCoverage
from ..protocol.basics import LOADING, InputKind
from ..protocol.description import Function, Literals
from ..protocol.recipe import Recipe
from ..running.sides.side import Side
from ..running.subjects import Subjects


class Study:
    """The loaded code of one recipe, with its `description` for the engine."""

    def __init__(self, recipe: Recipe, options: LoadOptions) -> None:
        os.environ[LOADING] = "1"
        self.subjects = Subjects(recipe, options.graph)
        del os.environ[LOADING]
        self.scope = Scope()
        self.coverage: JointCoverage | None = None
        if options.coverage != Instrumentation.NONE and self.subjects.kind != InputKind.PAGES:
            self.coverage = JointCoverage(exact=options.coverage == Instrumentation.EXACT)

        self._options = options
        self._literals: Literals = []
        self._files: list[str] = []
        target, oracle = self.subjects.target, self.subjects.oracle
        functions = self._read(target)
        if oracle:
            self._read(oracle)
        os.chdir(recipe.cwd)  # The import may have left it.
        self.description = self.subjects.describe(self._literals, self._files, functions)
        if target.program:
            self.description.file = target.program.inspection.home

    def _read(self, side: Side) -> list[Function]:
        """Note a side's files and literals, prepare it for coverage, and return its functions."""
        if side.program:
            inspection = side.program.inspection
            self.subjects.notices += side.program.notices
            self._files += inspection.files
            if self._options.literals:
                self._literals += inspection.literals
            return list(inspection.functions) if self.coverage else []

        is_wanted = self._options.literals or self._options.coverage != Instrumentation.NONE
        if side.subject is None or not is_wanted:
            return []
        self.scope.include(side.subject)
        modules, functions = self.scope.new_code()
        self._files += filter(None, map(file_of_module, modules))
        if self._options.literals:
            self._literals += literals.of_code(modules, functions)
            for file in self.scope.take_extensions():
                self._literals += of_binary(file)
        return self.coverage.prepare(functions) if self.coverage else []
