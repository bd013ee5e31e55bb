"""How soon a search reaches the branches and the hard mutants of real parsers, beside another search.

    python benchmarks/search.py --quick                     the default beside random, on the half to tune on
    python benchmarks/search.py --quick --tools new,@HEAD   the work tree beside the last commit
    python benchmarks/search.py --half judge                only to decide whether a finished change stays
    python benchmarks/search.py --runs 3000                 at equal executions, rather than equal time

A tool is a list of options with "+" between them, such as strategy=random+q=3. A word with no "=" is only a name, and
@REVISION runs that commit. The first tool is compared with each of the others.

A run has hundreds of events: each branch that the seeds do not take, and each hard mutant (hard_mutants.py). Runs are
paired by case and seed. Each case gives one mean, and the 95 % interval is over those, so it speaks of other packages.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from cases import describe, site
from harness import ROOT, on_own_cores, save, table, unpacked
from recording import read_recording
from scipy import stats

FORMATS = {path.parent.name: path.parent for path in sorted(ROOT.glob("targets/formats/*/case.json"))}

STRICT_SHARE = 1 / 3  # A parser is strict if it accepts less than this of the second tool's inputs.

# The runs by which hard mutants are chosen. The long ones take both strategies, so that the choice favours neither.
SHORT_RUN = {"strategy": "random", "runs": 300, "seed": 1000}
LONG_RUNS = [{"strategy": "random", "time": 6, "seed": 1001}, {"time": 6, "seed": 1002}]


class Task(NamedTuple):
    case: str
    tool: str
    seed: int


class Moment(NamedTuple):
    """A point in a run."""

    executions: int
    seconds: float


class Measured(NamedTuple):
    """When each event first happened in one run."""

    branches: dict[str, Moment]
    mutants: dict[str, Moment]
    end: Moment
    accepted: int
    making_share: float  # of the time


def run_script(name: str, case: Path, *words: object, code: Path = ROOT) -> str:
    """Run a helper with the case's packages, and with the artfuzz that lies in `code`."""
    environment = {**os.environ, "PYTHONPATH": f"{code}{os.pathsep}{site(case)}", "PYTHONHASHSEED": "0"}
    command = [sys.executable, "-B", ROOT / "benchmarks" / name, *map(str, words)]
    with tempfile.TemporaryDirectory() as work:
        done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise RuntimeError(f"{name} failed on {case.name}:\n{done.stderr[-2000:]}")
    return done.stdout


def read_tool(tool: str) -> tuple[Path, dict[str, str]]:
    """Return the folder of a tool's code, and its options."""
    code, options = ROOT, {}
    for word in tool.split("+"):
        name, has_value, value = word.partition("=")
        if word.startswith("@"):
            commit = subprocess.check_output(["git", "rev-parse", "--short", word[1:]], cwd=ROOT, text=True)
            code = unpacked(commit.strip())
        elif has_value:
            options[name] = value
    return code, options


def measure(task: Task, budget: dict[str, float]) -> Measured:
    case = FORMATS[task.case]
    code, options = read_tool(task.tool)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "run")
        run_script("recording.py", case, case, file, json.dumps({**options, **budget, "seed": task.seed}), code=code)
        kills = json.loads(run_script("hard_mutants.py", case, "judge", case, file).splitlines()[-1])
        recording = read_recording(file)
    print(".", end="", file=sys.stderr, flush=True)

    def moments(indices: dict[Any, int]) -> dict[str, Moment]:
        return {str(event): Moment(index + 1, recording.seconds[index]) for event, index in indices.items()}

    end = Moment(len(recording.inputs), recording.seconds[-1])
    making_share = recording.making_seconds / end.seconds
    return Measured(moments(recording.branches), moments(kills), end, len(recording.accepted), making_share)


def choose_mutants(name: str) -> None:
    """Choose a case's hard mutants afresh, and write their ids into its case.json."""
    case = FORMATS[name]
    with tempfile.TemporaryDirectory() as folder:
        files = []
        for options in (SHORT_RUN, *LONG_RUNS):
            files.append(Path(folder, str(options["seed"])))
            run_script("recording.py", case, case, files[-1], json.dumps(options))
        ids = json.loads(run_script("hard_mutants.py", case, "choose", case, *files).splitlines()[-1])
    (case / "case.json").write_text(json.dumps({**describe(case), "hard_mutants": ids}, indent=2) + "\n")
    print(f"{name}: {len(ids)} hard mutants", file=sys.stderr, flush=True)


def sooner(ours: dict[str, Moment], theirs: dict[str, Moment], limit: Moment, unit: str) -> float | None:
    """Return the mean log ratio of the times to each event that either run had by `limit`. A miss counts as that."""
    end = getattr(limit, unit)
    logs = []
    for event in ours.keys() | theirs.keys():
        our_time, their_time = (min(getattr(run.get(event, limit), unit), end) for run in (ours, theirs))
        if min(our_time, their_time) < end:
            logs.append(math.log(our_time / their_time))
    return statistics.mean(logs) if logs else None


def more(ours: int, theirs: int) -> float:
    """Return the log ratio of two counts. One is added to each, since either may be 0."""
    return math.log((ours + 1) / (theirs + 1))


