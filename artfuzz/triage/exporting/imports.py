"""The statements by which a test file gets at the user's code."""

import os
import shlex
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.inputs.space import Space
from artfuzz.triage.exporting import helpers
from artfuzz.triage.exporting.embedding import definitions
from artfuzz.triage.findings.recipes import spec_of
from artfuzz.worker.loading.specs import file_of, import_root, is_program
from artfuzz.worker.protocol.basics import PROGRAM_PREFIX, Code
from artfuzz.worker.protocol.recipe import Recipe

# The variables of generated tests, which nothing of the user's may be imported as.
_RESERVED = (
    "sys Path PROJECT shutil json page playwright subject errors results result back wanted once twice run earlier"
)


class Imports:
    def __init__(self, recipe: Recipe, space: Space) -> None:
        self.lines: dict[str, None] = {}  # in order, and each once
        self._recipe = recipe
        self._space = space
        self._files: dict[str, Path] = {}  # by the name of their top-level module
        taken = [*_RESERVED.split(), *definitions(helpers.__name__, helpers.NAMES)]
        self._module_of = dict.fromkeys(taken, "")  # for each name in the test file, the module that it comes from

    def add(self, line: str) -> None:
        self.lines[line] = None

    def folders(self) -> list[str]:
        """The folders to import from, besides the project's own."""
        roots = [str(import_root(file)) for file in self._files.values()]
        folders = dict.fromkeys([*roots, *self._recipe.pythonpath.split(os.pathsep)])
        return [folder for folder in folders if folder not in ("", self._recipe.cwd)]

    def bring_in(self, code: Code, option: str) -> str:
        """Import the code that an option such as "target" names, and return an expression that calls it."""
        spec = str(spec_of(code))
        if is_program(spec):
            command = shlex.split(spec.removeprefix(PROGRAM_PREFIX))
            return f"(lambda data: program({command!r}, data, PROJECT))"
        module, _, name = spec.rpartition(":")
        if not _is_dotted_name(name):
            raise UsageError(f"A test file cannot import {spec}. Fuzz a function at the top level of a module.")
        if file := file_of(spec):
            module = self._module_for(Path(self._recipe.cwd, file).resolve())
        if option == "target":
            self.add_types_of_arguments(own_module=module)

        first, *inner = name.split(".")
        path = ".".join([self._import(module, first), *inner])
        owner, _, method = path.rpartition(".")
        calling = self._space.calling[option]
        if calling.queried:
            return f"(lambda *args, **kwargs: {owner}(*args, **kwargs).{method}())"
        return f"{owner}().{method}" if calling.fresh else path

    def _module_for(self, file: Path) -> str:
        root = import_root(file)
        module = ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        package = module.partition(".")[0]
        first_file = self._files.setdefault(package, file)
        if import_root(first_file) != root:
            raise UsageError(
                f"One test file cannot import both {first_file} and {file}, since each is in a "
                f"module named {package}. Rename one, or use `artfuzz replay` as the regression test."
            )
        return module

    def add_types_of_arguments(self, own_module: str) -> None:
        """Import the classes that the arguments are written with. `own_module` is the target's."""
        for name, (module, place) in self._space.imports().items():
            module = module or own_module
            if "<" in place:  # It was defined in a function, so its own name is all that there is to try.
                place = name
            if not place:
                self.add(f"import {module}")
            elif place == name and _is_dotted_name(module):
                self.add(f"from {module} import {name}")
            else:
                self.add(f"{name} = __import__({module!r}, fromlist=['_']).{place}")

    def _import(self, module: str, name: str) -> str:
        """Import a name, under another if it is taken or pytest would collect it. Returns the one to use."""
        alias = f"_{name}" if name.startswith(("test", "Test")) and self._space.is_text else name
        while self._module_of.setdefault(alias, module) != module:
            alias += "_"
        if not _is_dotted_name(module):
            self.add(f"{alias} = __import__({module!r}).{name}")
        elif alias == name:
            self.add(f"from {module} import {name}")
        else:
            self.add(f"from {module} import {name} as {alias}")
        return alias


def _is_dotted_name(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))
