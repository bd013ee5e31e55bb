"""The fork server of a Python program. It runs in the program's own interpreter, with nothing of the other side."""

from __future__ import annotations

import _thread
import gc
import marshal
import mmap
import os
import signal
import sys
from contextlib import suppress
from functools import partial
from importlib import import_module
from types import FunctionType
from typing import Callable, NoReturn

from ...feedback import literals
from ...feedback.coverage import Coverage
from ...loading.scope import Scope, file_of_module
from ...messages import Comparison
from ...results.errors import describe_error
from ...results.frames import in_stdlib
from .lifetime import Inheritance, live
from .orders import HEADER, RAN, RUN, Errand, Form, Imported, LoadedCode, Mail, Order, Prepared, packed
from .scripts import Script, is_import
from .warming import Patterns, rehearse

_MAILBOX = 1 << 22  # bytes. The first says whether there is mail, and a message follows.
_OUR_FRAMES = 6  # below the program's, which must get the same depth of recursion as in a real start
_exit = os._exit  # taken now, since `study` replaces it


class Interpreter:
    """Carries out the orders that come on one descriptor, and answers on another."""

    def __init__(self, orders: int, answers: int) -> None:
        self._orders = orders
        self._answers = answers
        self._mailbox = mmap.mmap(-1, _MAILBOX)  # for what a child has to tell
        self._coverage: Coverage | None = None
        self._hits: set[int] = set()
        self._declined: set[str] = set()  # modules that a child need not report again
        self._has_opened_input = False
        self._patterns = Patterns()
        self._errand = Errand.NONE
        self._allow: tuple[str, ...] = ()
        # These are set only in a child.
        self._child = 0
        self._comparisons: list[Comparison] = []
        self._verdicts: dict[str, bool] = {}

    def serve(self) -> NoReturn:
        """Obey until the worker leaves. The loop does little, since each page that it writes to is copied."""
        orders, answers, mailbox = self._orders, self._answers, self._mailbox
        while header := os.read(orders, HEADER):
            if header != RUN:
                self._obey(int.from_bytes(header, "little"))
            elif pid := os.fork():
                os.write(answers, RAN.pack(pid, os.waitpid(pid, 0)[1], mailbox[0]))
            else:
                self._be_child()
        _exit(0)

    def prepare(self, form: str, code: str, arguments: list[str], statements: int | None, input_path: str) -> Prepared:
        """Run so many of the program's first statements, or with None all that only get it ready."""
        is_trial = statements is None
        if is_trial:
            sys.addaudithook(partial(self._note_opening, input_path))
        self._script = script = Script(Form(form), code, arguments)
        if trouble := self._trouble_with(script.read):
            return Prepared(0, trouble, can_fork_earlier=False)
        self._statements = script.preamble() if statements is None else statements
        for index in range(self._statements):
            if trouble := self._trouble_with(partial(exec, script.code(index, index + 1), script.namespace)):
                return Prepared(index, trouble, can_fork_earlier=is_trial and not is_import(script.statements[index]))
        return Prepared(self._statements, "", can_fork_earlier=True)

    def study(self, is_watched: bool, wants_literals: bool) -> LoadedCode:
        """Get ready to fork. The rest of the program becomes a function, so that it gets probes like any other."""
        script = self._script
        self._rest = FunctionType(script.code(self._statements), script.namespace)
        self._scope = Scope()
        self._scope.include_program(script.package, script.imported(self._statements))
        if is_watched:
            self._coverage = Coverage(exact=False)
            self._hits = self._coverage.hits
            self._coverage.switch_on()
        sys.setrecursionlimit(sys.getrecursionlimit() + _OUR_FRAMES)
        os._exit = self._end
        return self._take_in_new_code(wants_literals)

    def judge_exceptions(self, allow: tuple[str, ...]) -> tuple[dict[str, bool], list[str]]:
        from ..endings.allowing import verdicts_on_loaded

        return verdicts_on_loaded(allow)

    def import_ahead(self, modules: list[Imported], only_stdlib: bool) -> LoadedCode | None:
        """Import what a child had to, so that the next need not. Returns None if that has spoilt this process."""
        self._declined.update(name for name, _ in modules)
        for name, file in reversed(modules):  # The outermost import is the last to finish.
            if not file or name in sys.modules or (only_stdlib and not in_stdlib(file)):
                continue
            if self._trouble_with(partial(import_module, name)) or file_of_module(sys.modules.get(name)) != file:
                return None
        return self._take_in_new_code(wants_literals=True)

    def note_seen(self, features: set[int], runs: int) -> None:
        """Count these runs and their features as a worker would, so that spent probes are taken out."""
        if self._coverage:
            self._hits.update(features)
            for _ in range(runs):
                self._coverage.take_new(passed=True)

    def read_mail(self) -> Mail:
        self._mailbox[0] = 0
        hits, modules, patterns, comparisons, verdicts = marshal.loads(memoryview(self._mailbox)[1 + HEADER :])
        self._patterns.compile(patterns)
        nearby = self._coverage.literals_near(hits) if self._coverage else {}
        return Mail(hits, nearby, modules, comparisons, verdicts)

    def set_errand(self, errand: int, allow: tuple[str, ...]) -> None:
        self._errand = Errand(errand)
        self._allow = allow

    def _obey(self, size: int) -> None:
        message = b""
        while len(message) < size:
            chunk = os.read(self._orders, size - len(message))
            if not chunk:
                _exit(0)
            message += chunk
        order, arguments = marshal.loads(message)
        methods: dict[Order, Callable[..., object]] = {
            Order.PREPARE: self.prepare,
            Order.STUDY: self.study,
            Order.JUDGE_EXCEPTIONS: self.judge_exceptions,
            Order.IMPORT_AHEAD: self.import_ahead,
            Order.NOTE_SEEN: self.note_seen,
            Order.READ_MAIL: self.read_mail,
            Order.SET_ERRAND: self.set_errand,
        }
        answer = packed(methods[Order(order)](*arguments))
        while answer:
            written = os.write(self._answers, answer)
            answer = answer[written:]

    def _be_child(self) -> NoReturn:
        """Run the rest of the program on the input that is in place."""
        status = 1
        try:
            os.setpgid(0, 0)
            self._child = os.getpid()
            os.close(self._orders)
            os.close(self._answers)
            self._inheritance.restore()
            if self._errand is Errand.COMPARISONS and self._coverage:
                from ...feedback.operands import Operands

                run = partial(live, self._rest.__code__, self._script.namespace)
                self._comparisons = Operands(self._coverage.is_in_scope).of_call(run)
            else:
                status = live(self._rest.__code__, self._script.namespace)
                if self._errand is Errand.VERDICTS:
                    self._verdicts, _ = self.judge_exceptions(self._allow)
        finally:
            self._end(status)

    def _end(self, status: int) -> NoReturn:
        """End a child. A negative status stands for a signal."""
        try:
            if os.getpid() == self._child:  # and not a process that the program has forked
                self._leave_mail()
        finally:
            if status < 0:
                signal.signal(-status, signal.SIG_DFL)
                os.kill(os.getpid(), -status)
            _exit(status)

    def _leave_mail(self) -> None:
        hits = self._hits - self._coverage.seen if self._coverage else set()
        modules = []
        if len(sys.modules) > self._loaded:
            names = [name for name in list(sys.modules)[self._loaded :] if name not in self._declined]
            modules = [Imported(name, file_of_module(sys.modules[name])) for name in names]
        news = (hits, modules, self._patterns.new(), self._comparisons, self._verdicts)
        if any(news):
            message = b"\1" + packed(news)
            self._mailbox[: len(message)] = message

    def _note_opening(self, input_path: str, event: str, arguments: tuple[object, ...]) -> None:
        """An audit hook that notes whether the input's file is opened."""
        if event == "open" and isinstance(arguments[0], (str, bytes, os.PathLike)):
            self._has_opened_input |= os.fsdecode(arguments[0]) == input_path

    def _trouble_with(self, step: Callable[[], object]) -> str:
        """Take a step, and say why this process could not now stand in for a fresh one. "" if it can."""
        trouble = ""
        offset = _stdin_offset()
        try:
            step()
            sys.stdout.flush()
            sys.stderr.flush()
        except BaseException as error:
            trouble = f"its imports end in {describe_error(error)}"
        if self._has_opened_input or _stdin_offset() != offset:
            return "it reads its input while it imports"
        if _thread._count():
            return "it starts a thread while it imports"
        return trouble

    def _take_in_new_code(self, wants_literals: bool) -> LoadedCode:
        """Harvest and probe what has been imported, and make this process the one that children start from."""
        modules, functions = self._scope.new_code()
        words = literals.of_code(modules, functions) if wants_literals else []
        # Only now, or the probes' constants would pass for literals.
        described = self._coverage.prepare(functions) if self._coverage else []
        rehearse()
        self._patterns.compile([])
        self._inheritance = Inheritance(ours=(self._orders, self._answers))
        self._loaded = len(sys.modules)
        gc.freeze()  # or a child's first collection would copy every page
        files = [file for file in map(file_of_module, modules) if file]
        return LoadedCode(words, described, files, self._scope.take_extensions(), self._home())

    def _home(self) -> str:
        """Return the program's own file. A console script only calls into the package that it imports last."""
        script = self._script
        if script.file.endswith(".py"):
            return script.file
        files = [file_of_module(sys.modules.get(name)) for name in script.imported(self._statements)]
        installed = [file for file in files if file and not in_stdlib(file)]
        return installed[-1] if installed else script.file


def _stdin_offset() -> int:
    with suppress(OSError):
        return os.lseek(0, 0, os.SEEK_CUR)
    return -1


def main(orders: int, answers: int) -> None:
    for descriptor in (orders, answers):
        os.set_inheritable(descriptor, False)
    Interpreter(orders, answers).serve()
