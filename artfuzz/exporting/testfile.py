"""Write plain pytest files that need no artfuzz. Inputs enter them only through repr."""

import ast
import inspect
import os
import re
import shlex
from pathlib import Path
from typing import Any

from artfuzz.errors import UsageError
from artfuzz.exporting.calling import HELPERS, arguments_left, call_of, import_lines, sources_of
from artfuzz.findings.store import spec_of
from artfuzz.spaces.json_spaces import JsonSpace
from artfuzz.spaces.space import Space
from artfuzz.worker.loading.specs import file_of, import_root, is_program
from artfuzz.worker.protocol import PROGRAM_PREFIX, Code, Input, Recipe
from artfuzz.worker.results import plain
from artfuzz.worker.results.outcomes import RETURNED, Outcome
from artfuzz.worker.running import functions
from artfuzz.worker.running.objects import GUARDED, OWN_CLASS

_HELPERS = {
    "raised": '''def raised(call):
    """The names of the class of the exception that the call raises, and of its bases."""
    try:
        call()
    except BaseException as error:
        return [kind.__name__ for kind in type(error).__mro__]
    return []
''',
    "program": """def program(command, data):
    import subprocess, tempfile

    with tempfile.NamedTemporaryFile() as file:
        data = data.encode("utf-8", "surrogatepass") if isinstance(data, str) else data
        file.write(data)
        file.flush()
        words = [word.replace("@@", file.name) for word in command]
        done = subprocess.run(words, input=data, capture_output=True, timeout=60, cwd=PROJECT)
    assert done.returncode >= 0, f"died of signal {-done.returncode}"
    done.check_returncode()
    return done.stdout
""",
    "output": """def output(result):
    data = result if isinstance(result, bytes) else str(result).encode("utf-8", "surrogatepass")
    return data.removesuffix(b"\\n")
""",
    "within": """def within(seconds, call):
    import signal

    def give_up(*_):
        signal.alarm(1)
        raise TimeoutError(f"still running after {seconds} s")

    previous = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(seconds)
    try:
        return call()
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)
""",
}


class TestFile:
    def __init__(self, path: Path, recipe: Recipe, space: Space, about: str) -> None:
        self.path = path
        self.recipe = recipe
        self.space = space
        self.about = about
        self._imports: dict[str, None] = {}
        self._folders = dict.fromkeys(filter(None, [recipe.cwd, *recipe.pythonpath.split(os.pathsep)]))
        self._tests: list[str] = []
        self._used: set[str] = set()
        self.target = self.bring_in(recipe.target)

    def helper(self, name: str, *arguments: str) -> str:
        self._used.add(name)
        return f"{name}({', '.join(arguments)})"

    def bring_in(self, code: Code, role: str = "target") -> str:
        """Import the code, and return the expression for it."""
        spec = str(spec_of(code))
        if is_program(spec):
            return f"(lambda data: {self.helper('program', repr(shlex.split(spec[len(PROGRAM_PREFIX) :])), 'data')})"
        module, _, name = spec.rpartition(":")
        if not all(part.isidentifier() for part in name.split(".")):
            raise UsageError(f"A test file cannot import {spec}. Fuzz a function at the top level of a module.")
        if file := file_of(spec):
            file = Path(self.recipe.cwd, file).resolve()
            self._folders[str(import_root(file))] = None
            module = ".".join(file.relative_to(import_root(file)).with_suffix("").parts).removesuffix(".__init__")
        each = name.partition(".")[0]
        importable = all(part.isidentifier() for part in module.split("."))
        line = f"from {module} import {each}" if importable else f"{each} = __import__({module!r}).{each}"
        self._imports |= dict.fromkeys([line, *(import_lines(self.space, module) if role == "target" else ())])
        return "().".join(name.rsplit(".", 1)) if self.space.calling[role]["fresh"] else name

    def call(self, value: Input, bind: bool = False) -> str:
        """For text and arguments, the call of the target. With `bind`, `expect` also checks what it changes."""
        return call_of(self.space, self.target, sources_of(self.space, value, bind))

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
        if outcome.literal and _is_literal(source):
            if self.recipe.tolerance and isinstance(outcome.value, float):
                return f"assert abs({call} - {source}) <= {self.recipe.tolerance * max(1, abs(outcome.value))!r}"
            return f"assert {call} {'is' if outcome.value is None else '=='} {source}"
        return f"assert {self.helper('described', call)} == {source!r}"

    def raised(self, call: str) -> str:
        return self.helper("raised", f"lambda: {self.helper('finish', call)}")

    def sequence(self, value: Input, outcomes: list[Outcome]) -> list[str]:
        """The calls of a sequence. Those with a known outcome assert it."""
        assert isinstance(self.space, JsonSpace)
        construction, *calls = self.space.source_code(value, bind=True).split("\n")
        lines = [construction]
        if outcomes and outcomes[0].status != RETURNED:
            return [self.expect(construction.partition(" = ")[2], outcomes[0])]
        lines.append(self.hook("setup"))
        for call, outcome in zip(calls, [*outcomes[1:], *[None] * len(calls)], strict=False):
            if outcome and outcome.error == GUARDED:
                break
            if outcome is None:
                lines.append(call)
            elif self.space.kind == "pages" and outcome.status == RETURNED:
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

        folders = [folder for folder in self._folders if folder != self.recipe.cwd]
        head = [f"# {ascii(self.about)[1:-1]}", "import sys", "from pathlib import Path", ""]
        head += [
            f"PROJECT = {near(self.recipe.cwd)}",
            f"sys.path[:0] = [{', '.join([*map(near, folders[::-1]), 'PROJECT'])}]",
        ]
        helpers = [source for name, source in _HELPERS.items() if name in self._used]
        helpers += [source for name, source in HELPERS.items() if any(f"{name}(" in test for test in self._tests)]
        if self._used & {"finish", "described"}:
            head[1:1] = ["import inspect", "import io"]
            head.insert(4, "from collections.abc import AsyncIterator, Iterator")
            helpers += [
                re.sub(r": Any| -> Any", "", inspect.getsource(each)) for each in (functions.finish, functions.settle)
            ]
        if "described" in self._used:
            helpers.append("def described(result):\n    return show(plain(finish(result)), 1 << 30)\n")
            helpers.append(inspect.getsource(plain).partition("import annotations\n\n")[2])
        return "\n\n".join(
            ["\n".join([*head, "", *self._imports, ""]), *self._tests, *helpers, *filter(None, [footer])]
        )


def _is_literal(source: Any) -> bool:
    try:
        ast.literal_eval(source)
    except (ValueError, SyntaxError, RecursionError, MemoryError):
        return False
    return True
