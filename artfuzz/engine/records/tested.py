"""What a run has tested, so that "no findings" can be weighed: the lines that ran, and those that never did."""

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import TypedDict

from artfuzz.execution.reports import Report
from artfuzz.worker.protocol.basics import Place
from artfuzz.worker.protocol.description import Description, Function
from artfuzz.worker.results.frames import in_stdlib

_WRAPPER_LINES = 12  # With no more code than this, a target only hands its input to a library.
_USERS_OWN = ""  # in place of a package's name


class TestedRecord(TypedDict, total=False):
    """The `tested` field of a run's JSON. It is missing from what the first release wrote."""

    varied: list[str]  # the parameters that got generated values
    fixed: list[str]  # and those that did not
    unreached: list[str]  # the functions that were never entered
    functions_total: int
    lines_run: int
    lines_total: int
    unreached_lines: dict[str, list[int]]  # by file


class Tested:
    def __init__(self, description: Description) -> None:
        self.places: dict[int, Place] = {}  # by the feature of each line
        self.ran: set[int] = set()  # the features of all inputs, whether they passed or failed
        self._description = description
        self._functions: dict[tuple[str, str, int], Function] = {}  # by file, name and first line
        self._add(description.functions)

    def take(self, report: Report) -> None:
        for code in report.new_code:
            self._add(code.functions)
        for novel in report.novelties:
            self.ran.update(feature for feature in novel.features if isinstance(feature, int))

    def record(self) -> TestedRecord:
        functions = self._functions_under_test()
        lines = {feature for function in functions for feature in function.lines}
        unreached_lines: dict[str, list[int]] = {}
        for file, line in sorted(self.places[feature] for feature in lines - self.ran):
            unreached_lines.setdefault(file, []).append(line)
        return TestedRecord(
            varied=self._description.varied,
            fixed=self._description.fixed,
            unreached=[function.name for function in self._never_entered(functions)],
            functions_total=len(functions),
            lines_run=len(lines & self.ran),
            lines_total=len(lines),
            unreached_lines=unreached_lines,
        )

    def _add(self, functions: Iterable[Function]) -> None:
        for function in functions:
            if function.file.startswith("<"):
                continue  # It was made by exec, as a dataclass's methods are.
            self._functions[function.file, function.name, function.first_line] = function
            for feature, line in function.lines.items():
                self.places[feature] = Place(function.file, line)

    def _was_entered(self, function: Function) -> bool:
        return not self.ran.isdisjoint(function.lines)

    def _functions_under_test(self) -> list[Function]:
        """The user's code, or the installed package that holds the target. For a mere wrapper, what it calls too."""
        functions = self._functions.values()
        home = _package_of(self._description.file or "")
        own = [function for function in functions if _package_of(function.file) == home]
        is_wrapper = home == _USERS_OWN and sum(len(function.lines) for function in own) <= _WRAPPER_LINES
        if not is_wrapper:
            return own
        packages = {_package_of(function.file) for function in functions if self._was_entered(function)}
        packages.add(_USERS_OWN)
        return [each for each in functions if _package_of(each.file) in packages and not in_stdlib(each.file)]

    def _never_entered(self, functions: list[Function]) -> list[Function]:
        """The largest first. But those next to what ran, being named by it or in its class, come before all others."""
        entered = [function for function in functions if self._was_entered(function)]
        mentioned = {name for function in entered for name in function.mentions}
        classes = {(function.file, _class_of(function)) for function in entered if _class_of(function)}

        def rank(function: Function) -> tuple[bool, int]:
            short_name = function.name.rpartition(".")[2]
            is_near = short_name in mentioned or (function.file, _class_of(function)) in classes
            return not is_near, -len(function.lines)

        return sorted((function for function in functions if not self._was_entered(function)), key=rank)


def _class_of(function: Function) -> str:
    """The qualified name of what a function is defined in. It is empty at the top level of a module."""
    return function.name.rpartition(".")[0]


def _package_of(file: str) -> str:
    """The name of the installed or standard package that a file belongs to, or `_USERS_OWN`."""
    parts = Path(file).parts
    for folder in ("site-packages", "dist-packages"):
        if folder in parts[:-1]:
            return parts[parts.index(folder) + 1]
    if in_stdlib(file):
        for folder, inside in pairwise(parts):
            if folder.startswith("python3"):
                return inside
    return _USERS_OWN
