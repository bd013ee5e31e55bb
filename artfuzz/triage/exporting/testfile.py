"""Write plain pytest files that need no artfuzz. Inputs enter them only through repr."""

import ast
import os
import shlex
from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.inputs.kinds import short_name
from artfuzz.inputs.space import Space
from artfuzz.inputs.typed.space import JsonSpace
from artfuzz.triage.exporting import helpers
from artfuzz.triage.exporting.calling import arguments_left, call_of, import_lines, sources_of
from artfuzz.triage.exporting.embedding import definitions
from artfuzz.triage.findings.store import spec_of
from artfuzz.worker.loading.specs import file_of, import_root, is_program
from artfuzz.worker.protocol.basics import PROGRAM_PREFIX, Code, Input, InputKind
from artfuzz.worker.protocol.recipe import Recipe
from artfuzz.worker.results import plain
from artfuzz.worker.results.outcomes import RETURNED, Outcome
from artfuzz.worker.running.objects import GUARDED, OWN_CLASS

_LOCALS = (
    "sys Path PROJECT shutil json page playwright subject errors results result back wanted once twice run earlier"
)


class TestFile:
    def __init__(self, path: Path, recipe: Recipe, space: Space, about: str) -> None:
        self.path = path
        self.recipe = recipe
        self.space = space
        self.about = about
        self._imports: dict[str, None] = {}
        self._files: dict[str, Path] = {}  # by the name of their module
        self._origins = dict.fromkeys([*_LOCALS.split(), *definitions(helpers.__name__, helpers.NAMES)], "")
        self.allowed = [name.rpartition(".")[2] for name in recipe.allow]
        self._tests: list[str] = []
        self.target = self.bring_in(recipe.target)

    def helper(self, name: str, *arguments: str) -> str:
        return f"{name}({', '.join(arguments)})"

    def bring_in(self, code: Code, role: str = "target") -> str:
        """Import the code, and return the expression for it."""
        spec = str(spec_of(code))
        if is_program(spec):
            command = shlex.split(spec[len(PROGRAM_PREFIX) :])
            return f"(lambda data: {self.helper('program', repr(command), 'data', 'PROJECT')})"
        module, _, name = spec.rpartition(":")
        if not all(part.isidentifier() for part in name.split(".")):
            raise UsageError(f"A test file cannot import {spec}. Fuzz a function at the top level of a module.")
        if file := file_of(spec):
            file = Path(self.recipe.cwd, file).resolve()
            module = ".".join(file.relative_to(import_root(file)).with_suffix("").parts).removesuffix(".__init__")
            package = module.partition(".")[0]
            if import_root(self._files.setdefault(package, file)) != import_root(file):
                raise UsageError(
                    f"One test file cannot import both {self._files[package]} and {file}, since each is in a "
                    f"module named {package}. Rename one, or use `artfuzz replay` as the regression test."
                )
        if role == "target":
            self._imports |= dict.fromkeys(import_lines(self.space, module))
        first, *inner = name.split(".")
        path = ".".join([self._import(module, first), *inner])
        owner, _, method = path.rpartition(".")
        if self.space.calling[role].queried:
            return f"(lambda *args, **kwargs: {owner}(*args, **kwargs).{method}())"
        return f"{owner}().{method}" if self.space.calling[role].fresh else path

    def _import(self, module: str, name: str) -> str:
        """Under another name, if its own is taken or pytest would collect it."""
        alias = f"_{name}" if name.startswith(("test", "Test")) and self.space.kind.is_text else name
        while self._origins.setdefault(alias, module) != module:
            alias += "_"
        if all(part.isidentifier() for part in module.split(".")):
            self._imports[f"from {module} import {name}" + f" as {alias}" * (alias != name)] = None
        else:
            self._imports[f"{alias} = __import__({module!r}).{name}"] = None
        return alias

    def call(self, value: Input, bind: bool = False) -> str:
        """For text and arguments, the call of the target. With `bind`, `expect` also checks what it changes."""
        return call_of(self.space, self.target, sources_of(self.space, value, bind))

    def statements(self, value: Input, bind: bool = False) -> list[str]:
        """For a sequence, the construction and then each call."""
        assert isinstance(self.space, JsonSpace)
        construction, *calls = self.space.source_code(value, bind).split("\n")
        if self.space.kind == InputKind.PAGES:  # a method that returns nothing stays on its page
            return [construction, *(f"{call} or subject" for call in calls)]
        return [construction.replace(f"= {short_name(self.recipe.target)}(", f"= {self.target}(", 1), *calls]

    def literal(self, outcome: Outcome) -> str | None:
        """The result as source, if that evaluates to the same."""
        source = plain.show(outcome.value, 1 << 30)
        return source if outcome.literal and _is_literal(source) else None

    def expect(self, call: str, outcome: Outcome) -> str:
        """Statements that hold when the call has this outcome."""
        return "; ".join(self._expect(*each) for each in [(call, outcome), *arguments_left(call, outcome)])

    def _expect(self, call: str, outcome: Outcome) -> str:
        """A statement that holds when the call has this outcome."""
        if outcome.status != RETURNED:
            name = "CalledProcessError" if outcome.error.startswith("exit status") else outcome.error
            return f"assert {name!r} in {self.raised(call)}"
        if outcome.value == OWN_CLASS:
            return call
        source = plain.show(outcome.value, 1 << 30)
        if self.literal(outcome):
            if self.recipe.tolerance and isinstance(outcome.value, float):
                return f"assert abs({call} - {source}) <= {self.recipe.tolerance * max(1, abs(outcome.value))!r}"
            return f"assert {call} {'is' if outcome.value is None else '=='} {source}"
        return f"assert {self.helper('described', call)} == {source!r}"

    def raised(self, call: str) -> str:
        return self.helper("raised", f"lambda: {self.helper('finish', call)}")

    def sequence(self, value: Input, outcomes: list[Outcome]) -> list[str]:
        """The calls of a sequence. Those with a known outcome assert it."""
        construction, *calls = self.statements(value, bind=True)
        lines = [construction]
        if outcomes and outcomes[0].status != RETURNED:
            return [self.expect(construction.partition(" = ")[2], outcomes[0])]
        lines.append(self.hook("setup"))
        for call, outcome in zip(calls, [*outcomes[1:], *[None] * len(calls)], strict=False):
            if outcome and outcome.error == GUARDED:
                break
            if outcome is None:
                lines.append(call)
            elif self.space.kind == InputKind.PAGES and outcome.status == RETURNED:
                lines += [call, f"assert type(subject).__name__ == {outcome.value!r}"]
            else:
                lines.append(self.expect(call.removeprefix("subject = "), outcome))
        return list(filter(None, lines))

    def hook(self, name: str) -> str:
        return f"subject.{name}()" if name in getattr(self.space, "hooks", ()) else ""

    def add(self, name: str, lines: list[str], comment: str = "") -> None:
        if getattr(self.space, "browser", False):
            lines = [
                "from playwright.sync_api import sync_playwright",
                "with sync_playwright() as playwright:",
                "    page = playwright.chromium.launch(executable_path=shutil.which('chromium')).new_page()",
                *(f"    {line}" for line in lines),
            ]
            self._imports = {"import shutil": None, **self._imports}
        if "setup_worker" in getattr(self.space, "hooks", ()):
            self._imports[f"{self.target}.setup_worker()"] = None
        remarks = [f"# {ascii(line)[1:-1]}" for line in comment.splitlines()]
        self._tests.append("\n    ".join([f"def test_{name}():", *remarks, *lines]) + "\n")

    def text(self, footer: str = "") -> str:
        def near(folder: str) -> str:
            if not Path(folder).is_relative_to(self.recipe.cwd) or not self.path.resolve().is_relative_to(
                self.recipe.cwd
            ):
                return repr(folder)
            return f"str(Path(__file__).resolve().parent / {os.path.relpath(folder, self.path.resolve().parent)!r})"

        roots = [*(str(import_root(file)) for file in self._files.values()), *self.recipe.pythonpath.split(os.pathsep)]
        folders = [folder for folder in dict.fromkeys(roots) if folder not in ("", self.recipe.cwd)]
        head = [f"# {ascii(self.about)[1:-1]}", "import sys", "from pathlib import Path", ""]
        head += [
            f"PROJECT = {near(self.recipe.cwd)}",
            f"sys.path[:0] = [{', '.join([*map(near, folders), 'PROJECT'])}]",
        ]
        named = {node.id for test in self._tests for node in ast.walk(ast.parse(test)) if isinstance(node, ast.Name)}
        copied = dict.fromkeys(definitions(helpers.__name__, sorted(named.intersection(helpers.NAMES))).values())
        imports = sorted(source for source in copied if source.startswith(("import ", "from ")))
        rest = [f"{source}\n" for source in copied if source not in imports]
        imports = [source for source in imports if source not in head]
        top = "\n".join([head[0], *imports, *head[1:], "", *self._imports, ""])
        return "\n\n".join([top, *self._tests, *rest, *filter(None, [footer])])


def _is_literal(source: Any) -> bool:
    try:
        ast.literal_eval(source)
    except (ValueError, SyntaxError, RecursionError, MemoryError):
        return False
    return True
