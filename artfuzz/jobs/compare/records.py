"""Trials and comparisons as they stand in JSON. docs/compare.md explains the measures."""

from typing import Literal, NotRequired, TypedDict

from artfuzz.engine.result import EdgeRecord, Point
from artfuzz.jobs.mutants.records import MutantRecord
from artfuzz.triage.findings.record import FindingRecord

Measure = Literal[
    "f_measure",
    "t_measure",
    "p_measure",
    "findings",
    "coverage",
    "coverage_auc",
    "coverage_auc_20",
    "unique_targets",
    "diversity",
    "length",
    "executions",
    "selection_seconds",
    "execution_seconds",
]
CoverageUnit = Literal["branches", "edges", "mutants"]
Advantage = Literal["better", "worse", "no difference shown"]


class BriefTrial(TypedDict):
    seed: int
    f: int | None  # the executions to the first failure, if there was one
    t: float | None  # and the seconds
    executions: int
    seconds: float


class Trial(BriefTrial):
    strategy: str  # its label
    index: int  # the round, counting from 0
    exhausted: bool  # whether it ended because nothing was left to reach
    stopped_early: bool  # whether --first ended it
    selection_seconds: float
    execution_seconds: float
    p: float  # the share of the first executions that failed
    findings: list[FindingRecord]
    reached: dict[str, int]  # for each branch, edge or killed mutant, the execution that first got there
    timeline: list[Point]


Trials = dict[str, list[Trial]]  # by the label of the strategy


class Estimate(TypedDict):
    """A mean with its interval. Without any sample there is no mean, and with only one there is no interval."""

    mean: float | None
    low: float | None
    high: float | None
    rse: float | None  # the relative standard error
    # Only F and T have these, since a trial may end before anything fails.
    found: NotRequired[int]
    censored: NotRequired[int]
    lower_bound: NotRequired[bool]


class RankTest(TypedDict):
    p: float
    a12: float


class AdjustedTest(RankTest):
    p_adjusted: float
    outcome: Advantage


class Curves(TypedDict):
    """Means over the trials, at each of `executions`. None stands where no batch had ended yet."""

    executions: list[int]
    coverage: list[float]
    diversity: NotRequired[list[float | None]]
    length: NotRequired[list[float | None]]


class OnlyKill(MutantRecord):
    """A mutant that only one strategy killed."""

    site: int
    choice: int
    spec: str | None


class Summary(TypedDict):
    """One strategy over all its trials."""

    repetitions: int
    f_measure: Estimate
    t_measure: Estimate
    p_measure: Estimate
    findings: Estimate
    coverage: Estimate
    coverage_auc: Estimate
    coverage_auc_20: Estimate
    unique_targets: Estimate
    diversity: Estimate
    length: Estimate
    executions: Estimate
    selection_seconds: Estimate
    execution_seconds: Estimate
    distinct_findings: dict[str, int]  # by title, the trials that found each
    against_random: dict[Measure, AdjustedTest]
    break_even_seconds: float | None
    curves: Curves
    trials: list[BriefTrial]
    only_kills: list[OnlyKill]


class CoveredGraph(TypedDict):
    index: str
    edges: list[EdgeRecord]


class ComparisonDocument(TypedDict):
    command: str
    target: str
    oracle: str | None
    seed: int | None
    runs: int | None
    time: float | None
    seconds: float
    interrupted: bool
    resumed_trials: int
    out: str
    coverage_unit: CoverageUnit
    coverage_total: int | None
    horizon: int
    verdict: list[str]
    strategies: dict[str, Summary]
    findings: list[FindingRecord]
    graph: CoveredGraph | None


def seconds_per_execution(summary: Summary, measure: Literal["selection_seconds", "execution_seconds"]) -> float:
    return (summary[measure]["mean"] or 0) / max(1, summary["executions"]["mean"] or 0)
