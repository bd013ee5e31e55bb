"""The fork server of a Python program. It runs in the program's own interpreter, with nothing of the other side.

Other than `RUN` and `RAN`, orders and answers are tuples of built-in values.
An order's first item names a method of `Interpreter`.
"""

from __future__ import annotations

import _thread
import gc
import marshal
import mmap
import os
import signal
import struct
import sys
from contextlib import suppress
from functools import partial
from importlib import import_module
from types import FunctionType
from typing import Any, NoReturn

from ...feedback import literals
from ...feedback.coverage import Coverage
from ...loading.scope import Scope, file_of_module
from ...protocol.description import Literals, Regex
from ...results.errors import describe_error
from ...results.frames import in_stdlib
from .lifetime import Inheritance, live
from .scripts import Script, is_import
from .warming import Patterns, rehearse

RUN = bytes(4)  # the order to fork
RAN = struct.Struct("iiB")  # its answer: the child, its wait status, and whether it left mail
_MAILBOX = 1 << 22
_OUR_FRAMES = 6  # below the program's, which must get the same depth of recursion as in a real start
_exit = os._exit


def packed(message: Any) -> bytes:
    payload = marshal.dumps(message, 4)  # the version that every interpreter reads alike
    return len(payload).to_bytes(4, "little") + payload


