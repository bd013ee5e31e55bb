"""Line and branch probes for Python 3.11, which lacks sys.monitoring and whose tracing halves the speed."""

from __future__ import annotations

from types import CodeType

from .bytecode import with_probes
from .recorder import Original, Watched


class ProbeRecorder:
    """The `Recorder` for Python 3.11. It swaps each function's code for a copy with probes."""

    def __init__(self, hits: set[int], seen: set[int], watched: dict[int, Watched]) -> None:
        self._hits = hits
        self._seen = seen
        self._watched = watched  # by the id of the original code
        self._probed: dict[int, CodeType] = {}  # likewise

    def prepare(self, functions: list[Original]) -> None:
        for original in functions:
            self._probe(original.code)

    def switch_on(self, functions: list[Original]) -> None:
        for function, code in functions:
            function.__code__ = self._probed[id(code)]

    def retire(self, bases: set[int], functions: list[Original]) -> None:
        """Probe these functions afresh, for only what has not been seen."""
        stale = [original for original in functions if self._forget(original.code, bases)]
        self.prepare(stale)
        self.switch_on(stale)

    def _forget(self, code: CodeType, bases: set[int]) -> bool:
        """Drop the probed copy if this code, or any nested in it, has one of these bases. Return whether it is gone."""
        nested = [self._forget(constant, bases) for constant in code.co_consts if type(constant) is CodeType]
        if any(nested) or self._watched[id(code)].base in bases:
            self._probed.pop(id(code), None)
        return id(code) not in self._probed

    def _probe(self, code: CodeType) -> CodeType:
        if id(code) not in self._probed:
            constants = [self._probe(each) if type(each) is CodeType else each for each in code.co_consts]
            self._probed[id(code)] = with_probes(self._watched[id(code)], constants, self._hits, self._seen)
        return self._probed[id(code)]
