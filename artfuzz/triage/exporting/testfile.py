"""A plain pytest file, and the statements that assert what a target does."""

import ast
import itertools
import os
from pathlib import Path

from artfuzz.inputs.calls.space import SequenceSpace
from artfuzz.inputs.kinds import short_name
from artfuzz.inputs.space import Space
from artfuzz.triage.exporting import helpers
from artfuzz.triage.exporting.calling import arguments_left, call_of, call_to, indented, raised_by, sources_of
from artfuzz.triage.exporting.embedding import definitions
from artfuzz.triage.exporting.imports import Imports
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.recipe import Recipe
from artfuzz.worker.results.outcomes import RETURNED, Cause, Outcome
from artfuzz.worker.results.plain import show
from artfuzz.worker.running.objects import OWN_CLASS

_IN_FULL = 1 << 30  # as the limit of a result's text


class TestFile:
    """Collects tests of one target. `target` is the expression that stands for it in them."""

    def __init__(self, path: Path, recipe: Recipe, space: Space, about: str) -> None:
        self.path = path
        self.recipe = recipe
        self.space = space
        self.allowed = [name.rpartition(".")[2] for name in recipe.allow]  # Tests know exceptions by their bare names.
        self.imports = Imports(recipe, space)
        self.target = self.imports.bring_in(recipe.target, "target")
        self._about = about
        self._tests: list[str] = []

    # Statements.

    def call(self, value: Input, bind: bool = False) -> str:
        """The call of the target on text or arguments. With `bind`, `expect` also checks what it changes."""
        return call_of(self.space, self.target, sources_of(self.space, value, bind))

    def statements(self, value: Input, bind: bool = False) -> list[str]:
        """For a sequence, the construction and then each call."""
        assert isinstance(self.space, SequenceSpace)
        construction, *calls = self.space.statements(value, bind)
        if self.space.graph:  # A method that returns nothing stays on its page.
            return [construction, *(f"{call} or subject" for call in calls)]
        return [construction.replace(f"= {short_name(self.recipe.target)}(", f"= {self.target}(", 1), *calls]

    def hook(self, name: str) -> list[str]:
        """The call of a method such as `setup`, if the class has it."""
        return [f"subject.{name}()"] if name in self.space.hooks else []

    def expect(self, call: str, outcome: Outcome) -> str:
        """A line that holds when the call has this outcome, and leaves its arguments as it did."""
        expectations = {call: outcome, **arguments_left(call, outcome)}
        return "; ".join(self._assertion(expression, wanted) for expression, wanted in expectations.items())

    def _assertion(self, call: str, outcome: Outcome) -> str:
        if outcome.status != RETURNED:
            name = "CalledProcessError" if outcome.cause is Cause.EXIT_STATUS else outcome.error
            return f"assert {name!r} in {raised_by(call)}"
        if outcome.value == OWN_CLASS:
            return call
        source = show(outcome.value, _IN_FULL)
        if not outcome.literal or not _is_literal(source):
            return f"assert {call_to('described', call)} == {source!r}"
        if self.recipe.tolerance and isinstance(outcome.value, float):
            return f"assert abs({call} - {source}) <= {self.recipe.tolerance * max(1, abs(outcome.value))!r}"
        return f"assert {call} is None" if outcome.value is None else f"assert {call} == {source}"

    def sequence(self, value: Input, outcomes: list[Outcome]) -> list[str]:
        """The calls of a sequence. Those that have an outcome assert it. The first outcome is the construction's."""
        construction, *calls = self.statements(value, bind=True)
        if outcomes and outcomes[0].status != RETURNED:
            return [self.expect(construction.removeprefix("subject = "), outcomes[0])]
        lines = [construction, *self.hook("setup")]
        for call, outcome in itertools.zip_longest(calls, outcomes[1 : 1 + len(calls)]):
            if outcome is None:
                lines.append(call)
            elif outcome.cause is Cause.FORBIDDEN_STEP:
                break
            elif self.space.graph and outcome.status == RETURNED:
                lines += [call, f"assert type(subject).__name__ == {outcome.value!r}"]
            else:
                lines.append(self.expect(call.removeprefix("subject = "), outcome))
        return lines

    # The file.

    def add(self, name: str, lines: list[str], comment: str = "") -> None:
        """Add a test with these statements."""
        if self.space.browser:
            lines = [
                "from playwright.sync_api import sync_playwright",
                "with sync_playwright() as playwright:",
                "    page = playwright.chromium.launch(executable_path=shutil.which('chromium')).new_page()",
                *indented(lines),
            ]
            self.imports.add("import shutil")
        if "setup_worker" in self.space.hooks:
            self.imports.add(f"{self.target}.setup_worker()")
        body = [*map(_comment, comment.splitlines()), *lines]
        self._tests.append("\n".join([f"def test_{name}():", *indented(body), ""]))

    def text(self, footer: str = "") -> str:
        """The whole file: the imports, the tests, and below them the helpers that they call."""
        copied = self._helpers_in_use()
        helper_imports = sorted(source for source in copied if source.startswith(("import ", "from ")))
        own_imports = ["import sys", "from pathlib import Path"]
        folders = [*map(self._folder_source, self.imports.folders()), "PROJECT"]
        head = [
            _comment(self._about),
            *(source for source in helper_imports if source not in own_imports),
            *own_imports,
            "",
            f"PROJECT = {self._folder_source(self.recipe.cwd)}",
            f"sys.path[:0] = [{', '.join(folders)}]",
            "",
            *self.imports.lines,
            "",
        ]
        parts = ["\n".join(head), *self._tests, *(f"{source}\n" for source in copied if source not in helper_imports)]
        if footer:
            parts.append(footer)
        return "\n\n".join(parts)

    def _helpers_in_use(self) -> list[str]:
        names = {node.id for test in self._tests for node in ast.walk(ast.parse(test)) if isinstance(node, ast.Name)}
        sources = definitions(helpers.__name__, sorted(names.intersection(helpers.NAMES)))
        return list(dict.fromkeys(sources.values()))

    def _folder_source(self, folder: str) -> str:
        """An expression for a folder. Within the project it starts from the test file, so that a clone can run it."""
        here = self.path.resolve().parent
        if Path(folder).is_relative_to(self.recipe.cwd) and here.is_relative_to(self.recipe.cwd):
            return f"str(Path(__file__).resolve().parent / {os.path.relpath(folder, here)!r})"
        return repr(folder)


def _comment(text: str) -> str:
    """Escaped, since fuzzed text must not end the comment."""
    return f"# {ascii(text)[1:-1]}"


def _is_literal(source: str) -> bool:
    try:
        ast.literal_eval(source)
    except (ValueError, SyntaxError, RecursionError, MemoryError):
        return False
    return True
