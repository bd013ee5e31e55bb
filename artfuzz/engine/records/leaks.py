"""Notice a target whose memory grows with every call."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

from artfuzz.execution.reports import Report

# Less growth than this, or over fewer calls, is what imports and the allocator cause in a healthy process.
_LEAST_GROWTH = 12 << 20
_LEAST_CALLS = 40
# A process's life is cut into so many parts. A cache that fills up stops growing in the later ones. A leak goes on.
_PARTS = 4
# These keep the record itself from growing in a long run.
_MOST_READINGS = 1000
_MOST_PROCESSES = 300


class Reading(NamedTuple):
    calls: int  # that the process had made so far
    peak_memory: int


class Leaks:
    def __init__(self) -> None:
        self._readings: dict[int, list[Reading]] = {}  # by process
        self._growth_of_forgotten = 0.0

    def take(self, report: Report) -> None:
        readings = self._readings.setdefault(report.pid, [])
        if report.peak_memory:
            earlier_calls = readings[-1].calls if readings else 0
            readings.append(Reading(earlier_calls + len(report.verdicts), report.peak_memory))
        if len(readings) > _MOST_READINGS:
            del readings[1:-1:2]
        if len(self._readings) > _MOST_PROCESSES:
            oldest = self._readings.pop(next(iter(self._readings)))
            self._growth_of_forgotten = max(self._growth_of_forgotten, _steady_growth(oldest))

    def notice(self) -> str | None:
        growth = max([self._growth_of_forgotten, *map(_steady_growth, self._readings.values())])
        if not growth:
            return None
        size = f"{growth / 1e3:,.0f} kB" if growth >= 1e4 else f"{growth:,.0f} bytes"
        return f"The target's memory grows with every call, by about {size}. It may leak, or cache without a limit."


def _steady_growth(readings: list[Reading]) -> float:
    """The bytes that a call adds, if each part of the process's life grew at much the same rate. Otherwise 0."""
    if len(readings) < _PARTS:
        return 0.0
    first, last = readings[0], readings[-1]
    if last.calls < _LEAST_CALLS or last.peak_memory - first.peak_memory < _LEAST_GROWTH:
        return 0.0
    boundaries = set()
    for part in range(_PARTS + 1):
        calls = first.calls + (last.calls - first.calls) * part // _PARTS
        boundaries.add(bisect_left(readings, calls, key=lambda reading: reading.calls))
    rates = [_rate(readings[start], readings[end]) for start, end in pairwise(sorted(boundaries))]
    overall = _rate(first, last)
    is_steady = len(rates) > 1 and min(rates) > overall / 3
    return overall if is_steady else 0.0


def _rate(start: Reading, end: Reading) -> float:
    return (end.peak_memory - start.peak_memory) / max(1, end.calls - start.calls)