class Interpreter:
    def __init__(self, descriptors: tuple[int, int]) -> None:
        self._descriptors = descriptors
        self._mailbox = mmap.mmap(-1, _MAILBOX)  # for what a child has to tell
        self._coverage: Coverage | None = None
        self._hits: set[int] = set()
        self._declined: set[str] = set()
        self._has_opened_input = False
        self._child = 0
        self._errand: tuple[str, Any] | None = None
        self._extra: Any = None  # what came of the errand
        self._patterns = Patterns()

    def prepare(self, program: list[Any], count: int | None, path: str) -> tuple[int, str, bool]:
        """Run the first `count` statements; if None, all that may be.

        Returns how many went well, the trouble with the next, and whether forking before that one is still worth it.
        """
        if count is None:
            sys.addaudithook(partial(self._note_opening, path))
        self._script = script = Script(*program)
        if trouble := self._trouble_with(script.read):
            return 0, trouble, False
        self._count = script.preamble() if count is None else count
        for index in range(self._count):
            if trouble := self._trouble_with(exec, script.code(index, index + 1), script.namespace):
                return index, trouble, count is None and not is_import(script.statements[index])
        return self._count, "", True

    def study(self, is_watched: bool, wants_literals: bool) -> tuple[Any, ...]:
        script = self._script
        self._rest = FunctionType(script.code(self._count), script.namespace)
        self._scope = Scope([])
        self._scope.include_program(script.package, script.imported(self._count))
        self._coverage = Coverage(exact=False) if is_watched else None
        if self._coverage:
            self._hits = self._coverage.hits
            self._coverage.switch_on()
        sys.setrecursionlimit(sys.getrecursionlimit() + _OUR_FRAMES)
        os._exit = self._end
        return *self._take_in_new_code(wants_literals), self._home()

    def allowed(self, names: tuple[str, ...]) -> tuple[dict[str, bool], list[str]]:
        from ..endings.allowing import verdicts_on_loaded

        return verdicts_on_loaded(names)

    def import_ahead(self, modules: list[tuple[str, str]], only_stdlib: bool) -> tuple[Any, ...] | None:
        """Import what a child had to, so that the next need not. None if that has spoilt this process."""
        self._declined.update(name for name, _ in modules)
        for name, file in reversed(modules):  # the outermost import is the last to finish
            is_wanted = file and name not in sys.modules and (in_stdlib(file) or not only_stdlib)
            if is_wanted and (self._trouble_with(import_module, name) or file_of_module(sys.modules.get(name)) != file):
                return None
        return self._take_in_new_code(wants_literals=True)

    def note(self, seen: list[int], runs: int) -> None:
        """After so many more runs, these features too need no longer be noted."""
        self._hits.update(seen)
        for _ in range(runs):
            if self._coverage:
                self._coverage.take_new(passed=True)

    def read_mail(self) -> tuple[Any, ...]:
        self._mailbox[0] = 0
        hits, modules, patterns, extra = marshal.loads(memoryview(self._mailbox)[5:])
        self._patterns.compile(patterns)
        nearby = self._coverage.literals_near(hits) if self._coverage else {}
        return hits, {entry: _built_in(words) for entry, words in nearby.items()}, modules, extra

    def set_errand(self, errand: str, detail: Any) -> None:
        """Have the next children find out more: "comparisons", or the "verdicts" of --allow."""
        self._errand = (errand, detail) if errand else None

    def serve(self) -> NoReturn:
        """Every page that this loop writes to must be copied for each fork, so it does as little as it can."""
        orders, answers = self._descriptors
        read, write, fork, waitpid, pack, mailbox = os.read, os.write, os.fork, os.waitpid, RAN.pack, self._mailbox
        while order := read(orders, 4):
            if order != RUN:
                self._obey(int.from_bytes(order, "little"))
            elif pid := fork():
                write(answers, pack(pid, waitpid(pid, 0)[1], mailbox[0]))
            else:
                self._be_child()
        _exit(0)

    def _obey(self, size: int) -> None:
        order = b""
        while len(order) < size:
            order += os.read(self._descriptors[0], size - len(order)) or _exit(0)
        name, *arguments = marshal.loads(order)
        answer = packed(getattr(self, name)(*arguments))
        while answer:
            answer = answer[os.write(self._descriptors[1], answer) :]

    def _be_child(self) -> NoReturn:
        status = 1
        try:
            os.setpgid(0, 0)
            self._child = os.getpid()
            for descriptor in self._descriptors:
                os.close(descriptor)
            self._inheritance.restore()
            if self._errand and self._errand[0] == "comparisons" and self._coverage:
                from ...feedback.operands import Operands

                run = partial(live, self._rest.__code__, self._script.namespace)
                self._extra = [
                    (*each[:-1], each.where.value) for each in Operands(self._coverage.is_in_scope).of_call(run)
                ]
            else:
                status = live(self._rest.__code__, self._script.namespace)
                self._extra = self._errand and self.allowed(self._errand[1])[0]
        finally:
            self._end(status)

    def _end(self, status: int) -> NoReturn:
        try:
            hits = self._hits - self._coverage.seen if self._hits and self._coverage else None
            modules, patterns = None, self._patterns.new()
            if len(sys.modules) > self._loaded:
                names = [name for name in list(sys.modules)[self._loaded :] if name not in self._declined]
                modules = [(name, file_of_module(sys.modules[name])) for name in names]
            if (hits or modules or patterns or self._extra) and os.getpid() == self._child:
                message = packed((hits or set(), modules, patterns, self._extra))
                self._mailbox[: 1 + len(message)] = b"\1" + message
        finally:
            if status < 0:
                signal.signal(-status, signal.SIG_DFL)
                os.kill(os.getpid(), -status)
            _exit(status)

    def _note_opening(self, path: str, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], (str, bytes, os.PathLike)):
            self._has_opened_input |= os.fsdecode(arguments[0]) == path

    def _trouble_with(self, function: Any, *arguments: Any) -> str:
        """Call it, and say why this process could not now stand in for a fresh one."""
        trouble, offset = "", _stdin_offset()
        try:
            function(*arguments)
            sys.stdout.flush()
            sys.stderr.flush()
        except BaseException as error:
            trouble = f"its imports end in {describe_error(error)}"
        if self._has_opened_input or _stdin_offset() != offset:
            return "it reads its input while it imports"
        return "it starts a thread while it imports" if _thread._count() else trouble

    def _take_in_new_code(self, wants_literals: bool) -> tuple[Any, ...]:
        modules, functions = self._scope.new_code()
        words = _built_in(literals.of_code(modules, functions)) if wants_literals else []
        # Only now, or the probes' constants would pass for literals.
        described = self._coverage.prepare(functions) if self._coverage else []
        rehearse()
        self._patterns.compile(None)
        self._inheritance = Inheritance(self._descriptors)
        self._loaded = len(sys.modules)
        gc.freeze()  # or a child's first collection would copy every page
        files = [*filter(None, map(file_of_module, modules))]
        return words, [*map(tuple, described)], files, self._scope.take_extensions()

    def _home(self) -> str:
        """A console script only calls into the package that it imports."""
        script = self._script
        files = [file_of_module(sys.modules.get(name)) for name in script.imported(self._count)]
        installed = [file for file in files if file and not in_stdlib(file)]
        return installed[-1] if installed and not script.file.endswith(".py") else script.file


def _built_in(words: Literals) -> Any:
    """marshal takes no named tuple."""
    return [[tuple(word) if isinstance(word, Regex) else word for word in group] for group in words]


def _stdin_offset() -> int:
    with suppress(OSError):
        return os.lseek(0, 0, os.SEEK_CUR)
    return -1


def main(orders: int, answers: int) -> None:
    for descriptor in (orders, answers):
        os.set_inheritable(descriptor, False)
    Interpreter((orders, answers)).serve()
