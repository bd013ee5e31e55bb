"""Load the target, and read from its code what the search can use: literals, and where its branches are."""

from __future__ import annotations

import os

from ..feedback import literals
from ..feedback.coverage import Coverage
from ..loading.scope import Scope
from ..programs.spawning import command_of
from ..protocol import LOADING, Function, Literals, LoadOptions, Recipe
from ..running.subjects import Subjects


class Study:
    def __init__(self, recipe: Recipe, options: LoadOptions) -> None:
        os.environ[LOADING] = "1"
        self.subjects = subjects = Subjects(recipe, options.graph)
        del os.environ[LOADING]
        self.scope = Scope([])
        is_watched = options.coverage != "none" and subjects.kind != "pages"
        self.coverage = Coverage(exact=options.coverage == "exact") if is_watched else None
        words: Literals = []
        files: list[str] = []
        own: list[Function] = []
        for side in filter(None, (subjects.target, subjects.oracle)):
            if side.program:
                command = command_of(str(side.code))
                # For an interpreter, the script says more than the binary.
                files.append(os.path.abspath(next(filter(os.path.isfile, command[1:]), command[0])))
                words += literals.of_binary(files[-1]) if options.literals else []
            elif side.subject and (options.literals or options.coverage != "none"):
                self.scope.include([side.subject])
                modules, functions = self.scope.new_code()
                files += [str(module.__file__) for module in modules]
                words += literals.of_code(modules, functions) if options.literals else []
                described = self.coverage.prepare(functions) if self.coverage else []
                own += described if side is subjects.target else []
        os.chdir(recipe.cwd)
        self.description = subjects.describe(words, files, own)
