"""Run trials until there are enough, keeping each on disk as it finishes."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from artfuzz.engine.campaign import Campaign, new_seed
from artfuzz.engine.run import graph_record
from artfuzz.engine.settings.fingerprint import fingerprint
from artfuzz.engine.settings.settings import Settings, checked
from artfuzz.formats.files import read_document, write_document
from artfuzz.jobs.cluster.pool import Pool
from artfuzz.jobs.compare.measures import BASELINE, Trials, horizon_of, summarise
from artfuzz.jobs.compare.statistics import relative_error
from artfuzz.jobs.compare.trial import Trial, measuring_host, run_trial, strategy_of
from artfuzz.jobs.compare.verdict import verdict
from artfuzz.jobs.mutants.making.catalogue import Catalogue
from artfuzz.jobs.mutants.making.choose import catalogue_for
from artfuzz.triage.findings.store import locked
from artfuzz.worker.protocol.basics import InputKind

STRATEGIES = ("rarity", "entropy", "shortest", BASELINE)
TRIAL_RUNS, TRIAL_SECONDS, BUDGET_SECONDS = 2000, 10.0, 60.0
ENOUGH_ERROR, LEAST_TRIALS = 0.05, 10


@dataclass(frozen=True)
class Plan:
    strategies: Sequence[str] = STRATEGIES
    repeat: int | None = None
    budget: float | None = None
    mutants: bool = False
    mutate: Sequence[str] = ()
    mutant: Sequence[str] = ()

    def labels(self) -> list[str]:
        seen: Counter[str] = Counter()
        labels = []
        for name in [*self.strategies, *[BASELINE] * (BASELINE not in self.strategies)]:
            checked(strategy_of(name))
            seen[name] += 1
            labels.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
        return labels


class Comparison:
    def __init__(self, settings: Settings, plan: Plan) -> None:
        if settings.runs is None and settings.time is None:
            settings = replace(settings, runs=TRIAL_RUNS, time=TRIAL_SECONDS)
        self.settings = replace(settings, oracle=None, check=None, first=False) if plan.mutants else settings
        self.plan = plan
        self.trials: Trials = {label: [] for label in plan.labels()}
        self.budget = plan.budget or (
            math.inf
            if plan.repeat
            else max(BUDGET_SECONDS, 5 * len(self.trials) * (settings.time or 0) * (settings.runs is None))
        )
        self.resumed = 0
        self.notices: list[str] = []
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def execute(self, on_progress: Callable[[], None] = lambda: None) -> dict[str, Any]:
        """Ctrl-C ends it early, with a document of the trials that finished."""
        with ExitStack() as stack:
            shared, identity = self._prepare()
            stack.enter_context(locked(self.settings.folder))
            folder = self._resume(self.settings.folder / "trials", identity)
            interrupted = False
            try:
                with Pool(self.settings, shared, self.plan.mutant) as pool:
                    on_progress()
                    for trial in pool.results(run_trial, self._tasks()):
                        write_document(folder / f"{trial['strategy'].replace(':', '-')}.{trial['index']}.json", trial)
                        self.trials[trial["strategy"]].append(trial)
                        on_progress()
            except KeyboardInterrupt:
                if not any(self.trials.values()):
                    raise
                interrupted = True
            document = self._document(interrupted)
            write_document(self.settings.folder / "compare.json", document)
            return document

    def _prepare(self) -> tuple[dict[str, Any], str]:
        """Load everything once here, so that a mistake shows before any trial starts."""
        with measuring_host(self.settings) as host:
            for label in self.trials:
                campaign = Campaign(replace(self.settings, **strategy_of(label)), host)
            self.space = campaign.space
            self.notices = [*host.description.notices, *campaign.given.notices]
            self.catalogue = (
                catalogue_for(host, self.plan.mutate, self.plan.mutant) if self.plan.mutants else Catalogue()
            )
            files, ids = ({getattr(mutant, key) for mutant in self.catalogue.mutants} for key in ("file", "id"))
            identity = fingerprint(self.settings, host, campaign.given, files, sorted(ids))
        return {"given": campaign.given, "mutants": self.catalogue.mutants, "sources": self.catalogue.sources}, identity

    def _resume(self, root: Path, identity: str) -> Path:
        """Trials are filed by the code and settings that they ran with, so stale ones are never mixed in."""
        if self.settings.seed is None:
            earlier = max(root.glob(f"{identity}-*"), key=lambda path: path.stat().st_mtime, default=None)
            self.settings = replace(self.settings, seed=int(earlier.name.partition("-")[2]) if earlier else new_seed())
        folder = root / f"{identity}-{self.settings.seed}"
        for trial in map(read_document, folder.glob("[!.]*.json")):
            if trial["strategy"] in self.trials and trial["index"] < (self.plan.repeat or math.inf):
                self.trials[trial["strategy"]].append(trial)
                self.resumed += 1
        return folder

    def _tasks(self) -> Iterator[tuple[str, int]]:
        """Round by round, so that every strategy meets the same conditions and has as many trials."""
        done = {(label, trial["index"]) for label, group in self.trials.items() for trial in group}
        index = 0
        while index < (self.plan.repeat or math.inf):
            missing = [label for label in self.trials if (label, index) not in done]
            if len(missing) == len(self.trials) and index and self._has_enough():
                return
            yield from ((label, index) for label in missing)
            index += 1

    def _has_enough(self) -> bool:
        return self.seconds > self.budget or (not self.plan.repeat and self.worst_error() < ENOUGH_ERROR)

    def worst_error(self) -> float:
        """The largest relative standard error of F and T, or of coverage where nothing fails."""
        groups = self.trials.values()
        if min(map(len, groups)) < LEAST_TRIALS:
            return math.inf
        if self.plan.mutants or not any(trial["f"] for group in groups for trial in group):
            return max(relative_error([len(trial["reached"]) for trial in group]) for group in groups)
        measures = (("f", "executions"), ("t", "seconds"))
        return max(
            relative_error([trial[key] or trial[spent] for trial in group])
            for group in groups
            for key, spent in measures
        )

    def _document(self, interrupted: bool) -> dict[str, Any]:
        trials = {
            label: sorted(group, key=lambda trial: trial["index"]) for label, group in self.trials.items() if group
        }
        summaries = summarise(trials, with_failures=not self.plan.mutants)
        every = [trial for group in trials.values() for trial in group]
        reached = {label: {key for trial in group for key in trial["reached"]} for label, group in trials.items()}
        mutants = {mutant.id: mutant for mutant in self.catalogue.mutants}
        for label, summary in summaries.items():
            own = reached[label].difference(*(keys for other, keys in reached.items() if other != label))
            summary["only_kills"] = [
                vars(mutants[key]) | {"status": f"killed only by {label}"} for key in sorted(own) if key in mutants
            ]
        graph = _graph(self.space, every)
        unit = "mutants" if mutants else "edges" if graph else "branches"
        return {
            "command": "compare",
            "target": str(self.settings.target),
            "oracle": self.settings.oracle and str(self.settings.oracle),
            "seed": self.settings.seed,
            "runs": self.settings.runs,
            "time": self.settings.time,
            "seconds": self.seconds,
            "interrupted": interrupted,
            "resumed_trials": self.resumed,
            "out": str(self.settings.folder),
            "coverage_unit": unit,
            "coverage_total": sum(edge["reachable"] for edge in graph["edges"]) if graph else len(mutants) or None,
            "horizon": horizon_of(trials),
            "verdict": verdict(summaries, unit),
            "strategies": summaries,
            "findings": _examples(every),
            "graph": graph,
        }


def _graph(space: Any, trials: list[Trial]) -> dict[str, Any] | None:
    """The navigation graph, with the edges that any trial covered."""
    if space.kind != InputKind.PAGES:
        return None
    reached = {int(key): execution for trial in trials for key, execution in trial["reached"].items() if key.isdigit()}
    record = graph_record(space, reached, 1) or {}
    return {key: record[key] for key in ("index", "edges")}


def _examples(trials: list[Trial]) -> list[dict[str, Any]]:
    """The shortest input seen for each distinct finding. Trials do not shrink."""
    findings = sorted((each for trial in trials for each in trial["findings"]), key=lambda each: -len(each["shown"]))
    return list({each["title"]: each for each in findings}.values())
