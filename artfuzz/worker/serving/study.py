"""Load the target, and read from its code what the search can use: literals, and where its branches are."""

from __future__ import annotations

import os
from typing import Any, Callable

from ..feedback import literals
from ..feedback.strings import of_binary
from ..judging.judge import Judge
from ..loading.scope import Scope, file_of_module
from ..messages import Comparison, Fork, Instrumentation, LoadOptions, Watch
from ..programs.contract import JointCoverage, Link
from ..protocol.basics import LOADING, Input, InputKind
from ..protocol.description import Function, Literals
from ..protocol.recipe import Recipe
from ..running.subjects import Subjects


class Study:
    def __init__(self, recipe: Recipe, options: LoadOptions) -> None:
        os.environ[LOADING] = "1"
        self.subjects = subjects = Subjects(recipe, options.graph)
        del os.environ[LOADING]
        self.scope = Scope([])
        is_watched = options.coverage != Instrumentation.NONE and subjects.kind != InputKind.PAGES
        self.coverage = JointCoverage(exact=options.coverage == Instrumentation.EXACT) if is_watched else None
        self._target: Any = None
        words: Literals = []
        files: list[str] = []
        own: list[Function] = []
        home = None
        for side in filter(None, (subjects.target, subjects.oracle)):
            described: list[Function] = []
            if side.program:
                survey = side.executable.survey
                subjects.notices += side.executable.notices
                files += survey.files
                words += survey.literals if options.literals else []
                described += survey.functions if self.coverage else []
                home = survey.home if side is subjects.target else home
            elif side.subject and (options.literals or options.coverage != Instrumentation.NONE):
                self.scope.include([side.subject])
                modules, functions = self.scope.new_code()
                files += filter(None, map(file_of_module, modules))
                if options.literals:
                    words += literals.of_code(modules, functions)
                    words += [group for file in self.scope.take_extensions() for group in of_binary(file)]
                described += self.coverage.prepare(functions) if self.coverage else []
            own += described if side is subjects.target else []
        os.chdir(recipe.cwd)
        self.description = subjects.describe(words, files, own)
        self.description.file = self.description.file or home

    def hurry(self, judge: Judge, options: Fork, send: Callable[[object], None]) -> None:
        """Unless the worker is to confirm something, its programs need not be started for each input."""
        if options.watch == Watch.OFF and not options.hurried:
            return
        coverage = self.coverage if options.watch != Watch.OFF else None
        notes: Any = (coverage.hits, coverage.seen, coverage.nearby) if coverage else (set(), set(), {})
        for role in ("target", "oracle"):
            if getattr(getattr(self.subjects, role), "program", False):
                link = Link(role, options.watch if coverage else Watch.OFF, options.feedback, judge.state, send, *notes)
                setattr(judge, role, getattr(judge, role).hurried(link))
        self._target = judge.target

    def comparisons_in_program(self, value: Input) -> list[Comparison]:
        return list(self._target.comparisons(value)) if hasattr(self._target, "comparisons") else []
