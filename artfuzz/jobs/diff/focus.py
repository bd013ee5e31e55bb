"""Keep the search on the changed lines, and remember which of them have run."""

import functools
import os
from collections import Counter
from collections.abc import Hashable
from pathlib import Path
from weakref import WeakKeyDictionary

from artfuzz.engine.campaign import Campaign
from artfuzz.execution.worker import Worker
from artfuzz.jobs.diff.changes import Changes
from artfuzz.triage.findings.finding import Finding, Place
from artfuzz.worker.messages import Fork, RunAll, Watch

_FAVOUR, _RAREST = 3.0, 30.0  # for a parent that runs a changed line, and at most for one that few others run
_ASTRAY = 0.15  # of its time is left to a target that has entered no changed function
_AROUND_WORTH, _OTHER_WORTH = 0.3, 0.002  # of a line in a changed function and elsewhere, against 1 for a changed one
_AT_ONCE = 500
_real_path = functools.cache(os.path.realpath)


class Focus:
    def __init__(self, root: Path, changes: Changes) -> None:
        self._root, self._statements = root, changes.lines
        self.places = frozenset(place for file, spans in changes.lines.items() for place in self._places(file, *spans))
        self._around = {place for file, spans in changes.around.items() for place in self._places(file, *spans)}
        self.reached: set[Place] = set()
        # For each campaign: how many parents have been traced, and how many of those ran each changed line.
        self._traced: WeakKeyDictionary[Campaign, tuple[int, Counter[int]]] = WeakKeyDictionary()

    def _places(self, file: str, *spans: range) -> set[Place]:
        return {(_real_path(self._root / file), line) for span in spans for line in span}

    def worth(self, line: Place) -> float:
        return 1.0 if line in self.places else _AROUND_WORTH if line in self._around else _OTHER_WORTH

    def _features(self, campaign: Campaign) -> dict[int, Place]:
        places = ((feature, (_real_path(file), line)) for feature, (file, line) in campaign.tested.places.items())
        return {feature: place for feature, place in places if place in self.places}

    def take_stock(self, campaign: Campaign) -> None:
        self.reached.update(place for each, place in self._features(campaign).items() if each in campaign.tested.ran)

    def steer(self, campaign: Campaign) -> float:
        ran = self._features(campaign).keys() & campaign.tested.ran
        if not ran:
            lines = (campaign.tested.places.get(feature) for feature in campaign.tested.ran)
            is_near = any((_real_path(each[0]), each[1]) in self._around for each in lines if each)
            return 1.0 if is_near or not self.places else _ASTRAY
        if not campaign.stopped and not campaign.triage.workers:
            self._favour_parents(campaign, ran)
        return 1.0

    def _favour_parents(self, campaign: Campaign, changed: set[int]) -> None:
        corpus, (start, runners) = campaign.search.corpus, self._traced.get(campaign, (0, Counter()))
        values = [parent.value for parent in corpus.parents[start : start + _AT_ONCE]]
        if not values:
            return
        with Worker(campaign.host, Fork(Watch.TRACES)) as worker:
            traces = [changed & trace for trace in worker.run(RunAll(values)).answer or ()]
        runners.update(feature for trace in traces for feature in trace)
        self._traced[campaign] = (total := start + len(values), runners)
        for index, trace in enumerate(traces, start):
            if trace:
                corpus.favour(index, _FAVOUR * min(_RAREST, total / min(runners[feature] for feature in trace)))

    def changes_behind(self, campaign: Campaign, finding: Finding) -> set[Hashable]:
        """Wrong results of the same kind that ran the very same changed lines are taken for one."""
        changed = self._features(campaign)
        traces = (example.trace for example in campaign.catalogue.examples.get(finding.id, [])[:1])
        ran = frozenset(changed[feature] for trace in traces for feature in trace & changed.keys())
        return {(finding.signature.family, ran)} if ran else set()

    def counts(self) -> tuple[int, int]:
        """Of changed statements: those that ran, and all."""
        total = sum(map(len, self._statements.values()))
        return total - sum(map(len, self.unreached().values())), total

    def unreached(self) -> dict[str, list[int]]:
        """The first line of each changed statement that no input ran."""
        missed = {
            file: [span.start for span in spans if self.reached.isdisjoint(self._places(file, span))]
            for file, spans in self._statements.items()
        }
        return {file: lines for file, lines in missed.items() if lines}
