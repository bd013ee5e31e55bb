"""Notice a target whose memory grows with every call."""

from bisect import bisect_left
from itertools import pairwise

from artfuzz.execution.reports import Report

_LEAST_GROWTH, _LEAST_CALLS = 12 << 20, 40
_PARTS = 4


class Leaks:
    def __init__(self) -> None:
        self._readings: dict[int, list[tuple[int, int]]] = {}  # by process: calls so far, and its peak memory
        self._of_ended = 0.0

    def take(self, report: Report) -> None:
        readings = self._readings.setdefault(report.pid, [])
        if report.peak_memory:
            readings.append(((readings[-1][0] if readings else 0) + len(report.verdicts), report.peak_memory))
            readings[:] = [*readings[:-1:2], readings[-1]] if len(readings) > 1000 else readings
        if len(self._readings) > 300:
            self._of_ended = max(self._of_ended, _steady_growth(self._readings.pop(next(iter(self._readings)))))

    def notice(self) -> str | None:
        growth = max([self._of_ended, *map(_steady_growth, self._readings.values())])
        if not growth:
            return None
        size = f"{growth / 1e3:,.0f} kB" if growth >= 1e4 else f"{growth:,.0f} bytes"
        return f"The target's memory grows with every call, by about {size}. It may leak, or cache without a limit."


def _steady_growth(readings: list[tuple[int, int]]) -> float:
    """Bytes a call, if each part of the process's life grew at much the same rate. A cache that fills up does not."""
    if (
        len(readings) <= _PARTS - 1
        or readings[-1][0] < _LEAST_CALLS
        or readings[-1][1] - readings[0][1] < _LEAST_GROWTH
    ):
        return 0.0
    first, last = readings[0], readings[-1]
    cuts = {bisect_left(readings, (first[0] + (last[0] - first[0]) * part // _PARTS,)) for part in range(_PARTS + 1)}
    marks = [readings[cut] for cut in sorted(cuts)]
    rates = [(b[1] - a[1]) / max(1, b[0] - a[0]) for a, b in pairwise(marks)]
    overall = (last[1] - first[1]) / max(1, last[0] - first[0])
    return overall if len(rates) > 1 and min(rates) > overall / 3 else 0.0