def comparisons(unit: str) -> dict[str, Callable[[Measured, Measured], float | None]]:
    """Return each column of the summary, with what gives its log ratio for a pair of runs."""

    def limit(ours: Measured, theirs: Measured) -> Moment:
        return Moment(*map(min, ours.end, theirs.end))

    return {
        f"{unit.capitalize()} to the same hard mutants": lambda a, b: sooner(a.mutants, b.mutants, limit(a, b), unit),
        "To the same branches": lambda a, b: sooner(a.branches, b.branches, limit(a, b), unit),
        "Hard mutants killed": lambda a, b: more(len(a.mutants), len(b.mutants)),
        "New branches": lambda a, b: more(len(a.branches), len(b.branches)),
        "Accepted inputs": lambda a, b: more(a.accepted, b.accepted),
        "Executions": lambda a, b: more(a.end.executions, b.end.executions),
    }


def with_interval(logs: list[float]) -> str:
    """Turn log ratios into their geometric mean, with Student's 95 % interval if there are several."""
    if not logs:
        return "–"
    mean = statistics.mean(logs)
    if len(logs) == 1:
        return f"{math.exp(mean):.2f}"
    margin = stats.t.ppf(0.975, len(logs) - 1) * statistics.stdev(logs) / math.sqrt(len(logs))
    return f"{math.exp(mean):.2f} ({math.exp(mean - margin):.2f}–{math.exp(mean + margin):.2f})"


def summarise(runs: dict[Task, Measured], names: list[str], tools: list[str], seeds: range, unit: str) -> None:
    columns = comparisons(unit)

    def row(label: str, other: str, cases: list[str]) -> list[str]:
        cells = [label]
        for compare in columns.values():
            means = []
            for case in cases:
                logs = [compare(runs[case, tools[0], seed], runs[case, other, seed]) for seed in seeds]
                if known := [log for log in logs if log is not None]:
                    means.append(statistics.mean(known))
            cells.append(with_interval(means))
        return cells

    def is_strict(case: str, tool: str) -> bool:
        own = [runs[case, tool, seed] for seed in seeds]
        return statistics.mean(run.accepted / run.end.executions for run in own) < STRICT_SHARE

    def own_figures(case: str, tool: str) -> list[str]:
        own = [runs[case, tool, seed] for seed in seeds]
        figures = [(run.end.executions, run.accepted, len(run.branches), len(run.mutants)) for run in own]
        means = [f"{statistics.mean(column):,.0f}" for column in zip(*figures, strict=True)]
        return [case, tool, *means, f"{statistics.mean(run.making_share for run in own):.0%}"]

    heading = ["Case", "Tool", "Executions", "Accepted", "New branches", "Hard mutants killed", "Time spent making"]
    table(heading, [own_figures(case, tool) for case in names for tool in tools], is_detail=True)
    for other in tools[1:]:
        table([f"{tools[0]} ÷ {other}", *columns], [row(case, other, [case]) for case in names], is_detail=True)
    rows = [row(f"`{other}`", other, names) for other in tools[1:]]
    if len(tools) > 1 and (strict := [case for case in names if is_strict(case, tools[1])]):
        rows.insert(1, row(f"The same, on the {len(strict)} strict parsers", tools[1], strict))
    table([f"{tools[0]} ÷", *columns], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tools", type=lambda text: text.split(","), default=["default", "strategy=random"])
    parser.add_argument("--half", choices=["tune", "judge"], default="tune")
    parser.add_argument("--cases", type=lambda text: text.split(","))
    parser.add_argument("--quick", action="store_true", help="three runs of 1.5 s, rather than five of 5 s")
    parser.add_argument("--budget", type=float, help="seconds for each run")
    parser.add_argument("--runs", type=int, help="executions for each run, in place of seconds")
    parser.add_argument("--repeat", type=int)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--choose", action="store_true", help="choose the hard mutants of the cases afresh")
    options = parser.parse_args()

    names = options.cases or [name for name, case in FORMATS.items() if describe(case)["half"] == options.half]
    for name in names:
        site(FORMATS[name])  # installs its packages
    if options.choose:
        on_own_cores(choose_mutants, names)
        return
    for tool in options.tools:
        read_tool(tool)  # unpacks its commit
    on_own_cores(lambda name: run_script("hard_mutants.py", FORMATS[name], "make", FORMATS[name]), names)

    seconds, repeat = (1.5, 3) if options.quick else (5, 5)
    budget = {"runs": options.runs} if options.runs else {"time": options.budget or seconds}
    seeds = range(options.first_seed, options.first_seed + (options.repeat or repeat))
    tasks = [Task(name, tool, seed) for seed, name, tool in product(seeds, names, options.tools)]
    runs = dict(zip(tasks, on_own_cores(lambda task: measure(task, budget), tasks), strict=True))
    print(file=sys.stderr)
    save("search", [{**task._asdict(), **run._asdict()} for task, run in runs.items()])
    summarise(runs, names, options.tools, seeds, "executions" if options.runs else "seconds")


if __name__ == "__main__":
    main()
