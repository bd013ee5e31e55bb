"""Run trials until there are enough, keeping each on disk as it finishes."""

import itertools
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, cast

from artfuzz.engine.campaign import Campaign
from artfuzz.engine.result import graph_record
from artfuzz.engine.settings.fingerprint import fingerprint, search_fingerprint
from artfuzz.engine.settings.options import checked
from artfuzz.engine.settings.settings import Settings, new_seed
from artfuzz.formats.files import read_document, write_document
from artfuzz.inputs.space import Space
from artfuzz.jobs.cluster.pool import Pool
from artfuzz.jobs.compare.measures import BASELINE, all_of, horizon_of, summarise
from artfuzz.jobs.compare.records import (
    ComparisonDocument,
    CoverageUnit,
    CoveredGraph,
    OnlyKill,
    Trial,
    Trials,
)
from artfuzz.jobs.compare.statistics import relative_error
from artfuzz.jobs.compare.trial import TrialMaterials, TrialTask, measuring_host, options_of, run_trial
from artfuzz.jobs.compare.verdict import verdict
from artfuzz.jobs.mutants.making.catalogue import Catalogue, Mutant
from artfuzz.jobs.mutants.making.choose import catalogue_for
from artfuzz.jobs.mutants.records import mutant_record
from artfuzz.triage.findings.record import FindingRecord
from artfuzz.triage.findings.store import locked

DEFAULT_STRATEGIES = ("rarity", "entropy", "shortest", BASELINE)
# The paper repeats its trials until the relative standard error is under this.
ENOUGH_ERROR = 0.05
_LEAST_TRIALS = 10  # With fewer, that error may be small by chance.
# With no budgets given, a comparison ends in about a minute, and still has several rounds.
_TRIAL_RUNS = 2000
_TRIAL_SECONDS = 10.0
_BUDGET_SECONDS = 60.0
_LEAST_TIMED_ROUNDS = 5


@dataclass(frozen=True)
class Plan:
    """The options that only `compare` has."""

    strategies: Sequence[str] = DEFAULT_STRATEGIES
    repeat: int | None = None
    budget: float | None = None
    mutants: bool = False
    mutate: Sequence[str] = ()
    mutant: Sequence[str] = ()

    def labels(self) -> list[str]:
        """Check the strategies, and give each a label of its own. Random is always among them."""
        names = list(self.strategies)
        if BASELINE not in names:
            names.append(BASELINE)
        seen: Counter[str] = Counter()
        labels = []
        for name in names:
            checked(options_of(name))
            seen[name] += 1
            labels.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
        return labels


class _Prepared(NamedTuple):
    materials: TrialMaterials
    space: Space
    fingerprint: str


