"""Keep the search on the changed lines, and remember which of them have run.

The weights were chosen with benchmarks/changes.py.
"""

import functools
import os
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from weakref import WeakKeyDictionary

from artfuzz.engine.campaign import Campaign
from artfuzz.execution.worker import Worker
from artfuzz.jobs.diff.changes import Changes
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.messages import Fork, RunAll, Watch
from artfuzz.worker.protocol.basics import Place

# An input that runs a changed line is edited so many times as often, and up to so many times more again if few others
# run that line.
_FAVOUR = 3.0
_MOST_FOR_RARITY = 30.0
_ASTRAY = 0.15  # This share of its time is left to a target that has entered no changed function.
# What a line is worth when targets are ranked, against 1 for a changed one.
_WORTH_IN_CHANGED_FUNCTION = 0.3
_WORTH_ELSEWHERE = 0.002
_TRACED_PER_TURN = 500
_real_path = functools.cache(os.path.realpath)


@dataclass
class _Traced:
    """What is known of one campaign's corpus."""

    count: int = 0  # So many inputs, from its start, have been traced.
    runners: Counter[int] = field(default_factory=Counter)  # by the feature of a changed line, how many of those run it


class Focus:
    def __init__(self, root: Path, changes: Changes) -> None:
        self._root = root
        self._statements = changes.lines
        self.places = frozenset(self._all_places(changes.lines))  # the changed lines
        self._around = self._all_places(changes.around)
        self._reached: set[Place] = set()
        self._traced_findings: set[str] = set()  # by id
        self._traced: WeakKeyDictionary[Campaign, _Traced] = WeakKeyDictionary()

    def worth(self, place: Place) -> float:
        if place in self.places:
            return 1.0
        return _WORTH_IN_CHANGED_FUNCTION if place in self._around else _WORTH_ELSEWHERE

    def steer(self, campaign: Campaign) -> float:
        """Favour the inputs that run changed lines. Returns the share of its time that the target deserves."""
        ran = _lines_run(campaign)
        changed = {feature for feature, place in ran.items() if place in self.places}
        if changed and campaign.is_paused:
            self._favour_inputs(campaign, changed)
        if not changed:
            self._trace_findings(campaign)
        is_near = bool(changed) or not self._around.isdisjoint(ran.values())
        return 1.0 if is_near or not self.places else _ASTRAY

    def take_stock(self, campaign: Campaign) -> None:
        """Note the changed lines that a campaign has run."""
        self._reached |= self.places.intersection(_lines_run(campaign).values())

    def changes_behind(self, campaign: Campaign, finding: Finding) -> set[Hashable]:
        """A key under which wrong results of the same kind that ran the very same changed lines are one finding."""
        lines = _lines_run(campaign, campaign.trace_of(finding) or ())
        changed = self.places.intersection(lines.values())
        return {(finding.signature.family, changed)} if changed else set()

    @property
    def statement_count(self) -> int:
        """How many statements have changed."""
        return sum(map(len, self._statements.values()))

    def unreached(self) -> dict[str, list[int]]:
        """By file, the first line of each changed statement that no input ran."""
        missed: dict[str, list[int]] = {}
        for file, spans in self._statements.items():
            for span in spans:
                if self._reached.isdisjoint(self._places(file, span)):
                    missed.setdefault(file, []).append(span.start)
        return missed

    def _places(self, file: str, span: range) -> set[Place]:
        return {Place(_real_path(self._root / file), line) for line in span}

    def _all_places(self, spans_by_file: dict[str, list[range]]) -> set[Place]:
        return {place for file, spans in spans_by_file.items() for span in spans for place in self._places(file, span)}

    def _trace_findings(self, campaign: Campaign) -> None:
        """Note the changed lines that findings run. A stored one is tried again outside the search, and unwatched."""
        for finding in campaign.findings():
            if finding.id in self._traced_findings or finding.kind.is_fatal:
                continue
            self._traced_findings.add(finding.id)
            with Worker(campaign.host, Fork(Watch.TRACES)) as worker:
                traces = worker.run(RunAll([finding.value])).answer or ()
            for trace in traces:
                self._reached |= self.places.intersection(_lines_run(campaign, trace).values())

    def _favour_inputs(self, campaign: Campaign, changed: set[int]) -> None:
        """Trace the inputs that have joined the corpus since the last turn."""
        traced = self._traced.setdefault(campaign, _Traced())
        start = traced.count
        inputs = campaign.corpus()[start : start + _TRACED_PER_TURN]
        if not inputs:
            return
        with Worker(campaign.host, Fork(Watch.TRACES)) as worker:
            traces = [changed & trace for trace in worker.run(RunAll(inputs)).answer or ()]
        traced.count += len(inputs)
        traced.runners.update(feature for trace in traces for feature in trace)
        for index, trace in enumerate(traces, start):
            if trace:
                rarity = traced.count / min(traced.runners[feature] for feature in trace)
                campaign.favour(index, _FAVOUR * min(_MOST_FOR_RARITY, rarity))


def _lines_run(campaign: Campaign, features: Iterable[int] | None = None) -> dict[int, Place]:
    """The lines among these features, or else among all that have run, each with the real path of its file."""
    coverage = campaign.coverage()
    lines = {}
    for feature in coverage.ran if features is None else features:
        if place := coverage.places.get(feature):
            lines[feature] = Place(_real_path(place.file), place.line)
    return lines
