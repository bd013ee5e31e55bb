"""What a run has tested, so that "no findings" can be weighed: the lines that ran, and those that never did."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from artfuzz.execution.reports import Report
from artfuzz.triage.findings.finding import Place
from artfuzz.worker.protocol.description import Description, Function
from artfuzz.worker.results.outcomes import in_stdlib

_WRAPPER_LINES = 12  # with no more code than this, a target only hands its input to a library


class Tested:
    def __init__(self, description: Description) -> None:
        self.description = description
        self.functions: dict[tuple[str, str, int], Function] = {}
        self.places: dict[int, Place] = {}  # by the feature of each line
        self.ran: set[Any] = set()
        self._add(description.functions)

    def _add(self, functions: Iterable[Function]) -> None:
        for function in functions:
            if not function.file.startswith("<"):  # made by exec, as a dataclass's methods are
                self.functions[function[:3]] = function
                self.places.update((feature, (function.file, line)) for feature, line in function.lines.items())

    def take(self, report: Report) -> None:
        for code in report.new_code:
            self._add(code.functions)
        for novel in report.novelties:
            self.ran |= novel.features

    def _own(self) -> list[Function]:
        """The user's code, or else the installed package that holds the target."""
        home = _package_of(self.description.file or "")
        own = [each for each in self.functions.values() if _package_of(each.file) == home]
        if home or sum(len(each.lines) for each in own) > _WRAPPER_LINES:
            return own
        used = {_package_of(each.file) for each in self.functions.values() if not self.ran.isdisjoint(each.lines)}
        return [
            each
            for each in self.functions.values()
            if _package_of(each.file) in {"", *used} and not in_stdlib(each.file)
        ]

    def _never_entered(self, own: list[Function]) -> list[Function]:
        """The largest first, but before all others those next to what ran: named by it, or methods of its class."""
        entered = [each for each in own if not self.ran.isdisjoint(each.lines)]
        names = {name for each in entered for name in each.mentions}
        classes = {(each.file, each.name.rpartition(".")[0]) for each in entered if "." in each.name}

        def rank(function: Function) -> tuple[bool, int]:
            owner, _, name = function.name.rpartition(".")
            return not (name in names or (function.file, owner) in classes), -len(function.lines)

        return sorted((each for each in own if self.ran.isdisjoint(each.lines)), key=rank)

    def record(self) -> dict[str, Any]:
        own = self._own()
        lines = {feature for function in own for feature in function.lines}
        never = self._never_entered(own)
        missed: dict[str, list[int]] = {}
        for file, line in sorted(self.places[feature] for feature in lines - self.ran):
            missed.setdefault(file, []).append(line)
        return {
            "varied": self.description.varied,
            "fixed": self.description.fixed,
            "unreached": [each.name for each in never],
            "functions_total": len(own),
            "lines_run": len(lines & self.ran),
            "lines_total": len(lines),
            "unreached_lines": missed,
        }


def _package_of(file: str) -> str:
    """The installed package that a file belongs to, or nothing for the user's own."""
    parts = Path(file).parts
    for folder in ("site-packages", "dist-packages"):
        if folder in parts[:-1]:
            return parts[parts.index(folder) + 1]
    return next((parts[at + 1] for at, part in enumerate(parts[:-1]) if in_stdlib(file) and part[:7] == "python3"), "")