class Comparison:
    """The trials of some strategies on one target. Its attributes show how far `execute` has got."""

    def __init__(self, settings: Settings, plan: Plan) -> None:
        if settings.runs is None and settings.time is None:
            settings = replace(settings, runs=_TRIAL_RUNS, time=_TRIAL_SECONDS)
        if plan.mutants:
            settings = replace(settings, oracle=None, check=None, first=False)
        self.settings = settings
        self.plan = plan
        self.trials: Trials = {label: [] for label in plan.labels()}
        self.budget = plan.budget or self._default_budget()
        self.resumed = 0  # how many of the trials were stored already
        self.notices: list[str] = []
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def execute(self, on_progress: Callable[[], None] = lambda: None) -> ComparisonDocument:
        """Run the trials, and write compare.json. Ctrl-C ends it early, with the trials that finished."""
        prepared = self._prepare()
        with locked(self.settings.folder):
            folder = self._resume(prepared.fingerprint)
            interrupted = False
            try:
                self._run_trials(prepared.materials, folder, on_progress)
            except KeyboardInterrupt:
                if not any(self.trials.values()):
                    raise
                interrupted = True
            document = self._document(prepared, interrupted)
            write_document(self.settings.folder / "compare.json", document)
        return document

    def worst_error(self) -> float:
        """The largest relative standard error of F and T, or of coverage where nothing fails."""
        groups = self.trials.values()
        if min(map(len, groups)) < _LEAST_TRIALS:
            return math.inf
        by_coverage = self.plan.mutants or not any(trial["f"] for trial in all_of(self.trials))
        errors = []
        for group in groups:
            if by_coverage:
                errors.append(relative_error([len(trial["reached"]) for trial in group]))
            else:
                errors.append(relative_error([trial["f"] or trial["executions"] for trial in group]))
                errors.append(relative_error([trial["t"] or trial["seconds"] for trial in group]))
        return max(errors)

    def _default_budget(self) -> float:
        if self.plan.repeat:
            return math.inf
        if self.settings.is_timed:
            return max(_BUDGET_SECONDS, _LEAST_TIMED_ROUNDS * len(self.trials) * self.settings.seconds)
        return _BUDGET_SECONDS

    def _prepare(self) -> _Prepared:
        """Load everything once here, so that a mistake shows before any trial starts."""
        with measuring_host(self.settings) as host:
            for label in self.trials:
                campaign = Campaign.start(replace(self.settings, **options_of(label)), host)
            self.notices = [*host.description.notices, *campaign.given.notices]
            catalogue = catalogue_for(host, self.plan.mutate, self.plan.mutant) if self.plan.mutants else Catalogue()
            files = {mutant.file for mutant in catalogue.mutants}
            ids = sorted({mutant.id for mutant in catalogue.mutants})
            identity = fingerprint(self.settings, host, campaign.given, files, ids)
        return _Prepared(TrialMaterials(catalogue.sources, catalogue.mutants, campaign.given), campaign.space, identity)

    def _resume(self, task: str) -> Path:
        """Read the stored trials, and return their folder. Without --seed, the latest seed is used again.

        Trials are filed by the user's code and settings, and by the search that ran them, so stale ones are never
        mixed in. The same strategy's name may well mean something else to another version of artfuzz.
        """
        root = self.settings.folder / "trials"
        identity = f"{task}.{search_fingerprint()}"
        if any(root.glob(f"{task}*/*.json")) and not any(root.glob(f"{identity}-*")):
            self.notices.append(
                f"The trials in {root} are from another version of artfuzz, whose search may differ. "
                "They are kept, but not used."
            )
        if self.settings.seed is None:
            latest = max(root.glob(f"{identity}-*"), key=lambda path: path.stat().st_mtime, default=None)
            seed = int(latest.name.removeprefix(f"{identity}-")) if latest else new_seed()
            self.settings = replace(self.settings, seed=seed)
        folder = root / f"{identity}-{self.settings.seed}"
        for path in folder.glob("[!.]*.json"):
            trial = cast(Trial, read_document(path))
            if trial["strategy"] in self.trials and trial["index"] < (self.plan.repeat or math.inf):
                self.trials[trial["strategy"]].append(trial)
                self.resumed += 1
        return folder

    def _run_trials(self, materials: TrialMaterials, folder: Path, on_progress: Callable[[], None]) -> None:
        with Pool(self.settings, materials, self.plan.mutant) as pool:
            on_progress()
            for trial in pool.run(run_trial, self._tasks()):
                write_document(folder / f"{trial['strategy'].replace(':', '-')}.{trial['index']}.json", trial)
                self.trials[trial["strategy"]].append(trial)
                on_progress()

    def _tasks(self) -> Iterator[TrialTask]:
        """Round by round, so that every strategy meets the same conditions and has as many trials."""
        done = {TrialTask(trial["strategy"], trial["index"]) for trial in all_of(self.trials)}
        for number in range(self.plan.repeat) if self.plan.repeat else itertools.count():
            tasks = [TrialTask(label, number) for label in self.trials]
            missing = [task for task in tasks if task not in done]
            if number > 0 and missing == tasks and self._has_enough():
                return
            yield from missing

    def _has_enough(self) -> bool:
        if self.seconds > self.budget:
            return True
        return not self.plan.repeat and self.worst_error() < ENOUGH_ERROR

    def _document(self, prepared: _Prepared, interrupted: bool) -> ComparisonDocument:
        trials = {label: sorted(group, key=lambda each: each["index"]) for label, group in self.trials.items() if group}
        summaries = summarise(trials, with_failures=not self.plan.mutants)
        mutants = prepared.materials.mutants
        for label, summary in summaries.items():
            summary["only_kills"] = _only_kills(label, trials, mutants)

        graph = _covered_graph(prepared.space, all_of(trials))
        unit: CoverageUnit = "branches"
        total = None
        if mutants:
            unit, total = "mutants", len(mutants)
        elif graph:
            unit, total = "edges", sum(edge["reachable"] for edge in graph["edges"])
        return ComparisonDocument(
            command="compare",
            target=str(self.settings.target),
            oracle=str(self.settings.oracle) if self.settings.oracle else None,
            seed=self.settings.seed,
            runs=self.settings.runs,
            time=self.settings.time,
            seconds=self.seconds,
            interrupted=interrupted,
            resumed_trials=self.resumed,
            out=str(self.settings.folder),
            coverage_unit=unit,
            coverage_total=total,
            horizon=horizon_of(trials),
            verdict=verdict(summaries, unit),
            strategies=summaries,
            findings=_examples(all_of(trials)),
            graph=graph,
        )


def _only_kills(label: str, trials: Trials, mutants: list[Mutant]) -> list[OnlyKill]:
    """The mutants that this strategy killed, and no other did."""
    ours = {key for trial in trials[label] for key in trial["reached"]}
    theirs = {key for trial in all_of(trials) if trial["strategy"] != label for key in trial["reached"]}
    return [
        {**mutant_record(each, f"killed only by {label}"), "site": each.site, "choice": each.choice, "spec": each.spec}
        for each in sorted(mutants, key=lambda mutant: mutant.id)
        if each.id in ours and each.id not in theirs
    ]


def _covered_graph(space: Space, trials: list[Trial]) -> CoveredGraph | None:
    """The navigation graph, if there is one, with the edges that any trial covered."""
    reached = {int(key): execution for trial in trials for key, execution in trial["reached"].items() if key.isdigit()}
    record = graph_record(space, reached, executions=1)
    return CoveredGraph(index=record["index"], edges=record["edges"]) if record else None


def _examples(trials: list[Trial]) -> list[FindingRecord]:
    """The finding with the shortest input for each title. Trials do not shrink."""
    findings = [finding for trial in trials for finding in trial["findings"]]
    findings.sort(key=lambda finding: len(finding["shown"]), reverse=True)
    return list({finding["title"]: finding for finding in findings}.values())
