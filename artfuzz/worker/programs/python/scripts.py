"""A Python program as its own interpreter sees it: statements to run once, and the rest, to run for each input."""

from __future__ import annotations
import __future__

import ast
import builtins
import importlib.machinery
import os
import sys
from types import CodeType, ModuleType

from .orders import Form

# The compiler's flags for all `from __future__` imports, which must carry over from one statement to the next.
_FUTURES = sum({getattr(__future__, name).compiler_flag for name in __future__.all_feature_names})
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_IMPORTS = (ast.Import, ast.ImportFrom)
# Top-level code that names one of these may depend on the input without opening it, or belongs to one run.
_OF_ONE_RUN = frozenset(
    """argv parse_args parse_known_args stdin stdout stderr open tempfile subprocess system popen fork getpid random
    time signal atexit""".split()  # noqa: SIM905
)


class Script:
    """Takes the place of `__main__`, and sets `sys.argv` and `sys.path` as the interpreter would have."""

    def __init__(self, form: Form, code: str, arguments: list[str]) -> None:
        self.module = sys.modules["__main__"] = ModuleType("__main__")
        self.namespace = vars(self.module)
        self.namespace["__builtins__"] = builtins
        self.package = code.partition(".")[0] if form is Form.MODULE else ""
        self.file = "<string>"
        self._form = form
        self._code = code
        sys.argv[:] = [code if form is Form.SCRIPT else form.value, *arguments]
        if not (sys.flags.isolated or getattr(sys.flags, "safe_path", False)):
            first = self._first_on_path()
            sys.path.insert(0, first)
            _make_way_for(first)

    def _first_on_path(self) -> str:
        if self._form is Form.SCRIPT:
            return os.path.dirname(os.path.realpath(self._code))
        return os.getcwd() if self._form is Form.MODULE else ""

    def read(self) -> None:
        """Parse the program into its `statements`. For a module, this imports the packages that hold it."""
        source: str | bytes = self._code
        if self._form is Form.MODULE:
            import runpy

            spec = runpy._get_module_details(self._code)[1]  # type: ignore[attr-defined]
            self.file = sys.argv[0] = spec.origin
            source = spec.loader.get_source(spec.name)
            self.namespace.update(__file__=self.file, __cached__=spec.cached, __loader__=spec.loader)
            self.namespace.update(__package__=spec.parent, __spec__=spec)
        elif self._form is Form.SCRIPT:
            self.file = os.path.join(os.getcwd(), self._code)
            loader = importlib.machinery.SourceFileLoader("__main__", self.file)
            source = loader.get_data(self.file)
            self.namespace.update(__file__=self.file, __cached__=None, __loader__=loader)
        tree = ast.parse(source, self.file)
        self.statements = tree.body
        self._flags = compile(tree, self.file, "exec", dont_inherit=True).co_flags & _FUTURES

    def preamble(self) -> int:
        """How many statements only get the program ready."""
        count = 0
        for index, statement in enumerate(self.statements):
            names = {getattr(node, "id", None) or getattr(node, "attr", None) for node in ast.walk(statement)}
            if isinstance(statement, ast.If) and "__name__" in names:
                return index
            if isinstance(statement, _DEFINITIONS) or is_import(statement):
                count = index + 1
            elif names & _OF_ONE_RUN or isinstance(statement, (ast.While, ast.With)):
                break
        return count

    def imported(self, count: int) -> list[str]:
        """The modules that the first statements name."""
        nodes = [node for each in self.statements[:count] if is_import(each) for node in ast.walk(each)]
        names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        return names + [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]

    def code(self, start: int, end: int | None = None) -> CodeType:
        """Compile some of the statements."""
        body = self.statements[start:end]
        if start and body and isinstance(body[0], ast.Expr):  # or a string that came first would pass for the docstring
            body.insert(0, ast.copy_location(ast.Pass(), body[0]))
        code: CodeType = compile(ast.Module(body, []), self.file, "exec", self._flags, dont_inherit=True)
        return code


def is_import(statement: ast.stmt) -> bool:
    """Whether a statement only imports, perhaps under a `try` or an `if`."""
    if isinstance(statement, (ast.Try, ast.If)):
        return all(map(is_import, statement.body))
    return isinstance(statement, _IMPORTS)


def _make_way_for(folder: str) -> None:
    """Forget each standard module that we have imported and that the program has a module of its own for."""
    from ...results.frames import STDLIB

    own = {name.removesuffix(".py") for name in os.listdir(folder or ".") if _is_module(os.path.join(folder, name))}
    for name, module in list(sys.modules.items()):
        origin = getattr(getattr(module, "__spec__", None), "origin", None) or ""
        if name.partition(".")[0] in own and origin.startswith(STDLIB) and not origin.startswith(folder + os.sep):
            del sys.modules[name]


def _is_module(path: str) -> bool:
    return path.endswith(".py") or os.path.exists(os.path.join(path, "__init__.py"))
